"""The fewest balls for a tolerance: greedy, then hopping or swaps, then local attempts."""

from collections.abc import Generator, Iterator
from itertools import chain

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.search import tuning
from ballcover.search.choose.sampled import ROUGH_MARGIN, SampledProblem
from ballcover.search.choose.swap import BallSwaps
from ballcover.search.family import ProblemFamily
from ballcover.search.hop.hopping import Hopping, can_hop
from ballcover.search.problem import Problem, Start
from ballcover.search.relax.relaxation import PATIENT, USUAL, Tuning
from ballcover.search.relax.repair import repair
from ballcover.search.strategy import Strategy, sample_problem
from ballcover.search.thin.thinning import Thinning
from ballcover.search.tuning import COARSE, FINE

_SWAPS_A_SLICE = 5000  # between which the stopping rule is heard


class Fewest(Strategy):
    def __init__(self, family: ProblemFamily, tolerance: float, start: Start, plain: bool) -> None:
        super().__init__(family)
        self.problem, self._plain = family.plain_problem(tolerance), plain
        self._start = start(self.problem)
        self._large = self.problem.estimate > tuning.LARGE

    def steps(self) -> Iterator[None]:
        if not self._large:
            self._refine()
        sampled, balls = yield from self._greedy()
        self.greedy_size, self.iterations = len(balls), 1
        yield
        if self._large and self._refine():
            yield
            sampled, fewer = yield from self._greedy()
            balls = min(fewer, balls, key=len)
        if len(balls) == 1:
            return
        hops = self._should_hop(balls)
        if len(self._start) or not hops:
            sampled, fewer = yield from (self._swap_seams if len(self._start) else self._swap_everywhere)(balls)
            yield
            thinning = yield from self._thin(sampled, min(fewer, balls, key=len), 0 if hops else np.inf)
            self.problem, balls = thinning.problem, thinning.balls
        if hops:
            yield from self._hop_and_thin(sampled, balls)

    def _refine(self) -> bool:
        """Let balls reach through buried faces, if that pays. They are then slower to prove."""
        if not self._plain:
            self.problem = self.family.with_offset(self.problem)
        return self.problem.limit.offset is not None

    def _should_hop(self, balls: Floats) -> bool:
        """A short run gains more by swaps."""
        fewest, most = tuning.HOPPED_BALLS
        rounds = (self.iteration_limit - self.iterations) * tuning.SLIDES_AN_ITERATION / tuning.SLIDES.count(len(balls))
        worth = fewest <= len(balls) <= most and rounds >= tuning.LEAST_ROUNDS
        return worth and can_hop(self.problem, balls)

    def _hop_and_thin(self, sampled: SampledProblem, balls: Floats) -> Iterator[None]:
        """In turns: hopping finds good arrangements, and thinning the slack that its samples cannot see."""
        hopping, samples = Hopping(self.family, self.problem, sampled, balls), tuning.AFTER_HOPPING
        slides = tuning.SLIDES.count(len(balls))
        rounds = max(min(tuning.ROUNDS.count(len(balls)), tuning.SLIDES_A_TURN // slides), tuning.LEAST_ROUNDS)
        if len(self._start):  # its rows are tight already, and would not survive a round with too few balls
            hopping.restart(self.problem, balls)
            slides, rounds = slides // tuning.LATTICE_DIVISOR, tuning.LEAST_ROUNDS
        while True:
            began = self.effort
            for done in range(rounds):
                yield from self._offering(hopping, hopping.round(slides, done == rounds - 1))
                self.iterations += slides // tuning.SLIDES_AN_ITERATION
                self.effort += tuning.HOPPING_EFFORT / rounds
            yield from self._offering(hopping, hopping.finish())
            self.problem, balls = hopping.problem, hopping.best
            sampled = yield from sample_problem(self.family, self.problem, len(balls), samples, ROUGH_MARGIN)
            thinning = yield from self._thin(sampled, balls, began + 1)
            if len(thinning.balls) == 1:
                return
            hopping.restart(thinning.problem, thinning.balls)
            samples = FINE

    def _offering(self, hopping: Hopping, steps: Iterator[None]) -> Iterator[None]:
        for _ in chain(steps, [None]):
            self.offer(hopping.best, self.problem.limit.tolerance)
            yield

    def _swap_seams(self, balls: Floats) -> Generator[None, None, tuple[SampledProblem, Floats]]:
        """Swap around the start, and leave ever more for relaxing to close, with the slack at the start's edges."""
        sampled = yield from sample_problem(self.family, self.problem, len(balls), FINE, ROUGH_MARGIN)
        holes = self.problem.holes(self._start)
        for margin, swaps_a_ball in tuning.SEAM_ROUNDS:
            seams = sampled.beyond(self.problem.limit, self._start, holes, margin)
            search = seams.greedy(self.family.draw_seed())
            swaps = self._allowed(swaps_a_ball * len(search.current))
            rough = np.vstack([self._start, seams.candidates[(yield from _run(search, swaps))]])
            found = yield from self._repair(sampled, rough, tuning.LATER_REPAIRS, PATIENT, tuning.PATIENT_SLICES)
            balls, self.iterations = min(found, balls, key=len), self.iterations + swaps
            if len(found) > (1 + tuning.NO_SLACK) * len(rough):
                break
            yield
        return sampled, balls

    def _allowed(self, swaps: int) -> int:
        return int(max(1, min(swaps, self.iteration_limit - self.iterations)))

    def _swap_everywhere(self, balls: Floats) -> Generator[None, None, tuple[SampledProblem, Floats]]:
        sampled = yield from sample_problem(self.family, self.problem, len(balls), FINE, ROUGH_MARGIN)
        swaps = self._allowed(tuning.SWAPS_A_BALL.count(len(balls)) * len(balls))
        rough = yield from self._swap(sampled, balls, swaps // tuning.TRIAL_DIVISOR)
        sampled = with_holes_of(self.problem, sampled, rough)
        rough = yield from self._swap(sampled, balls, swaps)
        fewer = yield from self._repair(sampled, rough, tuning.LATER_REPAIRS)
        self.iterations += swaps
        return sampled, fewer

    def _thin(self, sampled: SampledProblem, balls: Floats, effort: float = np.inf) -> Generator[None, None, Thinning]:
        """Until this effort is reached, and the attempts have stalled."""
        thinning = Thinning(self.family, self.problem, sampled, balls)
        while len(thinning.balls) > 1 and (self.effort < effort or thinning.failures < tuning.STALLED_ATTEMPTS):
            self.effort += max(1 / min(tuning.FEWEST_ATTEMPTS, 2 * len(balls)), thinning.advance() / tuning.FEWEST_WORK)
            self.iterations += tuning.ATTEMPT_SWAPS
            self.offer(thinning.balls, self.problem.limit.tolerance)
            yield
        return thinning

    def _greedy(self) -> Generator[None, None, tuple[SampledProblem, Floats]]:
        tree = self.problem.limit.solid.tree
        of_cloud = tuning.COARSE_SCAN if len(tree.starts) else tuning.COARSE_POLES
        samples = COARSE if tree.of_triangles else COARSE._replace(candidates=of_cloud)
        sampled = yield from sample_problem(self.family, self.problem, self.problem.estimate, samples, ROUGH_MARGIN)
        rest, start = sampled, self._start
        if len(start):
            rest = sampled.beyond(self.problem.limit, start, self.problem.holes(start), ROUGH_MARGIN)
        search = rest.greedy(self.family.draw_seed())
        rough = np.vstack([start, rest.candidates[(yield from _run(search, tuning.FIRST_SWAPS))]])
        return sampled, (yield from self._repair(sampled, rough, 1 if self._large else tuning.FIRST_REPAIRS))

    def _repair(
        self, sampled: SampledProblem, rough: Floats, rounds: int, style: Tuning = USUAL, slices: int = 1
    ) -> Generator[None, None, Floats]:
        self.problem, balls = yield from repair(
            self.problem, sampled, rough, rounds, self.family.workers, style, slices
        )
        self.offer(balls, self.problem.limit.tolerance)
        return balls

    def _swap(self, sampled: SampledProblem, cover: Floats, swaps: int) -> Generator[None, None, Floats]:
        """Starting from a cover spares a greedy pass over the candidates, which would take as long as the swaps."""
        sampled = sampled.with_cover(cover)
        search = sampled.swaps(self.family.draw_seed())
        search.add(len(sampled.candidates) - 1 - np.arange(len(cover)))
        return sampled.candidates[(yield from _run(search, swaps))]


def _run(search: BallSwaps, swaps: int) -> Generator[None, None, Ints]:
    for done in range(0, swaps, _SWAPS_A_SLICE):
        search.run(min(_SWAPS_A_SLICE, swaps - done))
        yield
    return search.best


def with_holes_of(problem: Problem, sampled: SampledProblem, balls: Floats) -> SampledProblem:
    """Holes gather on creases and tips, which even samples miss, so they make good witnesses."""
    holes = problem.holes(balls)
    return SampledProblem.of(problem.limit, np.vstack([sampled.witnesses, holes]), sampled.candidates, ROUGH_MARGIN)
