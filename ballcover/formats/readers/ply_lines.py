"""Fits the lines of a text PLY to its header, where that leaves no doubt."""

import numpy as np

from ballcover.base.arrays import Ints, joined_ranges
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers.lines import Rows, join
from ballcover.formats.readers.ply_header import CORNER_NAMES, PlyElement

_LONGEST_LIST = 2**32  # a damaged length is clipped to this, so that sums of lengths do not overflow


def fit(rows: Rows, elements: list[PlyElement], name: str, *, ended: bool) -> tuple[Rows, list[PlyElement]]:
    """Rows with just the numbers that the elements describe. `ended` says that the last line has its line end.

    The standard has one row a line; files that wrap their rows are left as they are, one stream of numbers.
    """
    filled = [element for element in elements if element.properties and element.rows]
    surplus = len(rows.sizes) - sum(element.rows for element in filled)
    if surplus < 0 or not filled:
        return rows, elements
    last = filled[-1]
    filled[-1] = last._replace(rows=last.rows + surplus)
    stops = np.cumsum([element.rows for element in filled])
    parts = [rows.part(stop - element.rows, stop) for element, stop in zip(filled, stops, strict=True)]
    if all((_measure(part, element)[0] == part.sizes).all() for part, element in zip(parts, filled, strict=True)):
        if not surplus or _look_like_faces(rows.part(stops[-1] - surplus, stops[-1]), last):
            return rows, elements
        warn(f"{name}: the header counts {last.rows:,} {last.name} rows, but {surplus:,} more follow; read them all")
        return rows, [filled[-1] if element is last else element for element in elements]
    if surplus:
        return rows, elements
    return join(
        _mend(part, element, name, ended or part is not parts[-1]) for part, element in zip(parts, filled, strict=True)
    ), elements


def _measure(rows: Rows, element: PlyElement) -> tuple[Ints, Ints, Ints]:
    """How many numbers each row should have, how many it must have for the shape, and how many make whole values."""
    starts = rows.starts()
    needed, vital, whole = np.zeros((3, len(starts)), np.int64)
    lists = [entry.name for entry in element.properties if entry.length_code]
    corners = set(CORNER_NAMES) & set(lists) or set(lists)
    vital_names = {"vertex": {"x", "y", "z", "packed_position"}, "face": corners, "tristrips": corners}
    for entry in element.properties:
        if entry.length_code:
            present = needed < rows.sizes
            lengths = np.nan_to_num(rows.values[starts[present] + needed[present]])
            needed[present] += lengths.clip(0, _LONGEST_LIST).astype(np.int64)
        needed += 1
        whole = np.where(needed <= rows.sizes, needed, whole)
        if element.name == "chunk" or entry.name in vital_names.get(element.name, ()):
            vital = needed.copy()
    return needed, vital, whole


def _mend(rows: Rows, element: PlyElement, name: str, ended: bool) -> Rows:
    """Drop the numbers that no property describes, and fill in those that the shape does not need."""
    needed, vital, whole = _measure(rows, element)
    lacking = needed - rows.sizes
    if not lacking.any():
        return rows
    # Half a list may as well be a wrong length.
    broken = (rows.sizes < vital) | ((lacking > 0) & (whole < rows.sizes))
    broken[-1] |= not ended and lacking[-1] > lacking[:-1].max(initial=0)
    # Faces among the vertices mean that the header's counts are wrong.
    broken[-1] |= lacking[-1] != lacking[0] and _look_like_faces(rows.part(len(lacking) - 1, len(lacking)), element)
    row = (broken if broken.any() else lacking != 0).argmax()
    fault = f"{name}: line {rows.lines[row]}: this {element.name} needs {needed[row]} numbers and has {rows.sizes[row]}"
    if broken.any():
        raise InputError(f"{fault}; the file is cut off or damaged")
    warn(f"{fault}; took the numbers at the end for missing or extra, in {np.count_nonzero(lacking):,} such rows")
    kept = np.minimum(needed, rows.sizes)
    mended = Rows(np.zeros(needed.sum()), needed, rows.lines)  # zero is an empty list, and no normal
    mended.values[joined_ranges(mended.starts(), kept)] = rows.values[joined_ranges(rows.starts(), kept)]
    return mended


def _look_like_faces(rows: Rows, element: PlyElement) -> bool:
    """Whether rows that stand for vertices are each a count and as many indices."""
    counted = (rows.sizes > 3) & (rows.values[rows.starts()] == rows.sizes - 1)
    return element.name == "vertex" and bool(counted.all() and (rows.values == np.floor(rows.values)).all())
