"""Balls in rows on every flat medial sheet that has room for many."""

import math

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.search.choose.blocks import as_balls, build_blocks, touched_by
from ballcover.search.lattice.rows import Footprints, Row, hexagonal, rows_from
from ballcover.search.lattice.sheets import Sheet, flat_sheets
from ballcover.search.problem import Problem
from ballcover.shapes.queries.nearest import nearest

_LEAST_SHARE = 0.1  # of the balls expected; a smaller lattice is not worth its seams
_LEAST_BALLS = 15  # on a sheet: with fewer, its seams cost more than its pattern saves
_LEAST_IN_A_ROW = 8  # a shorter row is mostly ends, and wastes more than a search
_LEAST_AREA = 150  # square tolerances of a face, which hold about that many balls
_OVERLAP = 0.0003  # tolerances by which the rows overlap; ten times as much costs 1% more balls
_FILE_ROUNDING = 1e-6  # diagonals more, as a face that was saved with six or seven digits is not quite flat
_FLAT = 0.002  # tolerances by which a face may leave its plane
_FIRST_SPACINGS = np.linspace(0.84, 0.99, 11)  # of the widest that covers a crease
# In radii of the disc that a ball covers on its faces.
_LEEWAY = 0.15  # by which a row may run past its sheet, where a third face makes the ball smaller
_APART = 0.7  # a ball any nearer to one of another sheet is the same one, on the seam between them


def lattice_start(problem: Problem) -> Floats:
    balls = lattice_balls(problem.limit)
    return balls if len(balls) >= _LEAST_SHARE * problem.estimate else balls[:0]


def lattice_balls(limit: RadiusLimit) -> Floats:
    """(k, 4) proved balls. They leave the surface bare where sheets meet, and wherever it is curved."""
    balls = np.empty((0, 4))
    if not limit.solid.tree.of_triangles or not limit.solid.sampler.area:
        return balls
    for sheet in flat_sheets(limit.solid, _LEAST_AREA * limit.tolerance**2):
        if len(more := _on_sheet(limit, sheet)) >= _LEAST_BALLS:
            cores = build_blocks(np.column_stack([more[:, :3], _APART * _disc_radii(more[:, 3], limit.tolerance)]))
            balls = np.vstack([balls, more[~touched_by(cores, as_balls(balls[:, :3]))]])
    return balls


def _disc_radii(radii: Floats, tolerance: float) -> Floats:
    return np.sqrt(np.abs(tolerance * (2 * radii - tolerance)))


def _on_sheet(limit: RadiusLimit, sheet: Sheet) -> Floats:
    rise = max((1 - _OVERLAP) * limit.tolerance - _FILE_ROUNDING, (1 - 2 * _FLAT) * limit.tolerance)
    (left, low), (right, top) = sheet.extent
    crease = -sheet.depth / sheet.slope if sheet.slope else -math.inf
    low = max(low, crease)
    discs = Footprints(rise * (rise + 2 * (sheet.depth + sheet.slope * low)), rise * sheet.slope)
    start = left
    if not sheet.slope:
        rows = hexagonal(discs, top - low)
    else:
        spacings = 2 * math.sqrt(discs.base + discs.slope**2) * _FIRST_SPACINGS
        rows = rows_from(discs, spacings, top - low)
        if ends := _ends(limit, sheet, low + rows[0].height, left, right, rows[0].spacing):
            start, length = ends[0], ends[1] - ends[0]
            counts = np.unique(np.ceil(length / spacings))
            rows = rows_from(discs, length / counts, top - low)
    if not rows:
        return np.empty((0, 4))
    lines = [_places(Row(low + row.height, row.spacing, start + row.phase), left, right) for row in rows]
    places, line = np.vstack(lines), np.repeat(np.arange(len(lines)), [len(each) for each in lines])
    fits = _fits(limit, sheet, places, _LEEWAY)
    fits &= np.bincount(line, fits, len(lines))[line] >= _LEAST_IN_A_ROW
    return limit.fit_proved(sheet.centers(places[fits]))


def _places(row: Row, left: float, right: float) -> Floats:
    steps = np.arange(math.ceil((left - row.phase) / row.spacing), (right - row.phase) / row.spacing)
    return np.column_stack([row.phase + steps * row.spacing, np.full(len(steps), row.height)])


def _ends(
    limit: RadiusLimit, sheet: Sheet, height: float, left: float, right: float, spacing: float
) -> tuple[float, float] | None:
    """Where a row at this height enters the sheet and leaves it."""
    places = _places(Row(height, spacing, 0.0), left, right)
    inside = places[_fits(limit, sheet, places), 0]
    if len(inside) < 2:
        return None
    beyond = np.linspace(0, spacing, 32)
    places = np.column_stack([np.r_[inside[0] - beyond, inside[-1] + beyond], np.full(64, height)])
    inside = places[_fits(limit, sheet, places), 0]
    return inside.min(), inside.max()


def _fits(limit: RadiusLimit, sheet: Sheet, places: Floats, leeway: float = _FLAT) -> Bools:
    """Whether a ball there is about as large as the sheet says, and touches two faces that are not buried."""
    solid, tolerance = limit.solid, limit.tolerance
    centers, depths = sheet.centers(places), sheet.depths(places)
    errors = np.abs(limit.fit_proved(centers) - np.column_stack([centers, depths + tolerance])).max(axis=1)
    fits = errors <= leeway * _disc_radii(depths + tolerance, tolerance)
    for inward in (sheet.inward, sheet.other_inward):
        feet = (centers - depths[:, None] * inward)[fits]
        on_face = nearest(solid.tree, feet).distances <= _FLAT * tolerance
        fits[fits] = on_face & ~solid.inside(feet - tolerance * inward)
    return fits
