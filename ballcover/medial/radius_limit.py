"""How large a ball may be at each center."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.solids.solid import Solid

Plane = tuple[float, float, float, float]  # a unit normal n and an offset: n · x ≥ offset is allowed
NO_FLOOR: Plane = (0.0, 0.0, 1.0, -math.inf)
FLOOR_CLEARANCE = 0.5  # length scales: surface nearer to the floor would need ever smaller balls, and is left out
_LEAST_FLOOR_GAP = (
    0.05  # tolerances: a shape this far above the floor gets a length scale so fine that none is left out
)
_RESOLUTION = 0.25  # length scales
# Taken off a radius that rests on samples, so that its proof mostly succeeds.
_OFFSET_SLOP = 0.01  # tolerances
_SLIP = 0.1  # tolerances more, times the square of the samples' spacing in tolerances


class Offset(NamedTuple):
    """Samples of the solid grown by a tolerance."""

    tree: Tree
    tolerance: float
    spacing: float


@dataclass(frozen=True, eq=False)
class RadiusLimit:
    """Lengths are in diagonals. Radii from `offset` are estimates, which must be proved before they are kept."""

    solid: Solid
    tolerance: float
    max_radius: float = math.inf
    floor: Plane = NO_FLOOR
    floor_gap: float = -math.inf  # from the floor up to the lowest point of the shape
    offset: Offset | None = None

    @cached_property
    def length_scale(self) -> float:
        """The unit of every margin and spacing in the search: about the radius of a ball on the surface."""
        length_scale = min(self.tolerance, self.max_radius)
        return min(length_scale, 0.99 * self.floor_gap / FLOOR_CLEARANCE) if self.clears_floor else length_scale

    @property
    def clears_floor(self) -> bool:
        return self.floor_gap >= _LEAST_FLOOR_GAP * min(self.tolerance, self.max_radius)

    @property
    def resolution(self) -> float:
        """The radius of a patch of surface that one point can speak for."""
        return _RESOLUTION * self.length_scale

    @cached_property
    def offset_shift(self) -> float:
        """What to add to the distance from the offset's samples to get a radius."""
        if self.offset is None:
            return 0.0
        slop = _OFFSET_SLOP + _SLIP * min(self.offset.spacing / self.tolerance, 1) ** 2
        return (1 - slop) * self.tolerance - self.offset.tolerance

    def caps(self, centers: Floats) -> Floats:
        return np.minimum(self.max_radius, centers @ np.array(self.floor[:3]) - self.floor[3])

    def fit(self, centers: Floats) -> Floats:
        """The (k, 4) largest balls at these centers. One that is outside the solid moves onto the surface."""
        balls, signed_depths = self._fit_plain(centers)
        if self.offset:
            grown = np.minimum(nearest(self.offset.tree, centers).distances + self.offset_shift, self.caps(centers))
            gains = (grown > balls[:, 3]) & (signed_depths > -self.tolerance)
            balls[gains] = np.column_stack([centers, grown])[gains]
        return balls

    def fit_proved(self, centers: Floats) -> Floats:
        """Balls that overshoot by no more than the tolerance, since each is empty but for a layer that thick."""
        return self._fit_plain(centers)[0]

    def _fit_plain(self, centers: Floats) -> tuple[Floats, Floats]:
        inside = self.solid.inside(centers)
        found = self.solid.nearest(centers, inside)
        balls = np.empty((len(centers), 4))
        balls[:, :3] = np.where(inside[:, None], centers, found.points)
        balls[:, 3] = np.minimum(self.tolerance + found.distances * inside, self.caps(balls[:, :3]))
        return balls, np.where(inside, found.distances, -found.distances)
