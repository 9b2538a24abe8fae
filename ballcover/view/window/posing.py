"""The solving side of a window that poses a robot."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ballcover.view.posing import NamedPose, Poser


class Posing:
    """Each pose is answered with its contacts. During long work it is answered at once too, without them."""

    def __init__(self, poser: Poser, pose: NamedPose) -> None:
        self.poser, self.pose = poser, pose
        self._occupied = True  # until the first contacts are found
        self._lock = threading.Lock()  # keeps the answers in order

    def hear(self, pose: NamedPose, send: Callable[[object], None]) -> None:
        with self._lock:
            self.pose = pose
            if self._occupied:
                send(self.poser.place(pose))

    def answer(self, send: Callable[[object], None]) -> None:
        """For the latest pose."""
        posture = self.poser.examine(self.pose)
        with self._lock:
            if not (self._occupied and posture.pose != self.pose):
                send(posture)
            self._occupied = False

    @contextmanager
    def occupied(self) -> Iterator[None]:
        before, self._occupied = self._occupied, True
        try:
            yield
        finally:
            self._occupied = before
