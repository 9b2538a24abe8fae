"""Lower the cost of a link's balls while they go on covering it.

Each step is a step down the gradient, projected onto the constraints of relaxing: the peaks of the exact check stay
covered, and each radius stays within its limit. A ball moves the more readily the less it costs.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import lean, subroutine
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.proof.scan import Walk, find_peaks, prepare_walk, scan
from ballcover.robot.planning.placing.cost import (
    Keepouts,
    Neighbours,
    find_neighbours,
    measure,
    prepare_neighbours,
)
from ballcover.search.problem import Problem
from ballcover.search.relax.contacts import ContactConstraints, load_contacts, prepare_contacts, probe
from ballcover.search.relax.coverage import CoverageConstraints, linearize_peaks, prepare_coverage, solve_step
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import along, length, minus, put_row, row

_SETTLING_STEPS = 6
_GROWTHS = 5
_PATCH = 0.4  # radii of the ball beside it
_CLOSED = 0.0003  # length scales: a hole that is left to growing all radii
_WORK_A_PROBE, _WORK_A_PAIR = 100, 1


class Pace(NamedTuple):
    steps: int = 24
    first: float = 0.06  # radii by which the first step tries to shrink a ball
    last: float = 0.008
    stride: float = 0.2  # radii that a center may travel in a step
    leash: float = 3.0  # and how many times the step's own length, or cheap balls would run into keep-outs
    swell: float = 0.05  # radii by which a ball may grow in a step
    lookahead: float = 1.5  # steps: peaks that are covered by less are watched
    spacing: float = 0.15  # radii between peaks that get a constraint each
    momentum: float = 0.85
    cheapest: float = 0.15  # of the mean pressure on a ball: none counts as cheaper
    softness: float = 0.005
    sweeps: int = 16
    skin: float = 0.1  # radii by which a ball may advance before its neighbours are sought again
    reserve: float = 0.005  # length scales of each limit, kept for closing the last holes


class Layout(NamedTuple):
    """A proved cover."""

    balls: Floats
    cost: float
    pressures: Floats  # (k,): the cost of growing each radius
    pushes: Floats  # (k, 3): the cost of moving each center
    pins: Floats  # (p, 4): points of the surface that hold balls up, with their force


def appraise(keepouts: Keepouts, balls: Floats, pins: Floats) -> Layout:
    near, gradient = prepare_neighbours(keepouts, len(balls)), np.empty((len(balls), 4))
    find_neighbours(keepouts, balls, 0.0, near)
    return Layout(balls, measure(keepouts, balls, near, gradient), gradient[:, 3], gradient[:, :3], pins)


def descend(problem: Problem, tree: Tree, keepouts: Keepouts, balls: Floats, pace: Pace) -> tuple[Layout | None, int]:
    """Move balls, which may start with holes between them. None if some stay open. Also the work done."""
    limit, balls, count = problem.limit, balls.copy(), len(balls)
    reserve = pace.reserve * limit.length_scale
    floor = (*limit.floor[:3], limit.floor[3] + reserve)
    tighter = replace(limit, tolerance=limit.tolerance - reserve, max_radius=limit.max_radius - reserve, floor=floor)
    _cut_to(tighter.fit_proved(balls[:, :3]), balls)
    balls[:, 3] = np.maximum(balls[:, 3], _CLOSED * limit.length_scale)
    radius = float(np.median(balls[:, 3]))
    walk = prepare_walk(tree, balls, pace.spacing * radius / 2, None)
    coverage = prepare_coverage(count, len(walk.peaks.excess))
    contacts = prepare_contacts(tighter, nearest(limit.solid.tree, balls[:, :3]).distances)
    pins, scratch = np.zeros((len(coverage.balls), 4)), np.zeros((4, count + 1, 4))
    state = walk, coverage, contacts, keepouts, prepare_neighbours(keepouts, count), balls, scratch, np.zeros(count + 1)
    work = _descend(*state, pins, radius, _CLOSED * limit.length_scale, pace)
    if not walk.peaks.excess[0] < limit.length_scale / 4:
        return None, work
    covering = closed(limit, tree, balls)
    return None if covering is None else appraise(keepouts, covering, pins[pins[:, 3] > 0]), work


def closed(limit: RadiusLimit, tree: Tree, balls: Floats, patches: int = 0) -> Floats | None:
    """Grow the balls around each hole. Where they are at their limit, add up to `patches` small ones."""
    balls = balls.copy()
    largest = limit.fit_proved(balls[:, :3])
    _cut_to(largest, balls)
    for turn in range(_GROWTHS + patches + 1):
        peaks, growths = scan(tree, balls).peaks, np.zeros(len(balls))
        if peaks.excess[0] <= 0:
            return balls if balls[: len(largest), 3].min() > 0 else None
        if turn < _GROWTHS:
            np.maximum.at(growths, peaks.balls, peaks.excess[:, None] * (1 + turn / 4) + 1e-9)
            balls[:, 3] += growths
            _cut_to(largest, balls)
        else:
            patch = limit.fit_proved(peaks.points[:1])
            patch[0, 3] = min(patch[0, 3], max(2 * peaks.excess[0], _PATCH * balls[peaks.balls[0, 0], 3]))
            balls = np.vstack([balls, patch])
    return None


def _cut_to(largest: Floats, balls: Floats) -> None:
    balls[:, :3], balls[:, 3] = largest[:, :3], np.minimum(largest[:, 3], balls[:, 3])


@lean
def _descend(
    walk: Walk,
    coverage: CoverageConstraints,
    contacts: ContactConstraints,
    keepouts: Keepouts,
    near: Neighbours,
    balls: Floats,
    scratch: Floats,
    mobility: Floats,
    pins: Floats,
    radius: float,
    slight: float,
    pace: Pace,
) -> int:
    """Ends on a scan, after some steps that only close holes."""
    moves, gradient, pressures, count, work = (
        scratch[0, : len(mobility)],
        scratch[1],
        scratch[2, :, 0],
        len(mobility) - 1,
        0,
    )
    listed = scratch[3]
    for step in range(pace.steps + _SETTLING_STEPS + 1):
        rate = pace.first * (pace.last / pace.first) ** min(step / pace.steps, 1.0)
        found, tests = find_peaks(walk, balls, pace.lookahead * rate * radius)
        work += tests
        settling = step >= pace.steps
        if step == pace.steps + _SETTLING_STEPS or (settling and walk.peaks.excess[0] < slight):
            break
        found = min(found, len(coverage.order))
        spacing = pace.spacing * radius / (4 if settling else 1)
        active = linearize_peaks(coverage, walk.peaks, found, balls, spacing, 0.0, pace.stride * radius)[0]
        if not settling:
            if step == 0 or _farthest_advance(listed, balls) > pace.skin * radius:
                find_neighbours(keepouts, balls, pace.skin * radius, near)
                for ball in range(count):
                    for axis in range(4):
                        listed[ball, axis] = balls[ball, axis]
                work += _WORK_A_PAIR * count * (len(keepouts.balls) + 4 * len(keepouts.solids)) // 8
            measure(keepouts, balls, near, gradient)
            work += _WORK_A_PAIR * near.starts[len(keepouts.poses)]
            for ball in range(count):
                pressures[ball] = max(gradient[ball, 3], 0.8 * pressures[ball])
        unit = _set_mobility(balls, pressures, pace.cheapest, mobility)
        for ball in range(count):
            load_contacts(contacts, balls, ball)
            for axis in range(4):
                push = rate * unit * mobility[ball] * gradient[ball, axis]
                moves[ball, axis] = 0.0 if settling else pace.momentum * moves[ball, axis] - push
        solve_step(coverage, active, contacts.planes, mobility, pace.softness, pace.sweeps, moves)
        if step == pace.steps - 1:
            _record_pins(coverage, active, balls, 1 / (rate * unit), pins)
        for ball in range(count):
            travel = length(row(moves, ball))
            trusted = balls[ball, 3] * (pace.stride if settling else min(pace.stride, pace.leash * rate))
            for axis in range(4 if travel > trusted else 0):
                moves[ball, axis] *= trusted / travel
            before, wanted = balls[ball, 3], max(balls[ball, 3] + moves[ball, 3], balls[ball, 3] / 2)
            wanted = min(wanted, before + pace.swell * before)
            depth = contacts.depths[ball] - min(travel, trusted)
            if (
                depth > 0
                and wanted < min(depth + contacts.tolerance, contacts.max_radius)
                and contacts.floor[3] == -math.inf
            ):
                # No limit is near, so the search for the nearest triangle can wait.
                put_row(balls, ball, along(row(balls, ball), row(moves, ball), 1.0))
                balls[ball, 3], contacts.depths[ball] = wanted, depth
            else:
                probe(contacts, balls, ball, moves, True)
            balls[ball, 3] = max(min(balls[ball, 3], wanted), slight)
            moves[ball, 3] = balls[ball, 3] - before
        work += _WORK_A_PROBE * count + pace.sweeps * active
    return work


@subroutine
def _farthest_advance(before: Floats, balls: Floats) -> float:
    farthest = 0.0
    for ball in range(len(balls)):
        travel = length(minus(row(balls, ball), row(before, ball)))
        farthest = max(farthest, travel + balls[ball, 3] - before[ball, 3])
    return farthest


@subroutine
def _set_mobility(balls: Floats, pressures: Floats, cheapest: float, mobility: Floats) -> float:
    """Radius over pressure, in units of the least, which is returned."""
    least, mean = math.inf, 1e-12
    for ball in range(len(balls)):
        mean += pressures[ball] / len(balls)
    for ball in range(len(balls)):
        mobility[ball] = balls[ball, 3] / (pressures[ball] + cheapest * mean)
        least = min(least, mobility[ball])
    for ball in range(len(balls)):
        mobility[ball] /= least
    return least


@subroutine
def _record_pins(coverage: CoverageConstraints, active: int, balls: Floats, scale: float, pins: Floats) -> None:
    """A constraint's slopes for a ball tell where its peak is."""
    for constraint in range(active):
        at, steepest = -1, 0.0
        for k in range(3 * constraint, 3 * constraint + 3):
            if coverage.balls[constraint, k % 3] < len(balls) and coverage.slopes[k, 3] < steepest:
                at, steepest = k, coverage.slopes[k, 3]
        if at < 0:
            continue
        ball = coverage.balls[constraint, at - 3 * constraint]
        for axis in range(3):
            pins[constraint, axis] = (
                balls[ball, axis] + balls[ball, 3] * coverage.slopes[at, axis] / coverage.slopes[at, 3]
            )
        pins[constraint, 3] = scale * coverage.numbers[constraint, 1]
