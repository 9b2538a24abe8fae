"""The layers of the scene, at unit scale, each rebuilt only when something that it depends on changes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ballcover.base.arrays import Floats, without_unused
from ballcover.formats.readers.transforms import moved_points
from ballcover.formats.records import Geometry
from ballcover.view import colors
from ballcover.view.camera import view_axes
from ballcover.view.gaps import gap_scale
from ballcover.view.parts import Part, bounding_box, used_vertices
from ballcover.view.posing import Contact, Posture, posed
from ballcover.view.scans import VIEWPOINT_RADIUS, dropped_points, scan_marks, viewpoints
from ballcover.view.sight import Sight, sight_of
from ballcover.view.window.screen import meshes
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.meshes import CutPlane, Drawing

SECTION_COLOR = (0.08, 0.09, 0.12)
SECTION_THICKNESS = 0.006  # diagonals, of the slab that stands for a cloud's section
CLOUD_COLOR = (0.45, 0.44, 0.43)
DRAGGED_COLOR = (1.0, 1.0, 1.0)
SEE_THROUGH_POINTS = 40_000  # a cloud is thinned to about this many, to be seen through


class Layers:
    """A part's drawings are made once, in its own frame, and are only moved and painted when the pose changes."""

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        geometries = controls.setup.geometries
        self._first = [replace(part, geometry=geometries[index]) for index, part in enumerate(controls.all_parts)]
        self._center, self._diagonal = bounding_box(posed(self._first, self._posture))
        self._built_from: dict[str, object] = {}
        self._drawings: dict[Geometry, Drawing] = {}
        self._spheres: dict[int, tuple[object, Drawing | None]] = {}
        self._extent: tuple[object, Floats] = (None, np.zeros((2, 3)))

    def changes(self) -> Iterator[tuple[str, Drawing | None, bool]]:
        """Each layer that must be replaced: its name, its drawing if it has one, and whether it is see-through."""
        look, parts, plane = self._controls.look, self._controls.parts, self.plane()
        solids = (look.part, self._controls.solids is None, look.shape == "hidden")
        builders: dict[str, tuple[object, str, Callable[[CutPlane | None], Drawing | None]]] = {
            "shape": (look.part, look.shape, partial(self._cut, self._shapes)),
            "section": (look.part, _outline(look.shape), partial(self._section, self._shapes, SECTION_COLOR)),
            "balls": ((parts, look.coloring), look.balls, self._balls),
            "uncovered": (parts, "solid" if look.gaps else "hidden", self._uncovered),
        }
        editor = self._controls.editor
        held = editor.selected, None if editor.ball is None else editor.ball.tobytes()
        builders["selected"] = (held, "hidden" if editor.selected is None else "solid", self._cage)
        builders["dragged"] = (held, "hidden" if editor.dragged is None else "solid", self._dragged)
        if any(scan_marks(part.geometry) for part in self._first):
            builders["dropped"] = (None, _outline(look.shape), self._dropped)
            builders["viewpoints"] = (None, _outline(look.shape), self._viewpoints)
        if self._controls.solids is not None:
            builders["solid"] = (solids, look.solid, partial(self._cut, self._solids))
            builders["solid section"] = (solids, _outline(look.solid), partial(self._section, self._solids, colors.LID))
        if self._controls.has_obstacles:
            style = look.obstacles if look.part is None else "hidden"
            builders["obstacles"] = (None, style, partial(self._cut, self._obstacles))
            builders["obstacle edges"] = (None, _outline(style), self._obstacle_edges)
        for name, (source, style, build) in builders.items():
            state = None if style == "hidden" else (source, style, plane, self._posture)
            if self._built_from.get(name, ()) != state:
                self._built_from[name] = state
                yield name, None if style == "hidden" else build(plane), style == "see-through"

    def subject(self) -> object:
        """Changes when the camera should be aimed anew: at another link, or after a jump to another pose."""
        return self._controls.look.part, self._posture and (
            self._posture.pose.name,
            self._posture.pose.scene,
        )

    def overview(self) -> Sight:
        """Of all that is on show."""
        center, diagonal = bounding_box(self._posed_parts())
        return Sight(
            view_axes(self._controls.setup.up, self._first[0].geometry), self._place(center), diagonal / self._diagonal
        )

    def sight(self) -> Sight | None:
        """In the scene, of the contact that a bad pose shows. Other poses, which have no note, are seen whole."""
        posture = self._controls.poses and self._controls.poses.arrived
        if not (posture and posture.pose.note) or self._controls.look.part is not None:
            return None
        sight = sight_of(posed(self._controls.all_parts, posture), posture, self._controls.setup.up)
        return sight and Sight(sight.axes, self._place(sight.center), sight.width / self._diagonal)

    def to_scene(self, index: int, points: Floats) -> Floats:
        """From the frame of this part."""
        return self._place(self._in_root(index, points))

    def from_scene(self, index: int, points: Floats) -> Floats:
        in_root = points * self._diagonal + self._center
        return moved_points(np.linalg.inv(self._posture.frames[index]), in_root) if self._posture else in_root

    def geometries(self) -> dict[int, Geometry]:
        """Of the parts on show."""
        return {index: geometry for index in self._shown if (geometry := self._first[index].geometry)}

    def visible_balls(self) -> dict[int, Floats]:
        """(k, 4) in the scene, for each part on show."""
        parts = zip(self._shown, self._controls.parts, strict=True) if self._controls.look.balls != "hidden" else ()
        return {
            index: np.column_stack([self.to_scene(index, part.balls.centers), part.balls.radii / self._diagonal])
            for index, part in parts
        }

    def selected_ball(self) -> tuple[Floats, float] | None:
        """Its center and radius in the scene."""
        selected, ball = self._controls.editor.selected, self._controls.editor.ball
        return (
            None if ball is None or not selected else (self.to_scene(selected[0], ball[:3]), ball[3] / self._diagonal)
        )

    @property
    def _posture(self) -> Posture | None:
        return self._controls.poses.posture if self._controls.poses else None

    @property
    def _contacts(self) -> Sequence[Contact]:
        return (self._posture and self._posture.contacts) or ()

    @property
    def _shown(self) -> Sequence[int]:
        return range(len(self._first)) if self._controls.look.part is None else [self._controls.look.part]

    def _posed_parts(self) -> list[Part]:
        parts = posed(self._first, self._posture)
        return [parts[index] for index in self._shown]

    def plane(self) -> CutPlane | None:
        """The cut takes away the side that faces the viewer at the start."""
        look = self._controls.look
        if look.cut_axis == "off":
            return None
        axis = "xyz".index(look.cut_axis)
        sign = np.sign(view_axes(self._controls.setup.up, self._controls.setup.geometries[0])[2, axis])
        far, near = np.sort(sign * self._corners()[:, axis])
        x, y, z = sign * np.eye(3)[axis]
        return CutPlane((x, y, z), float(far + look.cut_at * (near - far)))

    def _corners(self) -> Floats:
        """The low and the high one (2, 3) of the shapes on show, or of the balls where there is no shape."""
        if self._extent[0] != self.subject():
            parts = self._posed_parts()
            points = [used_vertices(part.geometry) for part in parts if part.geometry is not None]
            for part in parts if not points else ():
                points += [part.balls.centers + sign * part.balls.radii[:, None] for sign in (-1, 1)]
            placed = self._place(np.concatenate(points))
            corners = [placed.min(axis=0), placed.max(axis=0)] if len(placed) else np.zeros((2, 3))
            self._extent = self.subject(), np.array(corners)
        return self._extent[1]

    def _cut(self, drawings: Callable[[], Iterable[Drawing]], plane: CutPlane | None) -> Drawing | None:
        whole = list(drawings())
        if self._controls.look.shape == "see-through":
            whole = [_thinned(drawing) for drawing in whole]
        return _together(meshes.cut_drawing(drawing, plane) for drawing in whole)

    def _section(
        self, drawings: Callable[[], Iterable[Drawing]], color: colors.Color, plane: CutPlane | None
    ) -> Drawing | None:
        if plane is None:
            return None
        return _together(meshes.section_drawing(each, plane, color, SECTION_THICKNESS) for each in drawings())

    def _shapes(self) -> Iterator[Drawing]:
        for index in self._shown:
            if (geometry := self._first[index].geometry) is not None:
                color = colors.shape_color(self._first[index].name, self._contacts)
                yield self._posed_drawing(index, geometry, CLOUD_COLOR if geometry.faces is None else color)

    def _solids(self) -> Iterator[Drawing]:
        """Beside the shape, the lids alone: the solid's other faces are the shape's, and would flicker with them."""
        assert self._controls.solids is not None
        for index in self._shown:
            faces, lids, _ = self._controls.solids[index]
            if faces and self._controls.look.shape == "hidden":
                yield self._posed_drawing(index, faces, colors.SHAPE)
            if lids:
                yield self._posed_drawing(index, lids, colors.LID)

    def _obstacles(self) -> Iterator[Drawing]:
        for index, obstacle in enumerate(self._posture.obstacles if self._posture else ()):
            yield meshes.painted(self._drawing_of(obstacle), colors.obstacle_color(index, self._contacts))

    def _obstacle_edges(self, _: CutPlane | None) -> Drawing | None:
        """Of several see-through faces behind one another, the renderer shows the nearest alone."""
        drawings = []
        for index, obstacle in enumerate(self._posture.obstacles if self._posture else ()):
            color = colors.obstacle_color(index, self._contacts)
            ink = SECTION_COLOR if color == colors.OBSTACLE else color
            drawings.append(meshes.crease_drawing(self._place(obstacle.vertices), np.asarray(obstacle.faces), ink))
        return meshes.joined(drawings)

    def _posed_drawing(self, index: int, geometry: Geometry, color: colors.Color) -> Drawing:
        if geometry not in self._drawings:
            self._drawings[geometry] = self._drawing_of(geometry)
        return meshes.painted(self._moved(index, self._drawings[geometry]), color)

    def _drawing_of(self, geometry: Geometry) -> Drawing:
        if geometry.faces is None:
            return meshes.point_drawing(self._place(geometry.vertices), CLOUD_COLOR)
        vertices, faces = without_unused(geometry.vertices, geometry.faces)
        return meshes.mesh_drawing(self._place(vertices), faces, colors.SHAPE)

    def _balls(self, plane: CutPlane | None) -> Drawing | None:
        parts = self._controls.parts
        _, radii, ball_colors = colors.colored_balls(parts, self._controls.look.coloring, self._contacts)
        if plane is not None:
            centers = [self._in_root(i, part.balls.centers) for i, part in zip(self._shown, parts, strict=True)]
            return meshes.ball_drawing(self._place(np.concatenate(centers)), radii / self._diagonal, ball_colors, plane)
        by_part = np.split(ball_colors, np.cumsum([len(part.balls.radii) for part in parts])[:-1])
        return _together(map(partial(self._part_balls, radii.sum() or 1), self._shown, parts, by_part))

    def _part_balls(self, all_radii: float, index: int, part: Part, ball_colors: Floats) -> Drawing | None:
        """The spheres that are kept hold their ball's number in place of a colour."""
        centers, radii = part.balls.centers, part.balls.radii
        source = part.rows.tobytes(), self._controls.look.part
        if index not in self._spheres or self._spheres[index][0] != source:
            numbers, share = np.arange(len(radii), dtype=float)[:, None], radii.sum() / all_radii
            made = meshes.ball_drawing(self._place(centers), radii / self._diagonal, numbers, None, share)
            self._spheres[index] = source, made
        spheres = self._spheres[index][1]
        return spheres and self._moved(index, replace(spheres, colors=ball_colors[spheres.colors[:, 0].astype(int)]))

    def _cage(self, _: CutPlane | None) -> Drawing | None:
        """Its axes are those along which the ball's numbers count."""
        editor, ball = self._controls.editor, self.selected_ball()
        assert ball and editor.selected and editor.part
        turn = self._posture.frames[editor.selected[0]][:3, :3] if self._posture else np.eye(3)
        axes = turn.T if editor.part.frame is None else editor.part.frame[:3, :3] @ turn.T
        return meshes.cage_drawing(*ball, axes, SECTION_COLOR, np.array(colors.AXES))

    def _dragged(self, plane: CutPlane | None) -> Drawing | None:
        """It follows the mouse by itself, since drawing all balls anew would take too long."""
        ball = self.selected_ball()
        return ball and meshes.ball_drawing(ball[0][None], np.array([ball[1]]), np.array([DRAGGED_COLOR]), plane)

    def _uncovered(self, plane: CutPlane | None) -> Drawing | None:
        if (scale := gap_scale(self._controls.parts)) is None:
            return None
        found = {i: part.findings for i, part in zip(self._shown, self._controls.parts, strict=True) if part.findings}
        points = np.concatenate([self.to_scene(index, each.uncovered) for index, each in found.items()])
        shades = scale.colors(np.concatenate([each.depths for each in found.values()]))
        return meshes.cut_drawing(meshes.point_drawing(points, shades), plane)

    def _dropped(self, plane: CutPlane | None) -> Drawing | None:
        points = self._place(dropped_points(self._first[0].geometry))
        return meshes.cut_drawing(meshes.point_drawing(points, colors.DROPPED), plane)

    def _viewpoints(self, _: CutPlane | None) -> Drawing | None:
        if not len(places := self._place(viewpoints(self._first[0].geometry))):
            return None
        radii, black = np.full(len(places), VIEWPOINT_RADIUS), np.tile(colors.VIEWPOINT, (len(places), 1))
        return meshes.ball_drawing(places, radii, black, None)

    def _in_root(self, index: int, points: Floats) -> Floats:
        return points if self._posture is None else moved_points(self._posture.frames[index], points)

    def _moved(self, index: int, drawing: Drawing) -> Drawing:
        if self._posture is None:
            return drawing
        frame = self._posture.frames[index].copy()
        frame[:3, 3] = self._place(self._in_root(index, self._center))
        return meshes.moved_drawing(drawing, frame)

    def _place(self, points: Floats) -> Floats:
        """Graphics cards count in float32, which survey coordinates would swamp."""
        return (points - self._center) / self._diagonal


def _outline(style: str) -> str:
    return "hidden" if style == "hidden" else "solid"


def _together(drawings: Iterable[Drawing | None]) -> Drawing | None:
    return meshes.joined([drawing for drawing in drawings if drawing is not None])


def _thinned(drawing: Drawing) -> Drawing:
    if drawing.cells is not None:
        return drawing
    chosen = np.random.default_rng(0).random(len(drawing.vertices)) < SEE_THROUGH_POINTS / len(drawing.vertices)
    return Drawing(drawing.vertices[chosen], drawing.colors[chosen])
