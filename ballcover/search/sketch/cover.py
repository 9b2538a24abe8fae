"""From samples to a proved cover by a few balls."""

from functools import partial

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.workers import ALONE, Workers
from ballcover.medial.candidates import medial_candidates
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.proof.gap import find_gap
from ballcover.proof.overshoot import cut_down
from ballcover.proof.scan import scan
from ballcover.search import tuning
from ballcover.search.choose.sampled import shrunk, with_room
from ballcover.search.problem import ROUNDING
from ballcover.search.sketch.outside import empty_balls, empty_balls_at
from ballcover.search.sketch.placing import choose, costs_of, depths_of, descend, needs_of
from ballcover.search.strategy import Best
from ballcover.shapes.sampling import Sampler, one_per_cell
from ballcover.shapes.solids.solid import Solid

_FINEST = 1e-4  # diagonals of tolerance: the search is in float32
_FILLS_NOTHING = 0.01  # diagonals: a need below this is mostly the samples' error, so all hollows count
_CANDIDATES_A_TASK = 64  # whose costs stay in the cache
# Lengths are in tolerances.
_FIRST_STRIDES = 0.15, 0.02  # at the start and the end of a descent: long, to leave the candidates behind
_LAST_STRIDES = 0.05, 0.005  # of a refinement, whose centers are nearly in place
_FILLED = 0.92  # narrower hollows may be filled
_LEVEL = 1.02  # that is proved; the samples are a little too hopeful
_CLOSE_ENOUGH = 1.03  # a proved tolerance this near the samples' own needs no refinement
_PRECISION = 0.01  # of both proofs
_PEAK_SPACING = 0.2  # between new witnesses


def sketch(solid: Solid, target: Sampler, count: int, rng: np.random.Generator, workers: Workers) -> Best | None:
    """Up to `count` balls that cover the target, with a proved bound on their overshoot. The solid is of triangles."""
    tolerance = 0.3 * count**-0.6  # typical; only the samples depend on it
    witnesses = _witnesses(target, tuning.SKETCH_WITNESSES.count(count), rng)
    outer_rng, limit = rng.spawn(1)[0], RadiusLimit(solid, tolerance)
    inner = workers.submit(partial(medial_candidates, limit, tuning.SKETCH_CANDIDATES.count(count), rng, ALONE))
    empty = empty_balls(solid, tuning.SKETCH_EMPTY_BALLS.count(count), tolerance / 20, outer_rng, workers)
    medial = inner()[:, :3]
    if not len(empty):
        return None
    # The best ball for a ring or a cup is far from every medial one.
    between = witnesses[rng.integers(len(witnesses), size=(tuning.SKETCH_CANDIDATES.fewest, 2))].mean(axis=1)
    centers, tolerance = _place(
        np.vstack([medial, between, np.zeros(3)]), witnesses, empty, count, tolerance, rng, workers
    )
    best = None
    for left in range(tuning.SKETCH_REFINEMENTS, -1, -1):
        hoped = np.column_stack([centers, depths_of(centers, _wider(empty, tolerance)) + tolerance])
        balls, worst = cut_down(solid, with_room(hoped), _LEVEL * tolerance, _PRECISION * tolerance, workers)
        if not len(balls := with_room(balls)):
            break
        growth = find_gap(target.tree, balls, _PRECISION * tolerance).size + ROUNDING
        if best is None or _LEVEL * tolerance + growth < best.tolerance:
            best = Best(shrunk(balls, -growth), _LEVEL * tolerance + growth)
        if not left or best.tolerance < _CLOSE_ENOUGH * tolerance:
            break
        witnesses = np.vstack([witnesses, _peaks(target, with_room(hoped), tolerance)[: 20 * count]])
        empty = np.vstack([empty, empty_balls_at(solid, worst)])
        centers, tolerance = _settle(centers, witnesses, empty, tolerance, tolerance, _LAST_STRIDES)
    return best


def _place(
    candidates: Floats,
    witnesses: Floats,
    empty: Floats,
    count: int,
    tolerance: float,
    rng: np.random.Generator,
    workers: Workers,
) -> tuple[Floats, float]:
    """The best of a few starts. The first fills no hollow, and so tells the others how wide a one they may."""

    def settled(starts: Ints, filled: float, scale: float) -> list[tuple[Floats, float]]:
        wider = _wider(empty, filled)

        def costs_in(rows: slice) -> Ints:
            return costs_of(needs_of(candidates[rows], witnesses, wider), scale)

        costs = np.vstack(workers.map_rows(costs_in, len(candidates), _CANDIDATES_A_TASK))

        def settle(start: Ints) -> tuple[Floats, float]:
            chosen = choose(costs, start, tuning.SKETCH_SWAP_ROUNDS)
            return _settle(candidates[chosen], witnesses, empty, filled, scale, _FIRST_STRIDES)

        return workers.map(settle, list(starts))

    starts = rng.integers(len(candidates), size=(tuning.SKETCH_STARTS.count(count), count))
    (first,) = settled(starts[:1], 0.0, tolerance)
    return min(first, *settled(starts[1:], first[1], first[1]), key=lambda found: found[1])


def _settle(
    centers: Floats, witnesses: Floats, empty: Floats, filled: float, scale: float, strides: tuple[float, float]
) -> tuple[Floats, float]:
    """Descend with the hollows of one tolerance filled, and again with fewer if the result needs a smaller one."""
    while True:
        centers, need = descend(
            centers, witnesses, _wider(empty, filled), tuning.SKETCH_STEPS, (strides[0] * scale, strides[1] * scale)
        )
        if need >= _FILLED * filled or not filled:
            return centers, max(need, _FINEST)
        filled = max(need, 0.8 * filled) if need > _FILLS_NOTHING else 0.0


def _peaks(target: Sampler, balls: Floats, tolerance: float) -> Floats:
    """Where the surface is covered least, the worst first."""
    peaks = scan(target.tree, balls, 0.1 * tolerance, resolution=_PEAK_SPACING * tolerance).peaks
    points = peaks.points[np.argsort(-peaks.excess, kind="stable")]
    return points[one_per_cell(points, _PEAK_SPACING * tolerance)]


def _witnesses(target: Sampler, count: int, rng: np.random.Generator) -> Floats:
    """Even samples, and corners, which are often the farthest points."""
    corners = target.tree.corners[:: len(target.tree.corners) // (4 * count) + 1]
    corners = corners[one_per_cell(corners, 1.5 * count**-0.5)][:count]
    return np.vstack([target.sample(count, rng)[0], corners])


def _wider(empty: Floats, tolerance: float) -> Floats:
    return empty[empty[:, 3] >= min(_FILLED * tolerance, empty[:, 3].max())]
