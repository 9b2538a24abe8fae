"""Given balls: which of them may stay, and what has become of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.proof.overshoot import CHECK_RESERVE, find_overshoot
from ballcover.shapes.frame import Frame
from ballcover.shapes.shape import Shape

_ROUNDING = 5e-13  # diagonals: half of what `check` forgives, in a gap and in an overshoot


@dataclass(frozen=True, eq=False)
class Given:
    """In the input's units."""

    rows: Floats  # (k, 4)
    pinned: Bools  # (k,): those that stay whatever they do
    name: str = "the given balls"
    tolerance: float | None = None  # that they were made for, if their file says

    def at_unit_scale(self, frame: Frame) -> Floats:
        return frame.unit_balls(self.rows[:, :3], self.rows[:, 3] + _ROUNDING * frame.diagonal)

    def only(self, chosen: Bools) -> Self:
        return replace(self, rows=self.rows[chosen], pinned=self.pinned[chosen])

    def key(self) -> object:
        """Equal for equal balls."""
        return self.rows.tobytes(), self.pinned.tobytes(), self.tolerance


class Changes(NamedTuple):
    """What became of the given balls."""

    kept: int = 0
    changed: int = 0
    dropped: int = 0
    added: int = 0
    overshooting: tuple[int, ...] = ()  # the numbers, in the result, of kept balls that are past the tolerance
    tolerance: float | None = None  # that all other balls are within

    def __str__(self) -> str:
        return f"kept {self.kept:,}, changed {self.changed:,}, dropped {self.dropped:,}, added {self.added:,}"


def count_changes(given: Floats, kept: Bools, new: Floats) -> Changes:
    """A ball that did not stay counts as changed if a new one has its center in it, and else as dropped."""
    free = np.ones(len(new), bool)
    for ball in given[~kept]:
        distances = np.where(free, np.linalg.norm(new[:, :3] - ball[:3], axis=1), np.inf)
        if distances.min(initial=np.inf) <= ball[3]:
            free[distances.argmin()] = False
    changed = int((~free).sum())
    return Changes(int(kept.sum()), changed, int((~kept).sum()) - changed, int(free.sum()))


def total_changes(changes: Iterable[Changes]) -> Changes:
    """The counts alone."""
    kept, changed, dropped, added = np.sum([(0, 0, 0, 0), *(each[:4] for each in changes)], axis=0).tolist()
    return Changes(kept, changed, dropped, added)


def within_tolerance(shape: Shape, balls: Floats, tolerance: float) -> Bools:
    """As `check` would find, for a tolerance from which the search has set aside its slack."""
    level = tolerance + 2 * shape.frame.slack + 2 * _ROUNDING
    within = np.zeros(len(balls), bool)
    as_cloud = shape.points is not None and shape.solid.tree.of_triangles  # nothing is asked between the vertices
    for solid in (shape.solid, shape.vertex_solid) if as_cloud else (shape.solid,):
        if not within.all():
            within[~within] = find_overshoot(solid, balls[~within], level, verdicts_only=True).bounds <= level
    return within


def within_limits(limit: RadiusLimit, frame: Frame, balls: Floats) -> Bools:
    """The max radius and the floor."""
    return balls[:, 3] <= limit.caps(balls[:, :3]) + 2 * frame.slack + 2 * _ROUNDING


def worst_overshoot(shape: Shape, balls: Floats) -> float:
    """In diagonals, with room for a later check to confirm it."""
    return CHECK_RESERVE * float(find_overshoot(shape.solid, balls, math.inf).bounds.max()) if len(balls) else 0.0
