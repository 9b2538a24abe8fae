"""How large a ball may be at each center, by the tolerance, the max radius, the floor and the solid's bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.base.options import Limits
from ballcover.shapes.cutting import keep_above
from ballcover.shapes.frame import Frame
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree, build_tree, items_of
from ballcover.shapes.sampling import Sampler
from ballcover.shapes.shape import Shape
from ballcover.shapes.solids.solid import Solid

Plane = tuple[float, float, float, float]  # a unit normal n and an offset: n · x ≥ offset is allowed
NO_FLOOR: Plane = (0.0, 0.0, 1.0, -math.inf)
FLOOR_CLEARANCE = 0.5  # length scales: surface nearer to the floor would need ever smaller balls, and is left out
_LEAST_FLOOR_GAP = 0.05  # tolerances: a shape this far above the floor is covered whole, at a finer length scale
_LEAST_HEIGHT = 1e-4  # diagonals of a shape that must be above the floor
_FINEST_SLACKS = 100  # a length must be this many times the rounding that is set aside from it
WIDEST = 0.5  # diagonals: no empty ball inside the shape is larger
_BISECTIONS = 12
BOUNDS_SLACK = 1e-5  # diagonals, for the rounding that is later added to the radii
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

    @classmethod
    def of(cls, shape: Shape, limits: Limits) -> Self:
        """At a tolerance of one diagonal."""
        max_radius = math.inf if limits.max_radius is None else unit_length(shape, limits.max_radius, "max radius")
        max_radius = min(max_radius, shape.solid.bounds.largest_radius)
        if limits.floor is None:
            return cls(shape.solid, 1.0, max_radius)
        floor = _unit_plane(shape.frame, limits.floor)
        heights = cls(shape.solid, 1.0, floor=floor).heights(shape.target.tree.corners)
        if heights.max() <= _LEAST_HEIGHT:
            raise InputError(f"{shape.geometry.name}: lies below the floor, so no ball above it can cover any")
        return cls(shape.solid, 1.0, min(max_radius, float(heights.max())), floor, float(heights.min()))

    @property
    def has_floor(self) -> bool:
        return self.floor != NO_FLOOR

    @property
    def is_bounded(self) -> bool:
        return self.solid.bounds.reach < math.inf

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

    def heights(self, points: Floats) -> Floats:
        return points @ np.array(self.floor[:3]) - self.floor[3]

    def caps(self, centers: Floats) -> Floats:
        """The largest radius that the limits allow at each center, whatever the tolerance."""
        caps = np.minimum(self.max_radius, self.heights(centers))
        return np.minimum(caps, self.solid.bounds.room(centers) - BOUNDS_SLACK) if self.is_bounded else caps

    def capped(self, balls: Floats) -> Floats:
        return np.column_stack([balls[:, :3], np.minimum(balls[:, 3], self.caps(balls[:, :3]))])

    def deepest(self, feet: Floats, directions: Floats) -> Floats:
        """How far from each foot a center can go before its ball, capped, starts to lose the foot."""
        rise = directions @ np.array(self.floor[:3])
        above_floor = (self.heights(feet) - FLOOR_CLEARANCE * self.length_scale) / np.maximum(1 - rise, 1e-9)
        depths = np.clip(above_floor, 0, np.clip(self.max_radius - self.length_scale, 0, WIDEST))
        step = depths.copy()
        for _ in range(_BISECTIONS * self.is_bounded):
            fits = self.solid.bounds.room(feet + depths[:, None] * directions) >= depths + self.length_scale
            step /= 2
            depths += np.where(fits, step, -step)
        return np.minimum(depths, max(self.max_radius - self.length_scale, 0))

    def coverable(self, surface: Sampler) -> Sampler:
        """The part of the surface that the floor leaves room to cover."""
        if not self.has_floor:
            return surface
        lowest = self.floor[3] + FLOOR_CLEARANCE * self.length_scale
        return Sampler(build_tree(keep_above(items_of(surface.tree), np.array(self.floor[:3]), lowest)))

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


def unit_length(shape: Shape, length: float, name: str) -> float:
    """In diagonals, less what is later added to the radii and what rounding may add to the centers."""
    frame = shape.frame
    if length / frame.diagonal < _FINEST_SLACKS * frame.slack:
        raise InputError(
            f"{shape.geometry.name}: a {name} of {length:.3g} is too fine to prove at these coordinates; "
            f"the least is {_FINEST_SLACKS * frame.slack * frame.diagonal:.3g}"
        )
    return min(length / frame.diagonal, 2.0) - 2 * frame.slack


def _unit_plane(frame: Frame, floor: Sequence[float]) -> Plane:
    plane = np.asarray(floor, float)
    if plane.shape != (4,) or not np.isfinite(plane).all() or not plane[:3].any():
        raise InputError(f"floor must be a normal and an offset, four finite numbers, not {floor!r}")
    plane = plane / np.linalg.norm(plane[:3])
    x, y, z = plane[:3].tolist()
    return x, y, z, float(plane[3] - plane[:3] @ frame.middle) / frame.diagonal + 2 * frame.slack
