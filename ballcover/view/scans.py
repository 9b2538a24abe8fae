"""What is marked of a scan beside its points: where it was seen from, and what was dropped."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.records import Geometry
from ballcover.view import colors
from ballcover.view.parts import count_of

VIEWPOINT_RADIUS = 0.012  # diagonals
_MOST_VIEWPOINTS = 200  # enough to show a sensor's track


class ScanMark(NamedTuple):
    legend: str
    color: colors.Color


def viewpoints(geometry: Geometry | None) -> Floats:
    """(v, 3), each once."""
    if not (geometry and geometry.viewpoints and geometry.viewpoints.usable):
        return np.empty((0, 3))
    places = geometry.viewpoints.places
    return places[:: len(places) // (_MOST_VIEWPOINTS + 1) + 1]


def dropped_points(geometry: Geometry | None) -> Floats:
    return geometry.cleaning.dropped if geometry and geometry.cleaning else np.empty((0, 3))


def scan_marks(geometry: Geometry | None) -> list[ScanMark]:
    """Those that there are."""
    marks = []
    if places := len(viewpoints(geometry)):
        marks.append(ScanMark(f"black: the viewpoint{'s' * (places > 1)}", colors.VIEWPOINT))
    if geometry and geometry.cleaning and (count := geometry.cleaning.dropped_count):
        marks.append(ScanMark(f"purple: {count_of(count, 'dropped point')}", colors.DROPPED))
    return marks
