"""A search for one goal, which can be stopped and taken up again, and the searches that a shape keeps."""

import math
from dataclasses import replace
from functools import partial

from ballcover.base.options import Goal, Limits, Method
from ballcover.base.stopping import Progress, Stop
from ballcover.base.workers import Workers
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.search.dispatch import choose_strategy, find_bound, keeps_to_poles
from ballcover.search.family import Fit, ProblemFamily
from ballcover.search.given.balls import Changes, Given
from ballcover.search.given.strategy import Around
from ballcover.search.lattice.balls import lattice_start
from ballcover.search.problem import Start
from ballcover.search.strategy import Best
from ballcover.shapes.shape import Shape

_BOUND_SHARE = 0.3  # of a time limit that the lower bound may use
_KEPT_SEARCHES = 4  # enough to go back and forth in the viewer; each holds its samples in memory


class Search:
    """Drives a strategy under a stopping rule, and keeps its history. The default solver builds on the start.

    That is the lattice, whose balls may change later, or given balls, which stay as they are.
    """

    def __init__(self, family: ProblemFamily, goal: Goal, method: Method, start: Start | Given = lattice_start) -> None:
        self.family, self.goal, self.method = family, goal, method
        anew = partial(choose_strategy, family, goal, method, lattice_start if isinstance(start, Given) else start)
        self.strategy = Around(family, goal, method, start, anew) if isinstance(start, Given) else anew()
        self.history: list[Progress] = []
        self.lower_bound: int | None = None
        self.seconds = 0.0
        self.broken = False  # an exception has ended the search halfway
        self._steps, self._finished = self.strategy.steps(), False

    @property
    def best(self) -> Best:
        assert self.strategy.best is not None
        return self.strategy.best

    def outcome(self) -> tuple[Fit, Changes | None]:
        """The best balls in the input's units, and what became of those that were given."""
        if isinstance(self.strategy, Around):
            return self.strategy.outcome()
        return self.family.in_input_units(*self.best), None

    def advance(self, stop: Stop) -> None:
        """Search until told to stop, but never stop without a proved cover."""
        strategy, bound, self.broken = self.strategy, self.method.bound, True
        iterations_before, effort_before = strategy.iterations, strategy.effort
        strategy.iteration_limit = iterations_before + (stop.iterations or math.inf)
        # Fixed candidates allow a bound at the start, which may end the search early.
        fixed = keeps_to_poles(self.family, self.method) and self.goal.count is None
        deadline = stop.time * (1 - _BOUND_SHARE) if stop.time and bound and not fixed else math.inf
        while not self._finished:
            self._finished = next(self._steps, True) is True
            if strategy.best is None:
                continue
            stop.report(self._progress(stop))
            if bound and fixed and self.lower_bound is None:
                self._find_bound(stop)
            spent = stop.unlimited and strategy.effort >= effort_before + 1
            met = fixed and self.lower_bound == len(strategy.best.balls)
            if spent or met or stop.seconds >= deadline or stop.reached(strategy.iterations - iterations_before):
                break
        if bound and (not fixed or self.lower_bound is None):
            self._find_bound(stop)
        self.seconds, self.broken = self.seconds + stop.seconds, False

    def _progress(self, stop: Stop) -> Progress:
        size = len(self.best.balls)
        cost = self.family.overshoot(self.best.tolerance) if self.goal.count else float(size)
        progress = Progress(self.seconds + stop.seconds, self.strategy.iterations, size, cost)
        if not self.history or progress.cost < self.history[-1].cost:
            self.history.append(progress)
        return progress

    def _find_bound(self, stop: Stop) -> None:
        self.lower_bound = find_bound(self.strategy, stop.within(stop.time and _BOUND_SHARE * stop.time))


class Searches:
    """The latest searches on one shape. Those with the same limits share their candidates."""

    def __init__(self, shape: Shape, seed: int | None, workers: Workers) -> None:
        self.shape, self.workers, self._seed = shape, workers, seed or 0
        self._family: ProblemFamily | None = None
        self._latest: dict[object, Search] = {}

    def family(self, limits: Limits | None = None) -> ProblemFamily:
        limit, kept = RadiusLimit.of(self.shape, limits or Limits()), self._family
        if kept is None or (kept.limit.max_radius, kept.limit.floor) != (limit.max_radius, limit.floor):
            self._family = kept = ProblemFamily(self.shape, limit, self._seed, self.workers)
        return kept

    def resume(self, goal: Goal, limits: Limits, method: Method, given: Given | None = None) -> Search:
        """The search that was last asked for in this way, with or without a bound, or else a new one."""
        family, tolerance = self.family(limits), goal.tolerance_for(self.shape.frame.diagonal)
        key = (
            family,
            tolerance,
            goal.count,
            replace(method, bound=False),
            keeps_to_poles(family, method),
            given and given.key(),
        )
        search = self._latest.pop(key, None)
        if search is None or search.broken:
            search = Search(family, goal, method, given or lattice_start)
        search.method = method
        self._latest = dict([*self._latest.items(), (key, search)][-_KEPT_SEARCHES:])
        return search

    def forget(self) -> None:
        self._latest.clear()
