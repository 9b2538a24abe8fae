"""The solving side of a window that poses a robot."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ballcover.view.posing import Poser, Stance


class Posing:
    """Each stance is answered with its contacts. During long work it is answered at once too, without them."""

    def __init__(self, poser: Poser, stance: Stance) -> None:
        self.poser, self.stance = poser, stance
        self._occupied = True  # until the first contacts are found
        self._lock = threading.Lock()  # keeps the answers in order

    def hear(self, stance: Stance, send: Callable[[object], None]) -> None:
        with self._lock:
            self.stance = stance
            if self._occupied:
                send(self.poser.place(stance))

    def answer(self, send: Callable[[object], None]) -> None:
        """For the latest stance."""
        posture = self.poser.examine(self.stance)
        with self._lock:
            if not (self._occupied and posture.stance != self.stance):
                send(posture)
            self._occupied = False

    @contextmanager
    def occupied(self) -> Iterator[None]:
        before, self._occupied = self._occupied, True
        try:
            yield
        finally:
            self._occupied = before
