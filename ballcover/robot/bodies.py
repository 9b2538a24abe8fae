"""Each link's shapes taken together, as triangles. Links with the same shapes share one body."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.records import Geometry
from ballcover.robot import polyhedra
from ballcover.robot.polyhedra import Polyhedron


@dataclass(frozen=True, eq=False)
class Body:
    parts: Sequence[Polyhedron]
    name: str  # for messages

    @cached_property
    def geometry(self) -> Geometry:
        starts = np.cumsum([0] + [len(part.vertices) for part in self.parts])
        vertices = np.vstack([part.vertices for part in self.parts])
        faces = np.vstack([part.faces + start for part, start in zip(self.parts, starts, strict=False)])
        return Geometry(np.ascontiguousarray(vertices), np.ascontiguousarray(faces, np.int64), name=self.name)

    @property
    def deviation(self) -> float:
        return max(part.deviation for part in self.parts)

    @property
    def spheres(self) -> Floats:
        """(s, 4): the parts that are true spheres."""
        return np.array([part.ball for part in self.parts if part.ball is not None]).reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    body: Body
    pose: Floats  # (4, 4), from the body's frame to the link's; keeps distances, and may mirror

    @cached_property
    def extents(self) -> Floats:
        """(3,): the sides of the bounding box in the link's frame."""
        geometry = self.body.geometry
        used = geometry.vertices[np.unique(np.asarray(geometry.faces))]
        return np.ptp(polyhedra.transform(self.pose, used), axis=0)

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.extents))
