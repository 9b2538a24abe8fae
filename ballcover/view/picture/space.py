"""Parts, lids and obstacles as models to render."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Floats, without_unused
from ballcover.formats.records import Geometry
from ballcover.view import colors
from ballcover.view.camera import view_axes
from ballcover.view.gaps import gap_scale
from ballcover.view.parts import Part, bounding_box
from ballcover.view.picture.render import Drawables
from ballcover.view.posing import Contact, Posture, moved_geometry
from ballcover.view.scans import VIEWPOINT_RADIUS, dropped_points, viewpoints
from ballcover.view.sight import Sight
from ballcover.view.solids import SolidMeshes
from ballcover.view.surfaces import dot_radius, shaded_mesh

DOT_RADII = (0.0008, 0.004)  # least and most, in diagonals: a cloud's points stay visible, and stay points
FARTHEST_MARK = 0.7  # diagonals from the middle
MARK_RADIUS = 0.002  # diagonals


class PictureSpace:
    """Turns parts into models: centered, at unit scale, and facing the viewer."""

    def __init__(self, parts: Sequence[Part], up: str, axes: Floats | None = None) -> None:
        self._center, self._diagonal = bounding_box(parts)
        self._axes = view_axes(up, parts[0].geometry) if axes is None else axes

    def balls(self, centers: Floats, radii: Floats, ball_colors: Floats) -> Drawables:
        return Drawables(self._place(centers), radii / self._diagonal, ball_colors)

    def shapes(self, parts: Sequence[Part], contacts: Sequence[Contact]) -> Drawables:
        return sum((self._shape(part.geometry, colors.shape_color(part.name, contacts)) for part in parts), Drawables())

    def scan_marks(self, geometry: Geometry | None) -> Drawables:
        """A viewpoint that is far away is drawn nearer, in its true direction, or it would dwarf the scan."""
        dropped, places = self._place(dropped_points(geometry)), self._place(viewpoints(geometry))
        places /= np.maximum(np.linalg.norm(places, axis=1, keepdims=True) / FARTHEST_MARK, 1)
        dots = self._dots(dropped[np.linalg.norm(dropped, axis=1) < FARTHEST_MARK], DOT_RADII[1], colors.DROPPED)
        return dots + self._dots(places, VIEWPOINT_RADIUS, colors.VIEWPOINT)

    def lids(self, solids: Sequence[SolidMeshes], posture: Posture | None) -> Drawables:
        frames = posture.frames if posture else [np.eye(4)] * len(solids)
        lids = [moved_geometry(frames[index], solid.lids) for index, solid in enumerate(solids) if solid.lids]
        return sum((self._shape(each, colors.LID) for each in lids), Drawables())

    def obstacles(self, obstacles: Sequence[Geometry], contacts: Sequence[Contact]) -> list[Drawables]:
        return [self._shape(each, colors.obstacle_color(index, contacts)) for index, each in enumerate(obstacles)]

    def covered_shapes(self, parts: Sequence[Part], contacts: Sequence[Contact]) -> Drawables:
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

    def shade_gaps(self, parts: Sequence[Part], points: Floats, painted: Floats) -> Floats:
        """What is red gets the shade of the nearest point whose depth is known."""
        scale, red = gap_scale(parts), (painted == colors.UNCOVERED).all(axis=1)
        if scale is not None:
            found = [part.findings for part in parts if part.findings]
            known = cKDTree(self._place(np.concatenate([each.uncovered for each in found])), compact_nodes=False)
            painted[red] = scale.colors(np.concatenate([each.depths for each in found])[known.query(points[red])[1]])
        return painted

    def around(self, sight: Sight) -> Drawables:
        return self.balls(sight.center[None], np.array([sight.width / 2]), np.zeros((1, 3)))

    def _shape(self, geometry: Geometry | None, color: Sequence[float]) -> Drawables:
        if geometry is None:
            return Drawables()
        if geometry.faces is None:
            return self._dots(self._place(geometry.vertices), self._dot_radius(geometry.vertices), color)
        vertices, faces = without_unused(geometry.vertices, geometry.faces)
        vertices, faces, normals = shaded_mesh(self._place(vertices), faces)
        return Drawables(vertices=vertices, faces=faces, normals=normals, face_colors=np.tile(color, (len(faces), 1)))

    def _dots(self, points: Floats, radius: float, color: Sequence[float]) -> Drawables:
        return Drawables(points, np.full(len(points), radius), np.tile(color, (len(points), 1)))

    def _dot_radius(self, points: Floats) -> float:
        return float(np.clip(dot_radius(points) / self._diagonal, *DOT_RADII))

    def _place(self, points: Floats) -> Floats:
        return (points - self._center) / self._diagonal @ self._axes.T
