"""Telling when given balls were made for something else: other units, another frame, or a larger tolerance."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.shapes.shape import Shape

_TOO_LARGE = 3  # diagonals across all the balls; one ball around the whole shape spans √3
_TOO_SMALL = 0.06  # likewise, for several balls: inches against millimetres give 0.04, and one finger more
_SEVERAL = 3
_ASTRAY_SHARE = 0.25  # of the balls; a model made for the shape has nearly all its centers inside
_ASTRAY_DEPTH = 0.3  # radii by which a center must be outside, since a plate's balls are centered about its faces


def misfit(shape: Shape, balls: Floats) -> str | None:
    """For (k, 4) balls at unit scale: what seems to be wrong with them, if anything, as the end of a sentence."""
    span = float(np.linalg.norm((balls[:, :3] + balls[:, 3:]).max(axis=0) - (balls[:, :3] - balls[:, 3:]).min(axis=0)))
    inside = shape.solid.inside(balls[:, :3])
    distances = shape.solid.nearest(balls[:, :3], inside).distances
    useless = np.mean(distances > balls[:, 3]) > 0.5  # they do not touch the surface
    if span > _TOO_LARGE or span < (_TOO_SMALL if len(balls) >= _SEVERAL else 0) or (span < 1 / _TOO_LARGE and useless):
        return f"span {span:.3g} times the shape's diagonal, so they seem to be in other units"
    # Balls within a surface that encloses nothing may still be meant for it.
    astray = ~inside & (distances > (_ASTRAY_DEPTH if shape.solid.encloses else 2) * balls[:, 3])
    if astray.mean() >= _ASTRAY_SHARE:
        return f"lie outside the shape, {astray.sum():,} of {len(balls):,}, so they seem to be in another frame"
    return None
