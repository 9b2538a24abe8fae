"""Running jobs side by side, under one clock, one callback and one Ctrl-C."""

import math
import threading
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

from ballcover.base.options import Goal
from ballcover.base.stopping import Budget, Progress
from ballcover.base.workers import Workers
from ballcover.robot.covering.jobs import BodyJob

Returned = TypeVar("Returned")

POLL_SECONDS = 0.05  # between calls of the callback, and so also the delay of a Ctrl-C


class Schedule:
    """Each job sees the same calls with any number of threads, so only a time limit can change the balls."""

    def __init__(self, budget: Budget, workers: Workers) -> None:
        """The time is for the whole robot, and the iterations are for each job."""
        self.stop, self.iterations, self.workers = replace(budget, iterations=None).start(), budget.iterations, workers
        self._latest: dict[BodyJob, Progress] = {}

    def solve(self, goals: Mapping[BodyJob, Goal], share: float = 1.0) -> None:
        self.run(goals, lambda job, budget: job.solve(goals[job], budget), share)

    def run(
        self, jobs: Collection[BodyJob], work: Callable[[BodyJob, Budget], Returned], share: float = 1.0
    ) -> dict[BodyJob, Returned]:
        """Give each job its part of the threads, and of this share of the time that is left."""
        stop, width, abandoned = self.stop, min(self.workers.threads, len(jobs)) or 1, threading.Event()
        deadline = stop.seconds + share * (stop.seconds_left or 0)

        def start(job: BodyJob, unstarted: int) -> Returned:
            def watch(progress: Progress) -> bool:
                self._latest[job] = progress
                return abandoned.is_set() or stop.reached(0)

            time = stop.time and max(0.0, deadline - stop.seconds) / math.ceil(unstarted / width)
            job.workers.threads = self.workers.threads // width
            return work(job, Budget(0.0 if stop.reached(0) else time, self.iterations, watch))

        with ThreadPoolExecutor(width) as pool:
            try:
                futures = {job: pool.submit(start, job, len(jobs) - index) for index, job in enumerate(jobs)}
                pending = list(futures.values())
                while pending:
                    done, _ = wait(pending, POLL_SECONDS, FIRST_EXCEPTION)
                    for future in [future for future in pending if future in done]:
                        future.result()
                        pending.remove(future)
                    self._report()
                return {job: future.result() for job, future in futures.items()}
            finally:
                abandoned.set()
                pool.shutdown(cancel_futures=True)

    def _report(self) -> None:
        latest = self._latest.copy()
        size = sum(job.copies * progress.size for job, progress in latest.items())
        iterations = sum(progress.iterations for progress in latest.values())
        self.stop.report(Progress(self.stop.seconds, iterations, size, float(size)))
