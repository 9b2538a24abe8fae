"""A PNG of a shape beside its balls."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike, check_writable, write_whole
from ballcover.view import colors
from ballcover.view.camera import view_axes
from ballcover.view.parts import Part, bounding_box, legend, read_out, used_vertices
from ballcover.view.picture.render import Lens, Model, render
from ballcover.view.surfaces import dot_radius, shaded_mesh

PANEL_PIXELS = 640  # along each side
FILL = 0.92  # of a panel
LINE_PIXELS = 32
FONT_PIXELS = 19
DOT_RADII = (0.0008, 0.004)  # least and most, in diagonals: a cloud's points stay visible, and stay points
MARK_RADIUS = 0.002  # diagonals
INK = (0.16, 0.18, 0.22)


def check_picture(path: PathLike, *inputs: PathLike) -> None:
    if Path(path).suffix.lower() != ".png":
        raise InputError(f"{path}: the picture is a PNG file, so end its name in .png")
    check_writable(path, *inputs)


def draw_picture(path: PathLike, parts: Sequence[Part], up: str) -> None:
    """The shapes on the left; on the right the balls over them, with faults marked; below, the read-out."""
    frame = Frame(parts, up)
    shapes, covered = frame.shapes(parts), frame.covered_shapes(parts)
    lens = Lens.fitting(shapes + covered, PANEL_PIXELS, PANEL_PIXELS, FILL)
    picture = Image.new("RGB", (2 * PANEL_PIXELS, PANEL_PIXELS + 2 * LINE_PIXELS), "white")
    picture.paste(to_image(np.hstack([render(shapes, lens), render(covered, lens)])))
    write_text(picture, (PANEL_PIXELS, PANEL_PIXELS + LINE_PIXELS / 2), ",   ".join(read_out(parts)))
    uncovered, overshooting = legend(parts)
    row = PANEL_PIXELS + 1.5 * LINE_PIXELS
    write_text(picture, (0.75 * PANEL_PIXELS, row), uncovered, colors.UNCOVERED)
    write_text(picture, (1.15 * PANEL_PIXELS, row), overshooting, colors.OVERSHOOTING)
    content = io.BytesIO()
    picture.save(content, "PNG")
    write_whole(path, content.getvalue())


def to_image(pixels: Floats) -> Image.Image:
    return Image.fromarray(np.round(255 * pixels).astype(np.uint8))


def write_text(
    picture: Image.Image, middle: tuple[float, float], text: str, color: Sequence[float] = INK, size: int = FONT_PIXELS
) -> None:
    fill = tuple(round(255 * channel) for channel in color)
    ImageDraw.Draw(picture).text(middle, text, fill, ImageFont.load_default(size), anchor="mm")


class Frame:
    """Turns parts into models: centered, at unit scale, and facing the viewer."""

    def __init__(self, parts: Sequence[Part], up: str) -> None:
        self._center, self._diagonal = bounding_box(parts)
        self._axes = view_axes(up)

    def balls(self, centers: Floats, radii: Floats, ball_colors: Floats) -> Model:
        return Model(self._place(centers), radii / self._diagonal, ball_colors)

    def shapes(self, parts: Sequence[Part]) -> Model:
        return sum((self._shape(part, colors.SHAPE) for part in parts), Model())

    def covered_shapes(self, parts: Sequence[Part]) -> Model:
        model = self.balls(*colors.colored_balls(parts))
        for part in parts:
            uncovered = part.findings.uncovered if part.findings else np.empty((0, 3))
            if part.geometry is not None and part.geometry.faces is not None:
                # The balls hide all that they cover, so what shows of a red mesh is exactly its gap.
                at_fault = len(uncovered) and part.balls.fields.get("covers") != "points"
                model += self._shape(part, colors.UNCOVERED if at_fault else colors.SHAPE)
                model += self._dots(self._place(uncovered), MARK_RADIUS, colors.UNCOVERED)
            elif part.geometry is not None and len(uncovered):
                radius = max(MARK_RADIUS, self._dot_radius(part.geometry.vertices))
                model += self._dots(self._place(uncovered), radius, colors.UNCOVERED)
        return model

    def _shape(self, part: Part, color: Sequence[float]) -> Model:
        if part.geometry is None:
            return Model()
        vertices = self._place(used_vertices(part.geometry))
        if part.geometry.faces is None:
            return self._dots(vertices, self._dot_radius(part.geometry.vertices), color)
        renumbered = np.unique(part.geometry.faces, return_inverse=True)[1].reshape(-1, 3)
        vertices, faces, normals = shaded_mesh(vertices, renumbered)
        return Model(vertices=vertices, faces=faces, normals=normals, face_colors=np.tile(color, (len(faces), 1)))

    def _dots(self, points: Floats, radius: float, color: Sequence[float]) -> Model:
        return Model(points, np.full(len(points), radius), np.tile(color, (len(points), 1)))

    def _dot_radius(self, points: Floats) -> float:
        return float(np.clip(dot_radius(points) / self._diagonal, *DOT_RADII))

    def _place(self, points: Floats) -> Floats:
        return (points - self._center) / self._diagonal @ self._axes.T
