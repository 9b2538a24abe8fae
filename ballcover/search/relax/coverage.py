"""Coverage constraints: each peak pulls on its balls, while the contact constraints push back.

A step is the least move that meets these linear demands, found by coordinate ascent on their forces.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, subroutine
from ballcover.proof.pieces import Peaks
from ballcover.search.relax.contacts import FORCE, SLOTS, VALUE
from ballcover.shapes.queries.vectors import dot, length, minus, put_row, row, scaled, squared_distance

_CONSTRAINTS_A_BALL = 32  # room for peaks; the highest come first
_VALUE, _FORCE, _GAIN = range(3)
_FULL_SWEEP_EVERY = 4  # sweeps; the others skip what exerts no force
_OVER_RELAXATION = 1.4  # speeds up coordinate ascent, which converges below 2


class CoverageConstraints(NamedTuple):
    balls: Ints  # (n, 3): the moving balls of each constraint; m stands for any ball that is held still
    slopes: Floats  # (3n, 4): how the peak's excess changes with each ball's center and radius
    numbers: Floats  # (n, 3): the excess to remove, the force, and force per unit of excess
    order: Ints
    peaks_of_ball: Ints  # (m + 1, 1 + _CONSTRAINTS_A_BALL): a count, then the peaks kept


def prepare_coverage(moving: int, peak_capacity: int) -> CoverageConstraints:
    count = _CONSTRAINTS_A_BALL * moving
    arrays = np.empty((count, 3), np.int64), np.empty((3 * count, 4)), np.empty((count, 3))
    return CoverageConstraints(
        *arrays, np.empty(peak_capacity, np.int64), np.empty((moving + 1, 1 + _CONSTRAINTS_A_BALL), np.int64)
    )


@subroutine
def linearize_peaks(
    coverage: CoverageConstraints, peaks: Peaks, found: int, balls: Floats, spacing: float, goal: float, most: float
) -> tuple[int, float]:
    """Make a constraint of each peak that no higher one nearby speaks for. Return their number and their energy.

    A constraint asks for its peak to be covered by `goal`, but for no more than `most` in one step.
    """
    moving, kept = len(coverage.peaks_of_ball) - 1, coverage.peaks_of_ball
    _sort_falling(peaks.excess, coverage.order, found)
    for ball in range(moving):
        kept[ball, 0] = 0
    count, energy = 0, 0.0
    for peak in coverage.order[: found - 1]:
        if not _is_needed(peaks, peak, kept, spacing):
            continue
        point, reach = row(peaks.points, peak), 0.0
        for k in range(3):
            ball = peaks.balls[peak, k]
            reach += peaks.shares[peak, k] * (length(minus(row(balls, ball), point)) + balls[ball, 3])
            if ball < moving and kept[ball, 0] < _CONSTRAINTS_A_BALL and (k == 0 or ball != peaks.balls[peak, k - 1]):
                kept[ball, 0] += 1
                kept[ball, kept[ball, 0]] = peak
        for k in range(3):
            ball, factor = peaks.balls[peak, k], 2 * peaks.shares[peak, k] / reach
            coverage.balls[count, k] = ball if ball < moving else moving
            put_row(coverage.slopes, 3 * count + k, scaled(minus(row(balls, ball), point), factor))
            coverage.slopes[3 * count + k, 3] = -factor * balls[ball, 3]
        stretch = peaks.excess[peak] + goal
        put_row(coverage.numbers, count, (stretch if stretch < most else most, 0.0, 0.0))
        energy += stretch * stretch if stretch > 0 else 0.0
        count += 1
    return count, energy


@inner
def _is_needed(peaks: Peaks, peak: int, kept: Ints, spacing: float) -> bool:
    """Whether a moving ball has room for the peak, and no kept peak nearby has all of its balls."""
    has_slot = False
    a, b, c = peaks.balls[peak, 0], peaks.balls[peak, 1], peaks.balls[peak, 2]
    for ball in (a, b, c):
        if ball >= len(kept) - 1:
            continue
        has_slot |= kept[ball, 0] < _CONSTRAINTS_A_BALL
        for slot in range(1, kept[ball, 0] + 1):
            other = kept[ball, slot]
            if squared_distance(row(peaks.points, peak), row(peaks.points, other)) < spacing * spacing:
                x, y, z = peaks.balls[other, 0], peaks.balls[other, 1], peaks.balls[other, 2]
                if (
                    ((a == x) | (a == y) | (a == z))
                    & ((b == x) | (b == y) | (b == z))
                    & ((c == x) | (c == y) | (c == z))
                ):
                    return False
    return has_slot


@inner
def _sort_falling(values: Floats, order: Ints, end: int) -> None:
    """Shell sort of the indices 1 to end - 1, in place: numba's own sorts allocate."""
    for at in range(end - 1):
        order[at] = at + 1
    gap = end
    while gap > 1:
        gap = (5 * gap - 1) // 11 if gap >= 5 else 1
        for start in range(gap, end - 1):
            moved, at = order[start], start
            while at >= gap and values[order[at - gap]] < values[moved]:
                order[at] = order[at - gap]
                at -= gap
            order[at] = moved


@subroutine
def solve_step(
    coverage: CoverageConstraints,
    count: int,
    planes: Floats,
    mobility: Floats,
    softness: float,
    sweeps: int,
    moves: Floats,
) -> None:
    """Adjust forces, and the (m + 1, 4) moves with them, toward where both kinds of constraint agree."""
    owners, slopes, numbers = coverage.balls, coverage.slopes, coverage.numbers
    for constraint in range(count):
        give = softness
        for k in range(3):
            slope = row(slopes, 3 * constraint + k)
            give += mobility[owners[constraint, k]] * (dot(slope, slope) + slopes[3 * constraint + k, 3] ** 2)
        numbers[constraint, _GAIN] = _OVER_RELAXATION / give
    for sweep in range(sweeps):
        full = sweep % _FULL_SWEEP_EVERY == 0
        for constraint in range(count):
            force = numbers[constraint, _FORCE]
            if force == 0 and not full:
                continue
            left = numbers[constraint, _VALUE] - softness * force
            for k in range(3):
                ball, at = owners[constraint, k], 3 * constraint + k
                left += dot(row(slopes, at), row(moves, ball)) + slopes[at, 3] * moves[ball, 3]
            change = left * numbers[constraint, _GAIN]
            change = change if change > -force else -force
            numbers[constraint, _FORCE] += change
            for k in range(3):
                ball = owners[constraint, k]
                for axis in range(4):
                    moves[ball, axis] -= change * mobility[ball] * slopes[3 * constraint + k, axis]
        for slot in range(SLOTS):
            for ball in range(len(moves) - 1):
                contact = ball * SLOTS + slot
                force = planes[contact, FORCE]
                if mobility[ball] == 0 or (force == 0 and not full):
                    continue
                excess = planes[contact, VALUE] + dot(row(planes, contact), row(moves, ball)) + moves[ball, 3]
                change = _OVER_RELAXATION / 2 * excess
                change = change if change > -force else -force
                planes[contact, FORCE] += change
                for axis in range(3):
                    moves[ball, axis] -= change * planes[contact, axis]
                moves[ball, 3] -= change
