"""A PNG of a shape beside its balls."""

import io
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike, check_writable, write_whole
from ballcover.view import colors
from ballcover.view.colors import INK
from ballcover.view.gaps import gap_scale
from ballcover.view.parts import Part, legend, read_out
from ballcover.view.picture.render import Drawables, Lens, render
from ballcover.view.picture.space import PictureSpace
from ballcover.view.posing import Posture, pose_lines, posed
from ballcover.view.scans import scan_marks
from ballcover.view.sight import sight_of
from ballcover.view.solids import SolidMeshes, solid_legend

PANEL_PIXELS = 640  # along each side
FILL = 0.92  # of a panel
LINE_PIXELS = 32
FONT_PIXELS = 19
LID_OPACITY, OBSTACLE_OPACITY = 0.55, 0.25
SURROUNDINGS = 0.1  # diagonals
DOT_BOX = np.array([0.4, -0.4, 1.2, 0.4])  # of a legend's dot, in font sizes from the left of its words' place
NAMED_CONTACTS = 4

Caption = dict[str, colors.Color]


def check_picture(path: PathLike, *inputs: PathLike) -> None:
    if Path(path).suffix.lower() != ".png":
        raise InputError(f"{path}: the picture is a PNG file, so end its name in .png")
    check_writable(path, *inputs)


def draw_picture(
    path: PathLike,
    parts: Sequence[Part],
    up: str,
    posture: Posture | None = None,
    solids: Sequence[SolidMeshes] | None = None,
) -> None:
    """The shapes on the left; on the right the balls over them, with faults marked; below, the read-out.

    Both are turned to a robot's bad contact, and the right one is then a close-up of it.
    """
    parts, contacts = posed(parts, posture), (posture and posture.contacts) or ()
    sight = sight_of(parts, posture, up)
    space = PictureSpace(parts, up, sight and sight.axes)
    shapes, covered = space.shapes(parts, contacts), space.covered_shapes(parts, contacts)
    for marks in (space.scan_marks(part.geometry) for part in parts):
        shapes, covered = shapes + marks, covered + marks
    lids = space.lids(solids or [], posture)
    obstacles = space.obstacles(posture.obstacles if posture else [], contacts)
    lens = Lens.fitting(_with_surroundings(shapes + covered + lids, obstacles), PANEL_PIXELS, PANEL_PIXELS, FILL)
    veils = [(lids, LID_OPACITY)] * bool(len(lids.faces)) + [(obstacle, OBSTACLE_OPACITY) for obstacle in obstacles]
    rows = _captions(parts, posture, solids)
    picture = Image.new("RGB", (2 * PANEL_PIXELS, PANEL_PIXELS + len(rows) * LINE_PIXELS), "white")
    closer = Lens.fitting(space.around(sight), PANEL_PIXELS, PANEL_PIXELS, FILL) if sight else lens
    right = render(covered, max(lens, closer, key=lambda each: each.scale), veils, partial(space.shade_gaps, parts))
    picture.paste(to_image(np.hstack([render(shapes, lens, veils), right])))
    for number, row in enumerate(rows):
        _write_row(picture, PANEL_PIXELS + (number + 0.5) * LINE_PIXELS, row)
    content = io.BytesIO()
    picture.save(content, "PNG")
    write_whole(path, content.getvalue())


def _with_surroundings(model: Drawables, obstacles: Sequence[Drawables]) -> Drawables:
    """What must fit in the picture. Of obstacles that is the near part only: a floor would dwarf the robot."""
    low, high = model.bounds()
    corners = [np.clip(obstacle.bounds(), low - SURROUNDINGS, high + SURROUNDINGS) for obstacle in obstacles]
    return model + Drawables(vertices=np.reshape(corners, (-1, 3)))


def _captions(parts: Sequence[Part], posture: Posture | None, solids: Sequence[SolidMeshes] | None) -> list[Caption]:
    marks = dict(zip(legend(parts), (colors.UNCOVERED, colors.OVERSHOOTING), strict=True))
    marks |= {each.legend: each.color for part in parts for each in scan_marks(part.geometry)}
    if solids is not None:
        marks[solid_legend(solids)] = colors.LID
    rows: list[Caption] = [{",   ".join(read_out(parts)): INK}, {text: color for text, color in marks.items() if text}]
    if scale := gap_scale(parts):
        rows.append({f"{scale.heading}:": INK} | scale.legend())
    if posture is not None and posture.contacts is not None:
        name, *contacts = pose_lines(posture, NAMED_CONTACTS)
        rows += [{name: INK} | colors.contact_legend(posture.contacts), *({line: INK} for line in contacts)]
    return rows


def _write_row(picture: Image.Image, height: float, row: Caption) -> None:
    """Side by side about the middle, in smaller letters if need be. A legend's words follow a dot of its colour."""
    font = ImageFont.load_default(FONT_PIXELS)
    widths = np.array([font.getlength(text) + 3 * FONT_PIXELS for text in row])
    shrink = min(1.0, picture.width / (widths.sum() or 1))
    widths, size = shrink * widths, max(1, int(shrink * FONT_PIXELS))
    lefts = (picture.width - widths.sum()) / 2 + np.cumsum(widths) - widths
    for (text, color), left, width in zip(row.items(), lefts, widths, strict=True):
        write_text(picture, (left + width / 2, height), text, size=size)
        if color != INK:
            ImageDraw.Draw(picture).ellipse(np.add([left, height] * 2, size * DOT_BOX).tolist(), _bytes(color))


def _bytes(color: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(255 * channel) for channel in color)


def to_image(pixels: Floats) -> Image.Image:
    return Image.fromarray(np.round(255 * pixels).astype(np.uint8))


def write_text(
    picture: Image.Image, middle: tuple[float, float], text: str, color: Sequence[float] = INK, size: int = FONT_PIXELS
) -> None:
    ImageDraw.Draw(picture).text(middle, text, _bytes(color), ImageFont.load_default(size), anchor="mm")
