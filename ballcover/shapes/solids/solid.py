"""What a shape encloses: a surface to measure distance to, and a test of which side a point is on."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.shapes.queries.nearest import Nearest, nearest
from ballcover.shapes.queries.tree import Tree, build_tree
from ballcover.shapes.queries.winding import NO_RIM, winding_numbers
from ballcover.shapes.sampling import Sampler

NO_TRIANGLES: Floats = np.empty((0, 3, 3))


class Bounds(NamedTuple):
    """No ball leaves the box about the origin that has these half sizes by more than `reach`."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    reach: float = math.inf

    def room(self, centers: Floats) -> Floats:
        """The largest radius at each of the (q, 3) centers."""
        beyond = np.abs(centers) - self[:3]
        return self.reach - np.linalg.norm(np.maximum(beyond, 0), axis=1) - np.minimum(beyond.max(axis=1), 0)

    @property
    def largest_radius(self) -> float:
        return self.reach + min(self[:3])


class Solid:
    """A surface that encloses nothing. Subclasses enclose something."""

    encloses = False
    closed = False  # whether a point can change sides only by crossing the surface
    hull: Tree | None = None  # bounds the solid too, where the surface is not closed
    bounds = Bounds()  # which the tolerance does not widen
    needles = NO_TRIANGLES  # have no area, so the tree leaves them out; but other programs need them to pair up edges

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.sampler = Sampler(tree)

    def inside(self, points: Floats) -> Bools:
        """Which of the (q, 3) points may be the center of a ball."""
        return np.zeros(len(points), bool)

    def nearest(self, points: Floats, inside: Bools) -> Nearest:
        """For a point that is inside, the nearest one of the surface; for any other, the nearest one of the solid."""
        return nearest(self.tree, points)


class MeshSolid(Solid):
    """The (m, 3, 3) triangles of a closed mesh, or their tree, and every point about which they wind.

    `given` are the input's triangles, which belong to the solid even where they do not bound it.
    """

    encloses = closed = True

    def __init__(self, triangles: Floats | Tree, given: Tree | None = None, needles: Floats = NO_TRIANGLES) -> None:
        super().__init__(triangles if isinstance(triangles, Tree) else build_tree(triangles))
        self.given, self.needles = given, needles

    def inside(self, points: Floats) -> Bools:
        return winding_numbers(self.tree, NO_RIM, points) != 0

    def nearest(self, points: Floats, inside: Bools) -> Nearest:
        found = nearest(self.tree, points)
        # An estimated surface may cut off a sliver of the input's triangles, which needs a ball too.
        return found if self.given is None else _nearer(found, self.given, points, ~inside)


class ScannedSolid(Solid):
    """A cloud's points, with a judgement of what they enclose within their hull."""

    encloses = True

    def __init__(self, tree: Tree, inside: Callable[[Floats], Bools], hull: Solid) -> None:
        super().__init__(tree)
        self._inside, self._hull, self.hull = inside, hull, hull.tree

    def inside(self, points: Floats) -> Bools:
        return self._inside(points) & self._hull.inside(points) if len(points) else np.zeros(0, bool)

    def nearest(self, points: Floats, inside: Bools) -> Nearest:
        return _nearer(nearest(self.tree, points), self._hull.tree, points, inside)


def _nearer(found: Nearest, tree: Tree, points: Floats, asked: Bools) -> Nearest:
    rows = np.flatnonzero(asked)
    other = nearest(tree, points[rows])
    wins = other.distances < found.distances[rows]
    found.distances[rows[wins]], found.points[rows[wins]] = other.distances[wins], other.points[wins]
    return found
