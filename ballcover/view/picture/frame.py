"""Parts, lids and obstacles as models to render."""

from collections.abc import Sequence

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.records import Geometry
from ballcover.view import colors
from ballcover.view.camera import view_axes
from ballcover.view.parts import Part, bounding_box, used_vertices
from ballcover.view.picture.render import Model
from ballcover.view.posing import Contact, Posture, moved_geometry
from ballcover.view.solids import SolidMeshes
from ballcover.view.surfaces import dot_radius, shaded_mesh

DOT_RADII = (0.0008, 0.004)  # least and most, in diagonals: a cloud's points stay visible, and stay points
MARK_RADIUS = 0.002  # diagonals


class Frame:
    """Turns parts into models: centered, at unit scale, and facing the viewer."""

    def __init__(self, parts: Sequence[Part], up: str) -> None:
        self._center, self._diagonal = bounding_box(parts)
        self._axes = view_axes(up)

    def balls(self, centers: Floats, radii: Floats, ball_colors: Floats) -> Model:
        return Model(self._place(centers), radii / self._diagonal, ball_colors)

    def shapes(self, parts: Sequence[Part], contacts: Sequence[Contact]) -> Model:
        return sum((self._shape(part.geometry, colors.shape_color(part.name, contacts)) for part in parts), Model())

    def lids(self, solids: Sequence[SolidMeshes], posture: Posture | None) -> Model:
        frames = posture.frames if posture else [np.eye(4)] * len(solids)
        lids = [moved_geometry(frames[index], solid.lids) for index, solid in enumerate(solids) if solid.lids]
        return sum((self._shape(each, colors.LID) for each in lids), Model())

    def obstacles(self, obstacles: Sequence[Geometry], contacts: Sequence[Contact]) -> list[Model]:
        return [self._shape(each, colors.obstacle_color(index, contacts)) for index, each in enumerate(obstacles)]

    def covered_shapes(self, parts: Sequence[Part], contacts: Sequence[Contact]) -> Model:
        model = self.balls(*colors.colored_balls(parts, contacts=contacts))
        for part in parts:
            uncovered = part.findings.uncovered if part.findings else np.empty((0, 3))
            if part.geometry is not None and part.geometry.faces is not None:
                # The balls hide all that they cover, so what shows of a red mesh is exactly its gap.
                at_fault = len(uncovered) and part.balls.fields.get("covers") != "points"
                model += self._shape(part.geometry, colors.UNCOVERED if at_fault else colors.SHAPE)
                model += self._dots(self._place(uncovered), MARK_RADIUS, colors.UNCOVERED)
            elif part.geometry is not None and len(uncovered):
                radius = max(MARK_RADIUS, self._dot_radius(part.geometry.vertices))
                model += self._dots(self._place(uncovered), radius, colors.UNCOVERED)
        return model

    def _shape(self, geometry: Geometry | None, color: Sequence[float]) -> Model:
        if geometry is None:
            return Model()
        vertices = self._place(used_vertices(geometry))
        if geometry.faces is None:
            return self._dots(vertices, self._dot_radius(geometry.vertices), color)
        renumbered = np.unique(geometry.faces, return_inverse=True)[1].reshape(-1, 3)
        vertices, faces, normals = shaded_mesh(vertices, renumbered)
        return Model(vertices=vertices, faces=faces, normals=normals, face_colors=np.tile(color, (len(faces), 1)))

    def _dots(self, points: Floats, radius: float, color: Sequence[float]) -> Model:
        return Model(points, np.full(len(points), radius), np.tile(color, (len(points), 1)))

    def _dot_radius(self, points: Floats) -> float:
        return float(np.clip(dot_radius(points) / self._diagonal, *DOT_RADII))

    def _place(self, points: Floats) -> Floats:
        return (points - self._center) / self._diagonal @ self._axes.T
