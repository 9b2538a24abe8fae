"""From a cover to a clump: shrink it to the solid's volume, descend, and try idle balls in other places."""

import numpy as np

from ballcover.base.arrays import Floats, unit_vectors
from ballcover.base.stopping import Stop
from ballcover.mass.descent import Descent, Trial
from ballcover.mass.filling import count_inside
from ballcover.mass.solid import Interior
from ballcover.shapes.solids.solid import Solid

_ITERATIONS_A_STEP = 6  # of the cover's search, so that a quick cover gets a quick fit
_STEPS = 120, 600  # the least and the most, in all
_COSTLY_STEP = 15_000  # rays: of costlier steps there are fewer
_FEWEST_STEPS = 30  # however costly they are
_TRIAL_STEPS = 20  # of the descent after balls were moved, before it is judged
_PACES = 1.2, 0.15  # at the start and the end of a descent, in mean distances from the skin to the surface
_POLISH = 0.4, 0.02  # the paces of the last descent
_CANDIDATES = 100  # places for a moved ball; with 10, misfits are about 0.3% larger
_BALLS_A_MOVE = 16  # a trial moves up to one ball in this many
_NOISE = 0.3  # spread of the logarithm of the factor that keeps trials from repeating one choice


def fit_clump(
    balls: Floats, interior: Interior, solid: Solid, max_radius: float, iterations: int, seed: int, stop: Stop
) -> tuple[Floats, float]:
    """As many balls, at unit scale, and their error in volume, which is next to 0 unless `max_radius` forbids it.

    `iterations` are those that the cover took.
    """
    rng = np.random.default_rng(seed)
    descent = Descent(interior.moments(), interior.spans, len(balls), max_radius, rng)
    best = descent.judge(descent.with_the_volume(balls)[0])
    affordable = min(1, _COSTLY_STEP / descent.work_of_a_step(best.balls))
    steps = max(int(affordable * np.clip(iterations / _ITERATIONS_A_STEP, *_STEPS)), _FEWEST_STEPS)
    at_each_end = int(np.clip(steps // 6, _FEWEST_STEPS // 2, 3 * _TRIAL_STEPS))

    def descended(start: Floats, paces: tuple[float, float], count: int) -> Floats:
        for some in np.array_split(best.distance * np.geomspace(*paces, count), count // 10):
            if not stop.reached(0):
                start = descent.descend(start, some)
        return start

    best = descent.judge(descended(best.balls, _PACES, at_each_end))
    for _ in range((steps - 2 * at_each_end) // _TRIAL_STEPS):
        if stop.reached(0) or not len(best.missed) or len(balls) == 1:
            break
        trial = descent.judge(descended(_with_balls_moved(best, solid, max_radius, rng), _PACES, _TRIAL_STEPS))
        best = trial if trial.cost < best.cost else best
    return descent.with_the_volume(descended(best.balls, _POLISH, at_each_end), final=True)


def _with_balls_moved(trial: Trial, solid: Solid, max_radius: float, rng: np.random.Generator) -> Floats:
    """Balls that alone hold little of the solid go where they hold much that was missed."""
    balls, missed = trial.balls.copy(), trial.missed
    candidates = _candidates(trial, solid, max_radius, rng)
    uses = (count_inside(trial.held_once, balls)[1] + 1) * rng.lognormal(0, _NOISE, len(balls))
    noise = rng.lognormal(0, _NOISE, len(candidates))
    for ball in np.argsort(uses)[: rng.integers(len(balls) // _BALLS_A_MOVE + 1) + 1]:
        gains = count_inside(missed, candidates)[1] * noise
        if gains.any():
            balls[ball] = candidates[gains.argmax()]
            missed = missed[count_inside(missed, balls[ball, None])[0] == 0]
    return balls


def _candidates(trial: Trial, solid: Solid, max_radius: float, rng: np.random.Generator) -> Floats:
    """Balls of many sizes below missed points, that stick out about as far as the others."""
    points, inside = rng.choice(trial.missed, _CANDIDATES), np.ones(_CANDIDATES, bool)
    inward = unit_vectors(points - solid.nearest(points, inside).points)
    deeper = points + inward * (rng.choice(trial.balls[:, 3], _CANDIDATES) * rng.random(_CANDIDATES))[:, None]
    centers = np.where(solid.inside(deeper)[:, None], deeper, points)
    return np.column_stack([centers, np.minimum(solid.nearest(centers, inside).distances + trial.distance, max_radius)])
