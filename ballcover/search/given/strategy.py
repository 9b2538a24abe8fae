"""A cover that starts from given balls, for a tolerance or for a count."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.errors import InputError
from ballcover.base.options import Goal, Method
from ballcover.medial.radius_limit import unit_length
from ballcover.search.bisection import WIDEST_TOLERANCE, Bracket, finest_tolerance
from ballcover.search.family import Fit, ProblemFamily
from ballcover.search.given.balls import Changes, Given, count_changes, within_limits, within_tolerance, worst_overshoot
from ballcover.search.given.mending import Mending
from ballcover.search.strategy import Strategy

_FINEST_COUNTS = 10  # new balls are made no finer than a whole cover by this many times the count would be
_BRACKET_EFFORT = 0.25  # for each tolerance that is tried for a count
_THINNED_SHARE = 0.05  # of the balls: thinning seldom takes out more, so a lower count gets a new cover


class Around(Strategy):
    """`best` has the balls that stay, and then the others. Its tolerance is that of the others."""

    def __init__(
        self, family: ProblemFamily, goal: Goal, method: Method, given: Given, anew: Callable[[], Strategy]
    ) -> None:
        """`anew` is the search for when no ball stays."""
        super().__init__(family)
        if method.solver not in ("auto", "greedy") or method.bound:
            flag = "--bound" if method.bound else f"--solver {method.solver}"
            raise InputError(f"{flag} is for a new cover, so leave out either it or --repair and --keep")
        self.given, self._goal, self._method, self._anew = given, goal, method, anew
        self._balls = given.at_unit_scale(family.shape.frame)
        self._name = family.shape.geometry.name
        if goal.count and goal.count < given.pinned.sum():
            raise InputError(f"{self._name}: a count of {goal.count} is too few to keep {given.pinned.sum():,} balls")

    def steps(self) -> Iterator[None]:
        shape = self.family.shape
        if self._goal.count:
            yield from self._for_count(self._goal.count)
        else:
            length = self._goal.tolerance_for(shape.frame.diagonal) or 0
            tolerance = unit_length(shape, length, "tolerance")
            staying = self._staying(tolerance)
            search = self._mending(staying, tolerance) if staying.any() else self._anew()
            yield from self._follow(search, staying)

    def outcome(self) -> tuple[Fit, Changes]:
        """In the input's units: the balls that stay, as they were given and in their order, and then the others."""
        assert self.best is not None
        family, (balls, tolerance), diagonal = self.family, self.best, self.family.shape.frame.diagonal
        present, given = {row.tobytes() for row in balls}, {row.tobytes() for row in self._balls}
        kept = np.array([row.tobytes() in present for row in self._balls])
        whole = family.in_input_units(balls, tolerance)
        ordered = balls[np.argsort(-balls[:, 3], kind="stable")]
        new = whole.balls[[row.tobytes() not in given for row in ordered]]
        asked = self._goal.tolerance_for(diagonal)
        doubted = kept & self.given.pinned if asked else kept.copy()
        doubted[doubted] = ~within_tolerance(family.shape, self._balls[doubted], tolerance)
        worst = worst_overshoot(family.shape, self._balls[doubted]) * diagonal
        changes = count_changes(self.given.rows, kept, new)._replace(tolerance=asked or whole.overshoot)
        if asked:
            changes = changes._replace(overshooting=tuple(np.flatnonzero(doubted[kept]).tolist()))
        return Fit(np.vstack([self.given.rows[kept], new]), max(asked or whole.overshoot, worst), whole.gap), changes

    def _staying(self, tolerance: float) -> Bools:
        shape, staying = self.family.shape, self.given.pinned.copy()
        loose = ~staying & within_limits(self.family.limit, shape.frame, self._balls)
        staying[loose] = within_tolerance(shape, self._balls[loose], tolerance)
        return staying

    def _mending(self, staying: Bools, tolerance: float) -> Mending:
        return Mending(self.family, tolerance, self._balls[staying], self._balls[~staying], self._method.plain)

    def _follow(self, search: Strategy, staying: Bools) -> Iterator[None]:
        """Run another search as this one."""
        still, before, effort = self._balls[staying], self.iterations, self.effort
        for _ in _to_the_end(search.steps()):
            search.iteration_limit = self.iteration_limit - before
            self.iterations, self.effort = before + search.iterations, effort + search.effort
            if search.best:
                self.greedy_size = search.greedy_size and len(still) + search.greedy_size
                self.offer(np.vstack([still, search.best.balls]), search.best.tolerance)
                if self._method.solver == "greedy":
                    return
            yield

    def _for_count(self, count: int) -> Iterator[None]:
        """Balls are sound within the tolerance that they were made for, or else all are. They stay if that pays."""
        shape, pinned = self.family.shape, self.given.pinned
        length = self.given.tolerance or worst_overshoot(shape, self._balls[~pinned]) * shape.frame.diagonal
        tolerance = min(max(length / shape.frame.diagonal - 2 * shape.frame.slack, self._finest(count)), 2.0)
        staying = self._staying(tolerance) if not pinned.all() else pinned
        if (staying & ~pinned).any():
            mended = yield from self._fewest(self._mending(staying, tolerance), min(count - int(staying.sum()), 1))
            if staying.sum() + len(mended) <= count:
                self.offer(np.vstack([self._balls[staying], mended]), tolerance)
                return
            loose = np.vstack([self._balls[staying & ~pinned], mended])
            if (1 - _THINNED_SHARE) * (len(loose) + pinned.sum()) <= count + 1:
                search = self._mending(pinned, tolerance)
                thinned = yield from self._fewest(search, count - int(pinned.sum()), search.thin(loose))
                if pinned.sum() + len(thinned) <= count:
                    self.offer(np.vstack([self._balls[pinned], thinned]), tolerance)
                    return
        yield from self._tightest(count) if pinned.any() else self._follow(self._anew(), pinned)

    def _finest(self, count: int) -> float:
        return max(Bracket.of(self.family, _FINEST_COUNTS * count).tolerance, finest_tolerance(self.family))

    def _tightest(self, count: int) -> Iterator[None]:
        """The least tolerance at which the balls that are not pinned close the gaps."""
        pinned = self.given.pinned
        spare, first = count - int(pinned.sum()), Bracket.of(self.family, count).tolerance
        bracket = Bracket(self._name, max(spare, 1), first, self._finest(count), WIDEST_TOLERANCE)
        while not bracket.closed:
            new = yield from self._fewest(self._mending(pinned, bracket.tolerance), spare, effort=_BRACKET_EFFORT)
            if len(new) <= spare:
                self.offer(np.vstack([self._balls[pinned], new]), bracket.tolerance if len(new) else bracket.finest)
            elif not spare:
                raise InputError(f"{self._name}: the {count:,} kept balls leave gaps, so the count must be higher")
            if not len(new):
                return
            bracket.record(len(new))
            yield

    def _fewest(
        self, search: Mending, enough: int, steps: Iterator[None] | None = None, effort: float = 1.0
    ) -> Generator[None, None, Floats]:
        """The new balls, once they are few enough or the effort is spent."""
        before = self.iterations
        for _ in steps or search.steps():
            self.iterations = before + search.iterations
            hopeless = enough < 1 or search.effort >= effort or self.iterations >= self.iteration_limit
            if search.best and (hopeless or len(search.best.balls) <= enough or self._method.solver == "greedy"):
                break
            yield
        assert search.best is not None
        return search.best.balls


def _to_the_end(steps: Iterator[None]) -> Iterator[None]:
    """With one more turn after the last step, which may have found the best cover."""
    yield from steps
    yield
