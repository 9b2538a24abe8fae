"""The fewest balls for a tolerance: greedy, then swaps over the whole surface, then attempts on its parts."""

from collections.abc import Generator, Iterator

import numpy as np

from ballcover.arrays import Floats
from ballcover.search import attempt
from ballcover.search.base import COARSE, FINE, Search, draw_pool
from ballcover.search.pool import ROUGH_MARGIN, Pool
from ballcover.search.problem import Problem
from ballcover.search.settle import settle
from ballcover.search.site import Site
from ballcover.search.thinning import Thinning

_SWAPS_A_BALL = 120  # over the whole surface
_REHEARSAL = 8  # times fewer swaps come first, to learn where holes gather
_SWAPS_A_SLICE = 5000
_SETTLING_ROUNDS = 6
_HOLE_SPACING = 0.5  # grains
_DEFAULT_ATTEMPTS = 150
_DEFAULT_WORK = 400_000_000  # ends a default run sooner where each attempt is dear


class Fewest(Search):
    def __init__(self, site: Site, tolerance: float) -> None:
        super().__init__(site)
        self.problem = site.problem(tolerance)

    def steps(self) -> Iterator[None]:
        site, tolerance = self.site, self.problem.room.tolerance
        pool = yield from draw_pool(site, self.problem, self.problem.estimate, COARSE, ROUGH_MARGIN)
        balls = yield from self._round(pool, 0, 1)
        self.greedy_size = len(balls)
        if len(balls) > 1:
            pool = yield from draw_pool(site, self.problem, len(balls), FINE, ROUGH_MARGIN)
            swaps = int(max(1, min(_SWAPS_A_BALL * len(balls), self.iteration_limit - self.iterations)))
            rough = yield from self._swap(pool, swaps // _REHEARSAL)
            pool = with_holes_of(self.problem, pool, rough)
            fewer = yield from self._round(pool, swaps, _SETTLING_ROUNDS)
            balls = min(fewer, balls, key=len)
        thinning = Thinning(site, self.problem, pool, balls)
        while len(thinning.balls) > 1:
            self.effort += max(1 / min(_DEFAULT_ATTEMPTS, 2 * len(balls)), thinning.advance() / _DEFAULT_WORK)
            self.iterations += attempt.SWAPS
            self.offer(thinning.balls, tolerance)
            yield

    def _round(self, pool: Pool, swaps: int, settling_rounds: int) -> Generator[None, None, Floats]:
        rough = yield from self._swap(pool, swaps)
        self.problem, balls = yield from settle(self.problem, pool, rough, settling_rounds, self.site.workers)
        self.offer(balls, self.problem.room.tolerance)
        self.iterations += max(swaps, 1)
        yield
        return balls

    def _swap(self, pool: Pool, swaps: int) -> Generator[None, None, Floats]:
        search = pool.search(int(self.site.rng.integers(2**62)))
        search.complete()
        for done in range(0, swaps, _SWAPS_A_SLICE):
            search.run(min(_SWAPS_A_SLICE, swaps - done))
            yield
        return pool.candidates[search.current if search.best is None else search.best]


def with_holes_of(problem: Problem, pool: Pool, balls: Floats) -> Pool:
    """Holes gather on creases and tips, which even samples miss, so they make good witnesses."""
    holes = problem.holes(balls, _HOLE_SPACING)
    return Pool.of(problem.room, np.vstack([pool.witnesses, holes]), pool.candidates, ROUGH_MARGIN)
