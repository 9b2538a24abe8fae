"""A link's or an obstacle's triangles, made ready for questions about contact."""

from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.robot.bodies import Link
from ballcover.robot.polyhedra import transform, welded
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import Tree, build_tree
from ballcover.shapes.queries.winding import open_edges, winding_numbers

_LEVELS = 90  # 30 halvings of each side
_ROUNDING = 1e-9  # diagonals
_BOUNDING_LEVELS = 6
_MOST_PIECES = 8  # that are tested for lying wholly inside something else
_SURELY_INSIDE = 0.75  # winding number


class Surface:
    """The true surface is within `deviation` of the triangles."""

    def __init__(self, vertices: Floats, faces: Ints, deviation: float = 0.0) -> None:
        self.vertices, self.faces = welded(vertices, faces)
        self.deviation = deviation
        self.bounds = np.array([self.vertices.min(axis=0), self.vertices.max(axis=0)])
        self.diagonal = float(np.linalg.norm(np.ptp(self.bounds, axis=0)))

    @classmethod
    def of(cls, link: Link) -> Self:
        """In the link's frame."""
        geometry = link.body.geometry
        return cls(transform(link.pose, geometry.vertices), np.asarray(geometry.faces), link.body.deviation)

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.vertices[self.faces])

    @cached_property
    def cell_levels(self) -> Floats:
        """Halve the bounding box again and again: the step from a cell's center to a half's, and a cell's radius."""
        halves, levels = np.ptp(self.bounds, axis=0) / 2, np.zeros((_LEVELS, 4))
        for level in levels:
            level[3], longest = np.linalg.norm(halves) + _ROUNDING * self.diagonal, halves.argmax()
            level[longest] = halves[longest] = halves[longest] / 2
        return levels

    @property
    def bounding_ball(self) -> Floats:
        """(1, 4)."""
        return np.append(self.bounds.mean(axis=0), self.cell_levels[0, 3])[None]

    @cached_property
    def bounding_balls(self) -> Floats:
        """A few dozen balls that hold the triangles and what they enclose."""
        centers, levels = self.bounding_ball[:, :3], self.cell_levels
        for step, radius in zip(levels[:_BOUNDING_LEVELS, :3], levels[1:, 3], strict=False):
            centers = np.vstack([centers - step, centers + step])
            centers = centers[(nearest(self.tree, centers).distances <= radius) | self.encloses(centers)]
        return np.column_stack([centers, np.full(len(centers), levels[_BOUNDING_LEVELS, 3])])

    @cached_property
    def landmarks(self) -> Floats:
        """A point of each of the largest connected pieces."""
        faces = self.faces
        edges = np.ones(faces.size, bool), (faces.ravel(), np.roll(faces, 1, axis=1).ravel())
        labels = connected_components(coo_array(edges, shape=(len(self.vertices),) * 2), directed=False)[1]
        _, firsts, sizes = np.unique(labels[faces[:, 0]], return_index=True, return_counts=True)
        return self.vertices[faces[firsts[np.argsort(-sizes, kind="stable")[:_MOST_PIECES]]]].mean(axis=1)

    def encloses(self, points: Floats) -> Bools:
        """For (..., 3) points."""
        inside = ((points > self.bounds[0]) & (points < self.bounds[1])).all(axis=-1)
        if inside.any():
            inside[inside] = np.abs(winding_numbers(self.tree, self._rim, points[inside])) > _SURELY_INSIDE
        return inside

    @cached_property
    def _rim(self) -> Floats:
        return open_edges(self.vertices, self.faces)
