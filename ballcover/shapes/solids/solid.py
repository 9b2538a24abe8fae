"""What a shape encloses: a surface to measure distance to, and a test of which side a point is on."""

from collections.abc import Callable

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.shapes.queries.tree import Tree, build_tree
from ballcover.shapes.queries.winding import estimated_winding_numbers, node_dipoles, open_edges, winding_numbers
from ballcover.shapes.sampling import Sampler

# The solid ends at a winding number of 0.5. Centers keep clear of that, so that any other program agrees.
SURELY_INSIDE = 0.53
_ESTIMATED_INSIDE = 0.6
_EXACT_RIM_EDGES = 600  # beyond these, an exact winding number costs more than an estimate


class Solid:
    """A surface that encloses nothing. Subclasses enclose something."""

    encloses = False
    closed = False  # whether a point can change sides only by crossing the surface
    rim: Floats = np.empty((0, 3))  # the ends of a mesh's open edges

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.sampler = Sampler(tree)

    def inside(self, points: Floats) -> Bools:
        """Which of the (q, 3) points may be the center of a ball: quick, and on the safe side."""
        return np.zeros(len(points), bool)

    def proved_inside(self, points: Floats, threshold: float = SURELY_INSIDE) -> Bools:
        """The test that the promise rests on."""
        return self.inside(points)


class MeshSolid(Solid):
    """The triangles, and every point about which they wind by more than a half."""

    encloses = True

    def __init__(self, vertices: Floats, faces: Ints) -> None:
        super().__init__(build_tree(vertices[faces]))
        self.rim = open_edges(vertices, faces)
        self.closed = not len(self.rim)
        self._dipoles = node_dipoles(self.tree) if len(self.rim) > 2 * _EXACT_RIM_EDGES else None

    @property
    def nearly_closed(self) -> bool:
        """Whether exact winding numbers are cheap."""
        return self._dipoles is None

    def winding(self, points: Floats) -> Floats:
        """The size of the winding number, exact or estimated."""
        if self._dipoles is None:
            return np.abs(winding_numbers(self.tree, self.rim, points))
        return np.abs(estimated_winding_numbers(self.tree, self._dipoles, points))

    def inside(self, points: Floats) -> Bools:
        return self.winding(points) > _ESTIMATED_INSIDE

    def proved_inside(self, points: Floats, threshold: float = SURELY_INSIDE) -> Bools:
        return np.abs(winding_numbers(self.tree, self.rim, points)) > threshold


class ScannedSolid(Solid):
    """A cloud's points, with a judgement of what they enclose."""

    encloses = True

    def __init__(self, tree: Tree, inside: Callable[[Floats], Bools]) -> None:
        super().__init__(tree)
        self._inside = inside

    def inside(self, points: Floats) -> Bools:
        return self._inside(points) if len(points) else np.zeros(0, bool)
