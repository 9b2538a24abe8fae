"""Threads for kernels. Work is cut up the same way for any number of them, so results do not depend on it."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from ballcover.base.options import check_options

Item = TypeVar("Item")
Result = TypeVar("Result")

ROWS_A_TASK = 1024  # queries of a few µs each: enough to outweigh handing a task to a thread


class Workers:
    """Threads live for one `map`, or for a whole `running()` block. None outlives it, so forking stays safe."""

    def __init__(self, threads: int | None = None) -> None:
        check_options(threads=threads)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.threads = threads or cores or 1
        self._pool: ThreadPoolExecutor | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._pool:
            yield
            return
        with ThreadPoolExecutor(self.threads) as pool:
            self._pool = pool if self.threads > 1 else None
            try:
                yield
            finally:
                self._pool = None

    def submit(self, task: Callable[[], Result]) -> Callable[[], Result]:
        """Start the task if there are threads. Calling what is returned gives its result."""
        return self._pool.submit(task).result if self._pool else task

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self.threads == 1 or len(items) < 2:
            return [function(item) for item in items]
        if self._pool:
            return list(self._pool.map(function, items))
        with self.running():
            return self.map(function, items)

    def map_rows(self, function: Callable[[slice], Result], count: int, rows: int = ROWS_A_TASK) -> list[Result]:
        """Map over consecutive slices of `count` rows. There is always one slice, even if it is empty."""
        return self.map(function, [slice(first, first + rows) for first in range(0, max(count, 1), rows)])


ALONE = Workers(1)
