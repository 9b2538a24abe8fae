"""The mass properties of a union of balls, in which an overlap counts once."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.mass.moments import Moments
from ballcover.mass.rays import through_balls
from ballcover.shapes.frame import Frame

CROSSINGS = 400_000  # good to about 0.01% for a usual cover, in a few tenths of a second
CROSSINGS_PER_BALL = 16  # at least, on average


def union_moments(centers: Floats, radii: Floats, crossings: int = CROSSINGS) -> Moments:
    """For centers (k, 3) and radii (k,), of which at least one is above 0."""
    frame = Frame.around(np.vstack([centers - radii[:, None], centers + radii[:, None]]), "the balls")
    crossings = max(crossings, CROSSINGS_PER_BALL * len(radii))
    spans = through_balls(frame.to_unit(centers), radii / frame.diagonal, crossings)
    return Moments.of(spans.integrals(1.0 * (spans.depths > 0)), frame)
