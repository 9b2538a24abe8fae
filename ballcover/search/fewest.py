"""The fewest balls for a tolerance: greedy, then swaps over the whole surface, then attempts on its parts."""

from collections.abc import Generator, Iterator

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.search.base import COARSE, FINE, Density, Search, sample_problem
from ballcover.search.choose.sampled import ROUGH_MARGIN, SampledProblem
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import Problem
from ballcover.search.relax.repair import repair
from ballcover.search.thin import attempt
from ballcover.search.thin.thinning import Thinning

# Over the whole surface. A large cover gets more for each ball, because attempts will come by each one less often.
_SWAPS_A_BALL = Density(0.125, 40, 120)
_TRIAL_DIVISOR = 8  # times fewer swaps come first, to learn where holes gather
_SWAPS_A_SLICE = 5000
_REPAIR_ROUNDS = 6
_HOLE_SPACING = 0.5  # length scales
_DEFAULT_ATTEMPTS = 150
_DEFAULT_WORK = 400_000_000  # ends a default run sooner where each attempt is dear


class Fewest(Search):
    def __init__(self, family: ProblemFamily, tolerance: float, plain: bool = False) -> None:
        super().__init__(family)
        self.problem, self._plain = family.plain_problem(tolerance), plain

    def steps(self) -> Iterator[None]:
        sampled, balls = yield from self._greedy()
        self.greedy_size, self.iterations = len(balls), 1
        yield
        for refined in self.family.refinements(self.problem) if len(balls) > 1 and not self._plain else ():
            self.problem = refined
            yield
            sampled, fewer = yield from self._greedy()
            balls = min(fewer, balls, key=len)
        if len(balls) > 1:
            sampled, fewer = yield from self._swap_everywhere(balls)
            yield
            yield from self._thin(sampled, min(fewer, balls, key=len))

    def _swap_everywhere(self, balls: Floats) -> Generator[None, None, tuple[SampledProblem, Floats]]:
        sampled = yield from sample_problem(self.family, self.problem, len(balls), FINE, ROUGH_MARGIN)
        swaps = _SWAPS_A_BALL.count(len(balls)) * len(balls)
        swaps = int(max(1, min(swaps, self.iteration_limit - self.iterations)))
        rough = yield from self._swap(sampled, balls, swaps // _TRIAL_DIVISOR)
        sampled = with_holes_of(self.problem, sampled, rough)
        rough = yield from self._swap(sampled, balls, swaps)
        fewer = yield from self._repair(sampled, rough, _REPAIR_ROUNDS)
        self.iterations += swaps
        return sampled, fewer

    def _thin(self, sampled: SampledProblem, balls: Floats) -> Iterator[None]:
        thinning = Thinning(self.family, self.problem, sampled, balls)
        while len(thinning.balls) > 1:
            self.effort += max(1 / min(_DEFAULT_ATTEMPTS, 2 * len(balls)), thinning.advance() / _DEFAULT_WORK)
            self.iterations += attempt.SWAPS
            self.offer(thinning.balls, self.problem.limit.tolerance)
            yield

    def _greedy(self) -> Generator[None, None, tuple[SampledProblem, Floats]]:
        sampled = yield from sample_problem(self.family, self.problem, self.problem.estimate, COARSE, ROUGH_MARGIN)
        search = sampled.search(self.family.draw_seed())
        search.complete()
        return sampled, (yield from self._repair(sampled, sampled.candidates[search.current], 1))

    def _repair(self, sampled: SampledProblem, rough: Floats, rounds: int) -> Generator[None, None, Floats]:
        self.problem, balls = yield from repair(self.problem, sampled, rough, rounds, self.family.workers)
        self.offer(balls, self.problem.limit.tolerance)
        return balls

    def _swap(self, sampled: SampledProblem, cover: Floats, swaps: int) -> Generator[None, None, Floats]:
        """Starting from a cover spares a greedy pass over the candidates, which would take as long as the swaps."""
        sampled = sampled.with_cover(cover)
        search = sampled.search(self.family.draw_seed())
        search.add(len(sampled.candidates) - 1 - np.arange(len(cover)))
        for done in range(0, swaps, _SWAPS_A_SLICE):
            search.run(min(_SWAPS_A_SLICE, swaps - done))
            yield
        return sampled.candidates[search.current if search.best is None else search.best]


def with_holes_of(problem: Problem, sampled: SampledProblem, balls: Floats) -> SampledProblem:
    """Holes gather on creases and tips, which even samples miss, so they make good witnesses."""
    holes = problem.holes(balls, _HOLE_SPACING)
    return SampledProblem.of(problem.limit, np.vstack([sampled.witnesses, holes]), sampled.candidates, ROUGH_MARGIN)
