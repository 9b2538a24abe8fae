"""When a run ends: by time, by iterations, by a callback or by Ctrl-C."""

import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from types import FrameType
from typing import Self

from ballcover.base.activity import activity
from ballcover.base.kernels import clock
from ballcover.base.options import check_options

_ANSWER = "the search ends with the best cover so far, or, if there is none yet, with the first"


@dataclass(frozen=True)
class Progress:
    """The best cover at one moment of a search. A callback is given one, and a history is a tuple of them.

    Attributes:
        seconds: The time so far.
        iterations: The steps of the solver so far.
        size: The number of balls, or of sets.
        cost: What the search lowers: the size, the total cost of the sets, or with `count` the tolerance.
    """

    seconds: float
    iterations: int
    size: int
    cost: float


Callback = Callable[[Progress], object]
"""Called between slices of work. A true result stops the run."""


@dataclass(frozen=True)
class Budget:
    """How long to work. With no limit, a search chooses for itself."""

    time: float | None = None
    iterations: int | None = None
    callback: Callback | None = None

    def __post_init__(self) -> None:
        check_options(**vars(self))

    def start(self, spent: float = 0) -> "Stop":
        return Stop(self.time, self.iterations, self.callback, spent)


class Stop:
    """A budget that is being spent. Inside `with`, Ctrl-C sets `interrupted`, and a second one raises as usual."""

    def __init__(
        self,
        time: float | None = None,
        iterations: int | None = None,
        callback: Callback | None = None,
        spent: float = 0,
    ) -> None:
        """`spent` is time that counts against the limit although it has passed already."""
        check_options(time=time, iterations=iterations)
        self.time = time
        self.iterations = iterations
        self.interrupted = False
        self._callback = callback
        self._called_off = False
        self._started = clock() - spent
        self._outer: Stop | None = None
        self._listening = ExitStack()

    def __enter__(self) -> Self:
        # A KeyboardInterrupt that lands inside a kernel call can surface as SystemError, so none is raised.
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._listening.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._interrupt))
            self._listening.enter_context(activity.winding_down(_ANSWER))
        return self

    def __exit__(self, *_: object) -> None:
        self._listening.close()

    def _interrupt(self, _number: int, _frame: FrameType | None) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

    @property
    def seconds(self) -> float:
        """Time since the run began, compiling left out."""
        return clock() - self._started

    @property
    def seconds_left(self) -> float | None:
        return self.time and max(0.0, self.time - self.seconds)

    @property
    def unlimited(self) -> bool:
        """True when the solver must choose for itself how much work to do."""
        return self.time is None and self.iterations is None

    def within(self, time: float | None) -> "Stop":
        """The limit of a part of this run, which Ctrl-C ends too."""
        part = Stop(time)
        part._outer = self
        return part

    def report(self, progress: Progress) -> None:
        if self._callback is not None and self._callback(progress):
            self._called_off = True

    def reached(self, iterations: int) -> bool:
        """Whether to stop, after this many iterations of this run."""
        return (
            self.interrupted
            or self._called_off
            or (self._outer is not None and self._outer.interrupted)
            or (self.iterations is not None and iterations >= self.iterations)
            or (self.time is not None and self.seconds >= self.time)
        )
