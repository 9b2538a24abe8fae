"""The fewest balls for a tolerance: greedy, then swaps over the whole surface, then attempts on its parts."""

from collections.abc import Generator, Iterator

import numpy as np

from ballcover.arrays import Floats
from ballcover.search import attempt
from ballcover.search.base import COARSE, FINE, Density, Search, draw_pool
from ballcover.search.pool import ROUGH_MARGIN, Pool
from ballcover.search.problem import Problem
from ballcover.search.settle import settle
from ballcover.search.site import Site
from ballcover.search.thinning import Thinning

# Over the whole surface. A large cover gets more for each ball, because attempts will come by each one less often.
_SWAPS_A_BALL = Density(0.125, 40, 120)
_REHEARSAL = 8  # times fewer swaps come first, to learn where holes gather
_SWAPS_A_SLICE = 5000
_SETTLING_ROUNDS = 6
_HOLE_SPACING = 0.5  # grains
_DEFAULT_ATTEMPTS = 150
_DEFAULT_WORK = 400_000_000  # ends a default run sooner where each attempt is dear


class Fewest(Search):
    def __init__(self, site: Site, tolerance: float) -> None:
        super().__init__(site)
        self.problem = site.plain_problem(tolerance)

    def steps(self) -> Iterator[None]:
        site, tolerance = self.site, self.problem.room.tolerance
        pool, balls = yield from self._greedy()
        self.greedy_size, self.iterations = len(balls), 1
        yield
        # Balls that rest on an offset are slow to prove, so they wait until there is a cover to fall back on.
        self.problem = site.with_offset(self.problem) if len(balls) > 1 else self.problem
        if self.problem.room.offset:
            yield
            pool, fewer = yield from self._greedy()
            balls = min(fewer, balls, key=len)
        if len(balls) > 1:
            pool = yield from draw_pool(site, self.problem, len(balls), FINE, ROUGH_MARGIN)
            swaps = _SWAPS_A_BALL.count(len(balls)) * len(balls)
            swaps = int(max(1, min(swaps, self.iteration_limit - self.iterations)))
            rough = yield from self._swap(pool, balls, swaps // _REHEARSAL)
            pool = with_holes_of(self.problem, pool, rough)
            rough = yield from self._swap(pool, balls, swaps)
            fewer = yield from self._settle(pool, rough, _SETTLING_ROUNDS)
            balls = min(fewer, balls, key=len)
            self.iterations += swaps
            yield
        thinning = Thinning(site, self.problem, pool, balls)
        while len(thinning.balls) > 1:
            self.effort += max(1 / min(_DEFAULT_ATTEMPTS, 2 * len(balls)), thinning.advance() / _DEFAULT_WORK)
            self.iterations += attempt.SWAPS
            self.offer(thinning.balls, tolerance)
            yield

    def _greedy(self) -> Generator[None, None, tuple[Pool, Floats]]:
        pool = yield from draw_pool(self.site, self.problem, self.problem.estimate, COARSE, ROUGH_MARGIN)
        search = pool.search(self.site.draw_seed())
        search.complete()
        return pool, (yield from self._settle(pool, pool.candidates[search.current], 1))

    def _settle(self, pool: Pool, rough: Floats, rounds: int) -> Generator[None, None, Floats]:
        self.problem, balls = yield from settle(self.problem, pool, rough, rounds, self.site.workers)
        self.offer(balls, self.problem.room.tolerance)
        return balls

    def _swap(self, pool: Pool, cover: Floats, swaps: int) -> Generator[None, None, Floats]:
        """Starting from a cover spares a greedy pass over the pool, which would take as long as the swaps."""
        pool = pool.with_cover(cover)
        search = pool.search(self.site.draw_seed())
        search.add(len(pool.candidates) - 1 - np.arange(len(cover)))
        for done in range(0, swaps, _SWAPS_A_SLICE):
            search.run(min(_SWAPS_A_SLICE, swaps - done))
            yield
        return pool.candidates[search.current if search.best is None else search.best]


def with_holes_of(problem: Problem, pool: Pool, balls: Floats) -> Pool:
    """Holes gather on creases and tips, which even samples miss, so they make good witnesses."""
    holes = problem.holes(balls, _HOLE_SPACING)
    return Pool.of(problem.room, np.vstack([pool.witnesses, holes]), pool.candidates, ROUGH_MARGIN)
