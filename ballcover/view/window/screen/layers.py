"""The layers of the scene, at unit scale, each rebuilt only when something that it depends on changes."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.records import Geometry
from ballcover.view import colors
from ballcover.view.camera import view_axes
from ballcover.view.parts import bounding_box, used_vertices
from ballcover.view.window.screen import meshes
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.meshes import Drawing, Plane

SECTION_COLOR = (0.08, 0.09, 0.12)
SECTION_THICKNESS = 0.006  # diagonals, of the slab that stands for a cloud's section
CLOUD_COLOR = (0.45, 0.44, 0.43)
SEE_THROUGH_POINTS = 40_000  # a cloud is thinned to about this many, to be seen through


class Layers:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        geometries = controls.stage.geometries
        self._first = [replace(part, geometry=geometries[index]) for index, part in enumerate(controls.all_parts)]
        self._center, self._diagonal = bounding_box(self._first)
        self._built_from: dict[str, object] = {}
        self._shapes: dict[int | None, Drawing | None] = {}
        self._extents: dict[int | None, Floats] = {}

    def changes(self) -> Iterator[tuple[str, Drawing | None, bool]]:
        """Each layer that must be replaced: its name, its drawing if it has one, and whether it is see-through."""
        look, parts, plane = self._controls.look, self._controls.parts, self._plane()
        builders: dict[str, tuple[object, str, Callable[[Plane | None], Drawing | None]]] = {
            "shape": (look.part, look.shape, self._shape),
            "section": (look.part, "hidden" if look.shape == "hidden" else "solid", self._section),
            "balls": ((parts, look.coloring), look.balls, self._balls),
            "uncovered": (parts, "solid", self._uncovered),
        }
        for name, (source, style, build) in builders.items():
            if self._built_from.get(name) != (source, style, plane):
                self._built_from[name] = (source, style, plane)
                yield name, None if style == "hidden" else build(plane), style == "see-through"

    def focus(self) -> tuple[Floats, float]:
        """The center and the diagonal of what is on show."""
        part = self._controls.look.part
        center, diagonal = bounding_box(self._first if part is None else [self._first[part]])
        return self._place(center), diagonal / self._diagonal

    def _plane(self) -> Plane | None:
        """The cut takes away the side that faces the viewer at the start."""
        look = self._controls.look
        if look.cut_axis == "off":
            return None
        axis = "xyz".index(look.cut_axis)
        sign = np.sign(view_axes(self._controls.stage.up)[2, axis])
        far, near = np.sort(sign * self._extent()[:, axis])
        x, y, z = sign * np.eye(3)[axis]
        return Plane((x, y, z), float(far + look.cut_at * (near - far)))

    def _extent(self) -> Floats:
        """The low and the high corner (2, 3) of the shapes on show, or of the balls where there is no shape."""
        part = self._controls.look.part
        if part not in self._extents:
            points = [used_vertices(geometry) for geometry in self._geometries()]
            for each in self._controls.parts if not points else ():
                points += [each.balls.centers + sign * each.balls.radii[:, None] for sign in (-1, 1)]
            placed = self._place(np.concatenate(points))
            self._extents[part] = np.array([placed.min(axis=0), placed.max(axis=0)] if len(placed) else [[0.0] * 3] * 2)
        return self._extents[part]

    def _geometries(self) -> list[Geometry]:
        part, geometries = self._controls.look.part, self._controls.stage.geometries
        return [geometry for geometry in (geometries if part is None else [geometries[part]]) if geometry is not None]

    def _whole_shape(self) -> Drawing | None:
        part = self._controls.look.part
        if part not in self._shapes:
            self._shapes[part] = meshes.joined([self._drawing_of(geometry) for geometry in self._geometries()])
        return self._shapes[part]

    def _drawing_of(self, geometry: Geometry) -> Drawing:
        if geometry.faces is None:
            return meshes.point_drawing(self._place(geometry.vertices), CLOUD_COLOR)
        used, faces = np.unique(geometry.faces, return_inverse=True)
        return meshes.mesh_drawing(self._place(geometry.vertices[used]), faces.reshape(-1, 3), colors.SHAPE)

    def _shape(self, plane: Plane | None) -> Drawing | None:
        shape = self._whole_shape()
        if shape is not None and shape.cells is None and self._controls.look.shape == "see-through":
            chosen = np.random.default_rng(0).random(len(shape.vertices)) < SEE_THROUGH_POINTS / len(shape.vertices)
            shape = Drawing(shape.vertices[chosen], shape.colors[chosen])
        return shape and meshes.cut_drawing(shape, plane)

    def _section(self, plane: Plane | None) -> Drawing | None:
        shape = self._whole_shape()
        return meshes.section_drawing(shape, plane, SECTION_COLOR, SECTION_THICKNESS) if shape and plane else None

    def _balls(self, plane: Plane | None) -> Drawing | None:
        centers, radii, ball_colors = colors.colored_balls(self._controls.parts, self._controls.look.coloring)
        return meshes.ball_drawing(self._place(centers), radii / self._diagonal, ball_colors, plane)

    def _uncovered(self, plane: Plane | None) -> Drawing | None:
        found = [part.findings.uncovered for part in self._controls.parts if part.findings is not None]
        points = self._place(np.concatenate([np.empty((0, 3)), *found]))
        return meshes.cut_drawing(meshes.point_drawing(points, colors.UNCOVERED), plane)

    def _place(self, points: Floats) -> Floats:
        """Graphics cards count in float32, which survey coordinates would swamp."""
        return (points - self._center) / self._diagonal
