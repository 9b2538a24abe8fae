"""The strip under the scene, as a picture: the axes as the camera sees them, and the shades of the gaps."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ballcover.base.arrays import Floats
from ballcover.view.colors import AXES, BACKGROUND, INK
from ballcover.view.gaps import GapScale

FOOTER_EMS = 4.5
WIDEST_SHADE = 5.5  # ems
SUPERSAMPLING = 2  # Pillow draws lines with jagged edges


def draw_footer(width: int, em: int, turn: Floats | None, scale: GapScale | None) -> Image.Image:
    """`turn` (3, 3) has the world's axes as rows, in the camera's."""
    size, em = (width, round(FOOTER_EMS * em)), SUPERSAMPLING * em
    picture = Image.new("RGB", (SUPERSAMPLING * size[0], SUPERSAMPLING * size[1]), _bytes(BACKGROUND))
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(0.85 * em)
    middle = np.full(2, picture.height / 2)
    for axis in () if turn is None else np.argsort(turn[:, 2]):  # the nearest last
        assert turn is not None
        reach = turn[axis, :2] * [em, -em]
        draw.line([*middle, *(middle + 1.3 * reach)], _bytes(AXES[axis]), em // 7)
        draw.text(tuple(middle + 1.75 * reach), "xyz"[axis], _bytes(AXES[axis]), font, anchor="mm")
    if scale is not None:
        shades = scale.legend()
        step = max(1, min(WIDEST_SHADE * em, (picture.width - picture.height - 2 * em) / len(shades)))
        left = picture.width - em - len(shades) * step
        draw.text((left, 0.9 * em), scale.heading, _bytes(INK), font, anchor="lm")
        for number, (words, color) in enumerate(shades.items()):
            draw.rectangle([left + number * step, 1.7 * em, left + (number + 1) * step, 2.6 * em], _bytes(color))
            draw.text((left + (number + 0.5) * step, 3.4 * em), words, _bytes(INK), font, anchor="mm")
    return picture.resize(size, Image.Resampling.BOX)


def _bytes(color: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(255 * channel) for channel in color)
