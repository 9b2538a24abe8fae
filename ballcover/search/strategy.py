"""What every way of looking for balls offers to the `Search` that drives it."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.search.choose.sampled import SampledProblem, with_room
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import Problem
from ballcover.search.tuning import Samples


class Best(NamedTuple):
    balls: Floats  # (k, 4) at unit scale; they have passed both halves of the proof
    tolerance: float


@dataclass
class Strategy:
    """`steps` does a slice of work each time it is advanced, and ends when there is nothing more to try."""

    family: ProblemFamily
    best: Best | None = None
    greedy_size: int | None = None
    iterations: int = 0
    effort: float = 0.0  # work so far, in units of what a run with no limit does
    iteration_limit: float = np.inf

    def steps(self) -> Iterator[None]:
        raise NotImplementedError

    def offer(self, balls: Floats, tolerance: float) -> None:
        """Keep the cover unless the best one has a smaller tolerance, or the same and no more balls."""
        balls = with_room(balls)
        if self.best is None or (tolerance, len(balls)) < (self.best.tolerance, len(self.best.balls)):
            self.best = Best(balls, tolerance)


def sample_problem(
    family: ProblemFamily, problem: Problem, balls: float, samples: Samples, margin: float
) -> Generator[None, None, SampledProblem]:
    candidates = yield from family.candidates(problem.limit, samples.candidates.count(balls))
    witnesses = problem.target.sample(samples.witnesses.count(balls), family.rng)[0]
    return SampledProblem.of(problem.limit, witnesses, candidates, margin)
