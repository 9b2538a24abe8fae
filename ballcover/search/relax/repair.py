"""From any balls to a proved cover: relax them, prove their overshoot, and patch the holes that remain."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.base.limits import MAX_BALLS
from ballcover.base.workers import Workers
from ballcover.medial.candidates import candidates_at
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.search import tuning
from ballcover.search.choose.sampled import SampledProblem, with_room
from ballcover.search.problem import Problem, Proof
from ballcover.search.relax.relaxation import USUAL, MovingBalls, Tuning
from ballcover.shapes.sampling import one_per_cell

_TRUSTED_ROUNDS = 3  # of patching with estimated radii, before only radii that need no splitting are used
_FILLED_SHARE = 1 / 8  # of the holes, the deepest: a ball there often lets its neighbours close the others
_FILLED_SPACING = 8  # length scales between them


def repair(
    problem: Problem,
    sampled: SampledProblem,
    balls: Floats,
    rounds: int,
    workers: Workers,
    style: Tuning = USUAL,
    slices: int = 1,
) -> Generator[None, None, tuple[Problem, Floats]]:
    """Return the problem, with what the proofs taught about its offset, and a proved cover.

    Each round relaxes in up to so many `slices`.
    """
    for left in range(rounds - 1, -1, -1):
        relaxation = MovingBalls(
            problem.target.tree, problem.limit, problem.with_still(balls), len(balls), problem.reach_of(balls)
        )
        for _ in range(slices):
            covered = relaxation.run(tuning.REPAIR_STEPS, style)
            yield
            if covered:
                break
        balls = relaxation.balls[: len(balls)]
        if covered or not left:
            break
        holes = problem.holes(balls)
        holes = holes[: 2 + int(_FILLED_SHARE * len(holes))]
        holes = holes[one_per_cell(holes, _FILLED_SPACING * problem.limit.length_scale)]
        balls = np.vstack([balls, _balls_over(problem.limit, sampled, holes)])
    balls, overshot, _ = yield from problem.proving(balls, workers)
    problem = problem.with_overshot(overshot)
    if rounds and len(overshot):
        balls = (yield from mend(problem, balls, len(balls), problem.reach_of(balls), workers, style)).balls
    return problem, (yield from _patch(problem, sampled, balls, workers))


def mend(
    problem: Problem, balls: Floats, moving: int, focus: Floats | None, workers: Workers, style: Tuning = USUAL
) -> Generator[None, None, Proof]:
    """Close what holes the proofs opened in the first `moving` balls, and prove those that moved."""
    relaxation = MovingBalls(problem.target.tree, problem.limit, problem.with_still(balls), moving, focus)
    relaxation.run(tuning.REPAIR_STEPS, style)
    mended = relaxation.balls[: len(balls)]
    moved = (mended != balls).any(axis=1)
    mended[moved], overshot, work = yield from problem.proving(mended[moved], workers)
    return Proof(mended, overshot, work + relaxation.work)


def _patch(problem: Problem, sampled: SampledProblem, balls: Floats, workers: Workers) -> Generator[None, None, Floats]:
    """Add balls to proved ones until the exact check passes.

    Each round covers its holes by a margin, so the rounds end: a hole can always take a ball on itself.
    """
    balls, rounds = with_room(balls), 0
    while len(holes := problem.holes(balls)):
        rounds += 1
        limit = problem.limit if rounds <= _TRUSTED_ROUNDS else replace(problem.limit, offset=None)
        chosen = _balls_over(limit, sampled if limit is problem.limit or not problem.limit.offset else None, holes)
        added = (yield from problem.proving(chosen, workers)).balls
        if rounds > _TRUSTED_ROUNDS and (added[:, 3] < chosen[:, 3] - sampled.margin / 2).any():
            added = np.vstack([added, limit.fit_proved(holes)])  # else a rejected center would be offered for ever
        balls = np.vstack([balls, added])
        if len(balls) > 2 * MAX_BALLS:
            raise InputError(f"a cover this fine needs more than {MAX_BALLS:,} balls; choose a larger tolerance")
    return balls


def _balls_over(limit: RadiusLimit, sampled: SampledProblem | None, holes: Floats) -> Floats:
    offered = candidates_at(limit, holes)
    if sampled:
        offered = np.vstack([offered, sampled.candidates[sampled.candidates_over(holes)]])
    local = SampledProblem.of(limit, holes, offered)
    return local.candidates[local.greedy().current]
