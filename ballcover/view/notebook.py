"""A cover as HTML that needs nothing from outside: its summary, and balls that turn under the pointer."""

import base64
import html
from importlib.resources import files

import numpy as np

from ballcover.formats.records import BallSet
from ballcover.view.camera import guess_up, view_axes
from ballcover.view.colors import by_radius
from ballcover.view.parts import Part, bounding_box

WIDTH, HEIGHT = 560, 400  # CSS pixels
STEPS = 65535  # to a diagonal: coordinates travel as 16-bit numbers, far finer than a pixel


def to_html(balls: BallSet, summary: str) -> str:
    script = files("ballcover.view").joinpath("notebook.js").read_text(encoding="utf-8")
    page = (
        f'<body style="margin:0"><canvas style="width:{WIDTH}px;height:{HEIGHT}px;display:block;cursor:grab;'
        f'touch-action:none" title="drag to turn, Shift and scroll to zoom" data-balls="{_packed(balls)}"></canvas>'
        f"<script>{script}</script>"
    )
    # A frame keeps the script apart from the notebook and from other covers in it.
    return (
        f'<div><iframe sandbox="allow-scripts" title="balls" width="{WIDTH}" height="{HEIGHT}" style="border:0" '
        f'srcdoc="{html.escape(page)}"></iframe><pre>{html.escape(summary)}</pre></div>'
    )


def _packed(balls: BallSet) -> str:
    """Base64 of seven 16-bit numbers a ball: x, y, z and radius in the viewer's axes, then red, green and blue."""
    center, diagonal = bounding_box([Part("balls", None, balls)])
    axes = view_axes(guess_up(Part("balls", balls.geometry, balls)), balls.geometry)
    centers = (balls.centers - center) / diagonal @ axes.T
    rows = np.column_stack([centers + 0.5, balls.radii / diagonal, by_radius(balls.radii)])
    return base64.b64encode(np.round(STEPS * rows).astype("<u2").tobytes()).decode()
