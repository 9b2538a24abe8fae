"""One shape with its limits on balls. Poses the problem for any tolerance, and keeps what they all share."""

import copy
import math
from collections.abc import Generator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.limits import MAX_BALLS
from ballcover.base.workers import Workers
from ballcover.medial.candidates import medial_candidates
from ballcover.medial.offset import is_hidden, sample_offset
from ballcover.medial.radius_limit import FLOOR_CLEARANCE, Offset, RadiusLimit
from ballcover.proof.gap import find_gap
from ballcover.search import tuning
from ballcover.search.choose.blocks import as_balls, build_blocks, count_touching
from ballcover.search.problem import Problem
from ballcover.shapes.cutting import halved_for_balls
from ballcover.shapes.queries.tree import tree_of_points
from ballcover.shapes.sampling import spatial_order
from ballcover.shapes.shape import Shape
from ballcover.shapes.solids.solid import MeshSolid

Returned = TypeVar("Returned")

_OVERLAP = 1.4  # how many times a good cover holds the average surface point
_HIDDEN_SHARE = 0.02  # of the candidates: when more are stopped by a hidden face, the offset pays for its time
_OFFSET_REUSE = 1.12  # an offset serves tolerances up to this many times its own
_CAPPED_REUSE = 1.3  # capped candidates serve tolerances within this factor of their own
_CANDIDATES_A_SLICE = 3000  # between which the stopping rule is heard


class Fit(NamedTuple):
    """Balls with their proved bounds, in the input's units."""

    balls: Floats  # (k, 4), largest first
    overshoot: float
    gap: float = 0.0


class _Candidates(NamedTuple):
    limit: RadiusLimit  # that their radii are for
    balls: Floats  # (m, 4)
    drawn: Ints  # (m,): the samples drawn by the end of each ball's batch. A cloud yields fewer poles than that


class ProblemFamily:
    def __init__(self, shape: Shape, limit: RadiusLimit, seed: int, workers: Workers) -> None:
        self.shape, self.limit, self.workers, self.rng = shape, limit, workers, np.random.default_rng(seed)
        self._offset: Offset | None = None
        self._candidates: dict[bool, _Candidates] = {}  # without an offset, and with one

    @cached_property
    def poles(self) -> Floats:
        """The interior pole of every point that is to be covered."""
        from ballcover.medial.poles import interior_poles  # loads scipy, which the default search on a mesh never needs

        solid, points = self.shape.solid, self.shape.points
        if points is None or not solid.encloses:
            return np.empty((0, 3))
        return interior_poles(points, solid.inside, self.workers)

    def in_input_units(self, balls: Floats, tolerance: float) -> Fit:
        """The slack that `unit_length` set aside goes to the radii, so that rounding opens no gap."""
        frame, balls = self.shape.frame, balls[np.argsort(-balls[:, 3], kind="stable")]
        gap = find_gap(self.shape.target.tree, balls, frame.slack).size if self.limit.has_floor else 0.0
        moved = np.column_stack([frame.from_unit(balls[:, :3]), (balls[:, 3] + frame.slack) * frame.diagonal])
        return Fit(moved, self.overshoot(tolerance), gap * frame.diagonal)

    def overshoot(self, tolerance: float) -> float:
        """In the input's units, of balls that were proved at this tolerance."""
        return float((tolerance + 2 * self.shape.frame.slack) * self.shape.frame.diagonal)

    def draw_seed(self) -> int:
        return int(self.rng.integers(2**62))

    def attainable(self, tolerance: float) -> "ProblemFamily":
        """The family to go on with, for a count that has reached this tolerance and no less.

        Smaller tolerances would demand balls down to the floor, which that count cannot give. So if this one leaves
        out the surface near the floor, all do from now on.
        """
        limit = self.plain_limit(tolerance)
        if limit.floor_gap <= 0 or limit.clears_floor:
            return self
        family = copy.copy(self)
        family.limit, family._candidates = replace(self.limit, floor_gap=-math.inf), {}
        return family

    def plain_limit(self, tolerance: float) -> RadiusLimit:
        return replace(self.limit, tolerance=tolerance)

    def problem(self, tolerance: float, lead: float = 1.0, always_offset: bool = False) -> Problem:
        """With an offset where that pays. One that has to be made anew is made for `lead` times the tolerance."""
        return self.with_offset(self.plain_problem(tolerance), lead, always_offset)

    def plain_problem(self, tolerance: float) -> Problem:
        limit = self.plain_limit(tolerance)
        estimate = self.estimate(limit)
        if estimate > MAX_BALLS:
            raise InputError(
                f"{self.shape.geometry.name}: balls this fine would number about {estimate:,.0f}, past the limit of "
                f"{MAX_BALLS:,}; choose a larger {'tolerance' if tolerance <= limit.max_radius else 'max radius'}"
            )
        return Problem(halved_for_balls(limit.coverable(self.shape.target), estimate), limit, estimate)

    def estimate(self, limit: RadiusLimit) -> float:
        """Roughly how many balls a cover needs: the area over what a candidate covers of it."""
        target, balls = self.shape.target, self._pilot(limit)
        rise = np.minimum(limit.tolerance, balls[:, 3])
        shares = math.pi * rise * (2 * balls[:, 3] - rise) / max(target.area, 1e-300)
        # That holds where the surface is flat. A ball that hugs it covers more, which a count of witnesses shows.
        witnesses = target.sample(tuning.PILOT_WITNESSES, np.random.default_rng(0))[0]
        held = count_touching(build_blocks(as_balls(witnesses[spatial_order(witnesses)])), balls)
        shares = np.maximum(shares, np.where(held >= 5, held / len(witnesses), 0))
        # The smallest candidates are seldom chosen.
        typical = np.maximum(shares, np.quantile(shares, 0.25)) if len(balls) else np.ones(1)
        most = math.inf if target.tree.of_triangles else len(target.tree.corners)
        return float(np.clip(_OVERLAP * np.mean(1 / typical), 1, most))

    def candidates(self, limit: RadiusLimit, count: int) -> Generator[None, None, Floats]:
        """Make candidates, in slices, until there are about this many. Those of other tolerances serve too."""
        none = _Candidates(limit, np.empty((0, 4)), np.arange(0))
        made_for, balls, drawn = self._candidates.get(bool(limit.offset), none)
        drift = max(made_for.tolerance / limit.tolerance, limit.tolerance / made_for.tolerance)
        if (limit.max_radius < math.inf and drift > _CAPPED_REUSE) or (
            limit.offset and made_for.offset and made_for.offset.tolerance != limit.offset.tolerance
        ):
            _, balls, drawn = none
        balls = balls + np.array([0, 0, 0, limit.tolerance - made_for.tolerance])
        while (so_far := int(drawn.max(initial=0))) < count:
            whole = not limit.solid.tree.of_triangles  # poles need all their samples at once
            more = count if whole else min(count - so_far, _CANDIDATES_A_SLICE)
            fresh = medial_candidates(limit, more, self.rng, self.workers)
            balls, drawn = np.vstack([balls, fresh]), np.append(drawn, np.full(len(fresh), so_far + more))
            yield
        self._candidates[bool(limit.offset)] = _Candidates(limit, balls, drawn)
        enough = drawn[drawn >= count].min()  # a cloud's poles come in one batch, of any size
        return limit.capped(balls[drawn <= max(enough, count + _CANDIDATES_A_SLICE)])

    def _pilot(self, limit: RadiusLimit) -> Floats:
        balls = finish(self.candidates(limit, tuning.PILOT_CANDIDATES))
        balls = balls[:: len(balls) // tuning.PILOT_CANDIDATES or 1]
        return balls[balls[:, 3] >= FLOOR_CLEARANCE * limit.length_scale]

    def with_offset(self, problem: Problem, lead: float = 1.0, always: bool = False) -> Problem:
        limit = problem.limit
        solid, tolerance = limit.solid, limit.tolerance
        if not (isinstance(solid, MeshSolid) and solid.sampler.area) or limit.max_radius <= tolerance:
            return problem
        if not (self._offset and 1 <= tolerance / self._offset.tolerance <= _OFFSET_REUSE):
            pilot = self._pilot(limit)
            hidden = is_hidden(solid, pilot[pilot[:, 3] > 1.001 * tolerance, :3], tolerance).sum()
            if not (always or hidden > _HIDDEN_SHARE * tuning.PILOT_CANDIDATES):
                return problem
            points, spacing = sample_offset(solid, lead * tolerance, self.rng, self.workers)
            if not len(points):
                return problem
            self._offset = Offset(tree_of_points(points), lead * tolerance, spacing)
        return replace(problem, limit=replace(limit, offset=self._offset))


def finish(steps: Generator[None, None, Returned]) -> Returned:
    """Run all slices of a job at once."""
    while True:
        try:
            next(steps)
        except StopIteration as done:
            return done.value
