"""The gap: the least growth of all radii that covers the surface."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.proof.scan import scan
from ballcover.shapes.queries.tree import Tree

_PAIRS = 2_000_000  # of a point and a ball, measured at once
_TRIED_PEAKS = 64  # the highest of a scan, whose distances from all balls raise the lower end


class Gap(NamedTuple):
    size: float  # an upper bound, within the precision of the true gap; 0 proves a cover
    at: Floats | None  # a point that far from the balls


def find_gap(tree: Tree, balls: Floats, precision: float) -> Gap:
    """Bisect. Each scan raises the lower end to a corner's true distance, and lowers the upper to its own ball's."""
    low, high, growth, at = 0.0, np.inf, 0.0, None
    while True:
        found = scan(tree, balls + np.array([0, 0, 0, growth]))
        high = min(high, growth + max(found.worst, 0.0))
        if found.worst > 0:
            points = found.peaks.points[np.argsort(-found.peaks.excess)[:_TRIED_PEAKS]]
            distances = distances_to_balls(points, balls)
            if at is None or distances.max() >= low:
                at = points[distances.argmax()]
            low = max(low, growth, float(distances.max()))
        if high - low <= precision:
            return Gap(high, at)
        growth = (low + high) / 2


def distances_to_balls(points: Floats, balls: Floats) -> Floats:
    """How far each point is outside the nearest ball; negative inside one."""
    distances, step = np.empty(len(points)), _PAIRS // len(balls) + 1
    for first in range(0, len(points), step):
        offsets = points[first : first + step, None] - balls[:, :3]
        to_centers = np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets))
        distances[first : first + step] = (to_centers - balls[:, 3]).min(axis=1)
    return distances
