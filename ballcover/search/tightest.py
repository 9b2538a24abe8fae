"""The least tolerance for a count of balls.

Any centers become a cover once the tolerance, and every radius with it, grows by their gap. So the search takes
turns: it relaxes its centers toward a smaller tolerance, and it thins a cover of that tolerance down to the count.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ballcover.arrays import Floats
from ballcover.proof.gap import find_gap
from ballcover.proof.overshoot import find_overshoot
from ballcover.proof.scan import scan
from ballcover.search import attempt
from ballcover.search.base import COARSE, FINE, Density, Search, draw_pool
from ballcover.search.bisection import WIDEST_TOLERANCE, Bracket
from ballcover.search.pool import MARGIN, ROUGH_MARGIN, Pool, shrunk
from ballcover.search.problem import Problem
from ballcover.search.relax import Relaxation, Tuning
from ballcover.search.settle import settle
from ballcover.search.site import Site
from ballcover.search.thinning import Thinning

_FEW = 8  # balls, up to which they often gain by leaving the solid, as one ball does in the hole of a ring
_COARSE = 0.025  # diagonals of tolerance, above which a stuck search gains by reaching past concave edges
_OFFSET_LEAD = 0.93  # an offset is made for less than the tolerance, which is about to fall
_BRACKET_SWAPS = 10, 60  # a ball: on the coarse pool, and on the fine one
_BRACKET_STEPS = 4
_MOST_BRACKET_SWAPS = 100_000
_AIMS = 0.06, 0.03, 0.015, 0.007, 0.003  # shares of the tolerance that polishing tries in turn to take off
_BOLDEST_AIM = 0.5  # the aim doubles, up to this, while it is met with less than _NO_GAP tolerances to make up
_NO_GAP = 0.01
_POLISH_STEPS = 8
_ROUNDING = 1e-12  # diagonals
_ENCLOSING_STEPS = 1000
_POLISHING = Tuning(goal=0.0, until_covered=False)
_GAP_PRECISION = 2e-4  # tolerances
_CHECK_RESERVE = 1.003  # on a measured overshoot, so that a later check can confirm it at finite precision
_LEAPS = 0.005, 0.04  # range of the share by which the tolerance is lowered for thinning
_PATIENCE = 1.5  # attempts a ball, before a leap is given up
_LEAST_PATIENCE = 10
_SETTLING_ROUNDS = 3
_DEFAULT_ATTEMPTS = 100
_DEFAULT_WORK = 300_000_000


class Tightest(Search):
    def __init__(self, site: Site, count: int) -> None:
        super().__init__(site)
        self._count, self._bracket = count, Bracket(site, count)
        self._stuck = count <= _FEW
        self._hurried = not self._stuck  # many balls on an offset are slow to prove, so the first cover has none
        self._tolerance = np.inf  # that the best balls were made for; their measured overshoot may be less

    def steps(self) -> Iterator[None]:
        if self._count == 1:
            yield from self._try_enclosing_ball()
        few_swaps, swaps = (min(each * max(self._count, 50), _MOST_BRACKET_SWAPS) for each in _BRACKET_SWAPS)
        yield from self._close_in(COARSE, few_swaps)
        self._hurried = False
        if self._problem(self._tolerance).room.offset:
            yield from self._close_in(COARSE, few_swaps)
        yield from self._close_in(FINE, swaps)
        if (room := self.site.plain_room(self._tolerance)).headroom > 0 and not room.clears_floor:
            # The count is too low to reach down to the floor, as every smaller tolerance would demand.
            self.site = self.site.without_headroom()
            self._bracket = Bracket(self.site, self._count)
            yield from self._close_in(FINE, swaps)
        leap = _LEAPS[1] / 2
        while self.best and self._tolerance > 2 * self._bracket.finest:
            reached = yield from self._leap(self.best.balls, (1 - leap) * self._tolerance)
            if not reached and not self._stuck:
                plain, self._stuck = self._problem(self._tolerance).room.offset is None, True
                if plain and self._problem(self._tolerance).room.offset:
                    yield from self._polish(self.best.balls, self._tolerance, _AIMS[1:])
                    yield from self._close_in(FINE, swaps)
            leap = float(np.clip(leap * (1.5 if reached else 0.6), *_LEAPS))
            self._count_attempt(0)
            yield

    def _leap(self, balls: Floats, tolerance: float) -> Generator[None, None, bool]:
        """Patch the balls into a cover at a smaller tolerance, and try to thin that down to the count."""
        problem = self._problem(tolerance)
        pool = yield from draw_pool(self.site, problem, self._count, FINE, MARGIN)
        start = _capped(problem, shrunk(balls, self._tolerance - tolerance))
        problem, balls = yield from settle(problem, pool, start, _SETTLING_ROUNDS, self.site.workers)
        thinning = Thinning(self.site, problem, pool, balls)
        for _ in range(int(_PATIENCE * self._count) + _LEAST_PATIENCE):
            if len(thinning.balls) <= self._count:
                self._keep(problem, thinning.balls, tolerance)
                yield from self._polish(thinning.balls, tolerance, _AIMS[1:])
                return True
            self._count_attempt(thinning.advance())
            yield
        return False

    def _count_attempt(self, work: int) -> None:
        self.iterations += attempt.SWAPS
        self.effort += max(1 / min(_DEFAULT_ATTEMPTS, 3 * self._count), work / _DEFAULT_WORK)

    def _problem(self, tolerance: float) -> Problem:
        if self._hurried:
            return self.site.plain_problem(tolerance)
        return self.site.problem(tolerance, _OFFSET_LEAD, self._stuck and tolerance > _COARSE)

    def _try_enclosing_ball(self) -> Generator[None, None, None]:
        """The least ball around the shape is the answer for a ring or a cup, and far from every medial one."""
        site = self.site
        ball, room = _enclosing_ball(site.shape.target.tree.corners), site.plain_room(1.0)
        if room.solid.tree.arity == 3 and ball[0, 3] <= room.caps(ball[:, :3])[0]:
            overshoot = float(find_overshoot(room.solid, ball).bounds[0])
            self._tolerance = _CHECK_RESERVE * overshoot + self._bracket.finest
            self.offer(ball, self._tolerance)
            yield from self._polish(ball, self._tolerance, _AIMS)

    def _close_in(self, densities: tuple[Density, Density], swaps: int) -> Generator[None, None, None]:
        """Find a tolerance at which the count covers the witnesses, and polish those balls."""
        bracket, found, steps = self._bracket, None, 0
        if self.best:
            bracket.high = self._tolerance
            bracket.reopen()
        while not (found or self.best) or (steps < _BRACKET_STEPS and not bracket.closed):
            tolerance, steps = bracket.tolerance, steps + 1
            problem = self._problem(tolerance)
            pool = yield from draw_pool(self.site, problem, self._count, densities, 0.0)
            balls = self._swap(pool, swaps)
            bracket.record(len(balls))
            found = (balls, tolerance) if len(balls) <= self._count else found
            yield
        if found:
            yield from self._polish(*found, _AIMS)
        self.iterations += swaps * steps
        # With capped radii, growing need not close the holes. Then only a cover that was patched is one.
        while self.best is None:
            problem = self._problem(bracket.tolerance)
            pool = yield from draw_pool(self.site, problem, self._count, FINE, ROUGH_MARGIN)
            problem, balls = yield from settle(
                problem, pool, self._swap(pool, swaps), _SETTLING_ROUNDS, self.site.workers
            )
            if len(balls) <= self._count:
                self._keep(problem, balls, problem.room.tolerance)
            else:
                bracket.high = np.inf
                bracket.record(len(balls))
        yield

    def _swap(self, pool: Pool, swaps: int) -> Floats:
        search = pool.search(self.site.draw_seed())
        search.complete()
        search.run(swaps)
        return pool.candidates[search.current if search.best is None else search.best]

    def _polish(self, balls: Floats, tolerance: float, aims: tuple[float, ...]) -> Generator[None, None, None]:
        """Relax toward a little less than the tolerance that the balls need, by less each time that stops gaining."""
        needed = tolerance
        for least_aim in aims:
            aim = least_aim
            while needed > 2 * self._bracket.finest or self.best is None:
                problem = self._problem(min(max((1 - aim) * needed, self._bracket.finest), WIDEST_TOLERANCE))
                aimed = problem.room.tolerance
                start = _capped(problem, shrunk(balls, tolerance - aimed))
                relaxation = Relaxation(problem.target.tree, problem.room, start, len(balls))
                relaxation.run(_POLISH_STEPS, _POLISHING)
                balls, tolerance = (yield from problem.proving(relaxation.balls, self.site.workers)).balls, aimed
                growth = find_gap(problem.target.tree, balls, _GAP_PRECISION * aimed).size + _ROUNDING
                self._keep(problem, _capped(problem, shrunk(balls, -growth)), aimed + growth)
                yield
                before, needed = needed, aimed + growth
                if needed > (1 - least_aim / 2) * before:
                    break
                aim = min(2 * aim, _BOLDEST_AIM) if growth < _NO_GAP * aimed else least_aim

    def _keep(self, problem: Problem, balls: Floats, tolerance: float) -> None:
        if tolerance >= self._tolerance or scan(problem.target.tree, balls).worst > 0:
            return
        overshoot = tolerance
        if problem.room.offset and problem.room.solid.closed:
            measured = float(find_overshoot(problem.room.solid, balls).bounds.max())
            overshoot = min(tolerance, _CHECK_RESERVE * measured + self._bracket.finest)
        if self.best is None or overshoot < self.best.tolerance:
            self.offer(balls, overshoot)
            self._tolerance = tolerance


def _enclosing_ball(points: Floats) -> Floats:
    """(1, 4): nearly the least ball. Ever shorter steps toward the farthest point lead to its center."""
    sample = points[:: len(points) // 2000 + 1]
    center = (sample.min(axis=0) + sample.max(axis=0)) / 2
    for step in range(20, 20 + _ENCLOSING_STEPS):
        center = center + (sample[((sample - center) ** 2).sum(axis=1).argmax()] - center) / step
    return np.array([[*center, np.linalg.norm(points - center, axis=1).max() + _ROUNDING]])


def _capped(problem: Problem, balls: Floats) -> Floats:
    return np.column_stack([balls[:, :3], np.minimum(balls[:, 3], problem.room.caps(balls[:, :3]))])
