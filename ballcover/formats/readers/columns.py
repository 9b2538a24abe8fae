"""Which columns of a table hold positions and normals, by their values alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats

MOST_UNNAMED = 16  # columns; more than these are likely points by column, or an image
_UNIT_LENGTH_SLACK = 0.02  # normals printed with two decimals are this far from length 1
# Fewer rows may count up, or rise, by chance.
_LEAST_COUNTER_ROWS = 4
_LEAST_CLOCK_ROWS = 8
_LEAST_CLOCK = 1e8  # seconds since 1970, or of GPS time; no map has such coordinates
_MOST_GRID_LINES = 100_000  # of a scan; whole numbers past this are a map's


class Guess(NamedTuple):
    """Where the coordinates start."""

    first: int = 0
    rival: int | None = None  # where else they may start
    skipped: str = ""  # what the columns before the later start would be


UNSURE = Guess(0, 1, "something else, such as intensities")  # nothing in the values tells either way


def guess_start(sample: Floats, count: int, dotted: Bools | None = None) -> Guess:
    """Of `count` columns in a row. `dotted` tells the columns that are written with a decimal mark."""
    sample = sample[np.isfinite(sample[:, :count]).all(axis=1)]
    rows, width = sample.shape
    if width <= count or not rows or (count == 3 and _has_normals_at(sample, 3) and not _has_normals_at(sample, 4)):
        return Guess()
    real: Bools = np.sum(np.abs(sample) > np.abs(np.trunc(sample)), axis=0) > 0
    if dotted is not None and not dotted.all():
        real |= dotted
    first = sample[:, 0]
    rises = bool((first[1:] > first[:-1]).all())
    if first.min() > _LEAST_CLOCK > np.abs(sample[:, 1:count]).max() and (first[1:] >= first[:-1]).all():
        return Guess(1, 0, "times")
    if not real[0]:
        return _after_whole_numbers(sample, count, real, rises)
    if rises and rows >= _LEAST_CLOCK_ROWS and real[count]:
        return Guess(0, 1, "times")
    if count == 3 and _has_normals_at(sample, 0) and (sample[:, 3:6] < 0).any() and real[3:6].sum() == 3:
        return Guess(0, 3, "normals")
    colors = sample[:, count : count + 3]
    is_colored = (width - count) % 3 == 0 and ((colors >= 0) & (colors <= 1)).all()
    return UNSURE if dotted is not None and not is_colored and (real[count] or not real[1:count].any()) else Guess()


def describe_doubt(guess: Guess, columns: Sequence[int], count: int) -> str:
    """For a guess with a rival, among these columns of the table."""
    assert guess.rival is not None

    def listed(start: int, size: int) -> str:
        return ", ".join(str(column + 1) for column in columns[start : start + size])

    later, what = max(guess.first, guess.rival), "x, y and z" if count == 3 else "x, y, z and the radius"
    skipped = f"column {listed(0, 1)} is" if later == 1 else f"columns {listed(0, later)} are"
    if guess.first:
        return f"{skipped} taken for {guess.skipped}, and columns {listed(later, count)} for {what}"
    taken = f"columns {listed(0, count)} are taken for {what}"
    return f"{taken}, but those are {listed(later, count)} if {skipped} {guess.skipped}"


def find_normals(sample: Floats, first: int) -> list[int] | None:
    """Three unnamed columns in a row, from `first` on, that could be normals; colours and intensities are not."""
    best, best_share = None, 0.5
    # A flat patch's normal, 0 1 0, has length 1 one column early too, so whole triples are tried first.
    for start in sorted(range(first, sample.shape[1] - 2), key=lambda start: (start - first) % 3):
        if (share := _unit_share(sample, start)) > best_share:
            best, best_share = start, share
    if best is None and sample.shape[1] == first + 3 and (sample[:, first:] < 0).any():
        best = first  # not of length 1, but no colour is negative
    return None if best is None else [best, best + 1, best + 2]


def _after_whole_numbers(sample: Floats, count: int, real: Bools, rises: bool) -> Guess:
    """Whole numbers in front are ids, or a scan's row and column, or else coordinates on a grid."""
    whole = int(real.argmax()) if real.any() else len(real)
    are_ids = len(np.unique(sample[:, 0])) == len(sample) >= _LEAST_COUNTER_ROWS
    following = real[whole : whole + count]
    if len(following) == count and following[-1]:
        indices, rest = sample[:, :whole], sample[:, 3:]
        is_colored = count == rest.shape[1] == 3 and ((rest >= 0) & (rest <= 1)).all()
        is_scan = whole == 2 and ((indices >= 0) & (indices < _MOST_GRID_LINES)).all() and not is_colored
        if following.all() and (is_scan or (are_ids and (whole == 1 or rises))):
            return Guess(whole, 0, "row numbers" if whole == 1 else "indices")
        if not (are_ids and rises and real[count]):
            return Guess(0, whole, "row numbers" if whole == 1 else "indices or colours")
    if are_ids and rises and real[count]:
        return Guess(1, 0, "row numbers")
    if are_ids and (rises or real[1:count].any()):
        return Guess(0, 1, "row numbers")
    return Guess()


def _has_normals_at(sample: Floats, start: int) -> bool:
    return sample.shape[1] >= start + 3 and _unit_share(sample, start) > 0.9


def _unit_share(sample: Floats, start: int) -> float:
    with np.errstate(all="ignore"):
        return float(np.mean(np.abs(np.linalg.norm(sample[:, start : start + 3], axis=1) - 1) < _UNIT_LENGTH_SLACK))
