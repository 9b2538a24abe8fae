"""Running jobs side by side, under one clock, one callback and one Ctrl-C."""

import math
import threading
from collections.abc import Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Any

from ballcover.base.stopping import Progress, Stop
from ballcover.robot.covering.jobs import BodyJob, Goal

POLL_SECONDS = 0.05  # between calls of the callback, and so also the delay of a Ctrl-C


class Schedule:
    """Each job sees the same calls with any number of threads, so only a time limit can change the balls."""

    def __init__(self, stop: Stop, threads: int, options: Mapping[str, Any]) -> None:
        self.stop = stop
        self._threads = threads
        self._options = options  # for each solve
        self._latest: dict[BodyJob, Progress] = {}

    @property
    def seconds_left(self) -> float | None:
        return None if self.stop.time is None else max(0.0, self.stop.time - self.stop.seconds)

    def run(self, goals: Mapping[BodyJob, Goal], share: float = 1.0) -> None:
        """Solve each job for its goal, in this share of the time that is left."""
        if not goals:
            return
        width = min(self._threads, len(goals))
        left = self.seconds_left
        deadline = None if left is None else self.stop.seconds + share * left
        abandoned = threading.Event()

        def solve(job: BodyJob, unstarted: int) -> None:
            def watch(progress: Progress) -> bool:
                self._latest[job] = progress
                return abandoned.is_set() or self.stop.reached(0)

            options = {**self._options, "callback": watch}
            if self.stop.reached(0):
                options["time"] = 0.0
            elif deadline is not None:
                options["time"] = max(0.0, deadline - self.stop.seconds) / math.ceil(unstarted / width)
            job.solve(goals[job], self._threads // width, options)

        with ThreadPoolExecutor(width) as pool:
            try:
                futures = [pool.submit(solve, job, len(goals) - index) for index, job in enumerate(goals)]
                while futures:
                    done, _ = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
                    for future in [future for future in futures if future in done]:
                        future.result()
                        futures.remove(future)
                    self._report()
            finally:
                abandoned.set()
                pool.shutdown(cancel_futures=True)

    def _report(self) -> None:
        latest = self._latest.copy()
        size = sum(job.copies * progress.size for job, progress in latest.items())
        iterations = sum(progress.iterations for progress in latest.values())
        self.stop.report(Progress(self.stop.seconds, iterations, size, float(size)))
