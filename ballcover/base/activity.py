"""What the process is busy with, so that a command can say so, and can answer Ctrl-C, from another thread."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Activity:
    """The library keeps this up to date. Only a command reads it, and only a command sets `quitting`."""

    def __init__(self) -> None:
        self.compiling = False
        self.quitting = False
        self.write_lock = threading.RLock()  # whoever ends the process by force takes it first
        self.answer_ctrl_c: Callable[[], None] = lambda: None  # answers those that have come and had no answer yet
        self._tasks: list[Callable[[], str | None]] = []
        self._answers: list[str] = []

    def task(self) -> str | None:
        """The innermost task's words: empty if there is none, and None while the user is waited for."""
        return next((describe() for describe in self._tasks[-1:]), "")

    def answer(self) -> str | None:
        """What a first Ctrl-C leads to, unless it simply ends the work. The outermost block has the last word."""
        return next(iter(self._answers[:1]), None)

    @contextmanager
    def doing(self, describe: Callable[[], str | None]) -> Iterator[None]:
        """`describe` is called from another thread."""
        self._tasks.append(describe)
        try:
            yield
        finally:
            self._tasks.remove(describe)

    @contextmanager
    def winding_down(self, answer: str) -> Iterator[None]:
        """A block that acts on a first Ctrl-C itself, as `answer` says, and is given the time to."""
        self._answers.append(answer)
        try:
            yield
        finally:
            self.answer_ctrl_c()
            self._answers.remove(answer)
        self._quit_if_told()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A short block that would leave files behind if the process ended in it."""
        with self.write_lock:
            self._quit_if_told()
            yield

    def _quit_if_told(self) -> None:
        # Python takes two signals during one kernel for one, and drops a KeyboardInterrupt in a callback from LLVM.
        if self.quitting:
            raise KeyboardInterrupt


activity = Activity()
