"""Drives a search under a stopping rule, and keeps its history."""

import math

from ballcover.base.stopping import Progress, Stop
from ballcover.search.base import Best
from ballcover.search.dispatch import Request, find_bound, start_search
from ballcover.search.family import ProblemFamily

_BOUND_SHARE = 0.3  # of a time limit that the lower bound may use


class Run:
    def __init__(self, family: ProblemFamily, request: Request, seed: int | None) -> None:
        self.search = start_search(family, request, seed)
        self.history: list[Progress] = []
        self.lower_bound: int | None = None
        self.seconds = 0.0
        self.broken = False  # an exception has ended the search halfway
        self._request, self._steps, self._finished = request, self.search.steps(), False

    @property
    def best(self) -> Best:
        assert self.search.best is not None
        return self.search.best

    def advance(self, stop: Stop, bound: bool) -> None:
        """Search until told to stop, but never stop without a proved cover."""
        search, self.broken = self.search, True
        iterations_before, effort_before = search.iterations, search.effort
        search.iteration_limit = iterations_before + (stop.iterations or math.inf)
        # Fixed candidates allow a bound at the start, which may end the search early.
        fixed = self._request.on_poles and self._request.count is None
        deadline = stop.time * (1 - _BOUND_SHARE) if stop.time and bound and not fixed else math.inf
        while not self._finished:
            self._finished = next(self._steps, True) is True
            if search.best is None:
                continue
            stop.report(self._progress(stop))
            if bound and fixed and self.lower_bound is None:
                self._find_bound(stop)
            spent = stop.unlimited and search.effort >= effort_before + 1
            met = fixed and self.lower_bound == len(search.best.balls)
            if spent or met or stop.seconds >= deadline or stop.reached(search.iterations - iterations_before):
                break
        if bound and (not fixed or self.lower_bound is None):
            self._find_bound(stop)
        self.seconds, self.broken = self.seconds + stop.seconds, False

    def _progress(self, stop: Stop) -> Progress:
        size, frame = len(self.best.balls), self.search.family.shape.frame
        cost = size if self._request.count is None else (self.best.tolerance + 2 * frame.slack) * frame.diagonal
        progress = Progress(self.seconds + stop.seconds, self.search.iterations, size, float(cost))
        if not self.history or progress.cost < self.history[-1].cost:
            self.history.append(progress)
        return progress

    def _find_bound(self, stop: Stop) -> None:
        time = None if stop.time is None else _BOUND_SHARE * stop.time
        self.lower_bound = find_bound(self.search, stop.within(time))
