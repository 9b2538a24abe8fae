"""Which columns of a table hold positions, normals and radii: by their names, or else by their values."""

import re
from collections.abc import Sequence

import numpy as np

from ballcover.base.arrays import Floats

MOST_UNNAMED = 16  # columns; more than these are likely points by column, or an image
_UNIT_LENGTH_SLACK = 0.02  # normals printed with two decimals are this far from length 1
_LEAST_COUNTER_ROWS = 4  # fewer rows may count up by chance

_UNIT = re.compile(r"[(\[][^()\[\]]*[a-zµμ][^()\[\]]*[)\]]|[ _/](mm|cm|m|um|µm|μm|nm|km|in|ft)$")
_AFFIXES = ("", "p", "c", "pos", "position", "point", "points", "coord", "coords", "coordinate", "center", "centre")
_ATTRIBUTES = {"", "id", "index", "no", "nr", "number", "point", "pointid", "node", "label", "time", "intensity"}
_ALIASES = {
    **{
        spelling: axis
        for index, axis in enumerate("xyz")
        for affix in (*_AFFIXES, "vertex", "location", "origin")
        for spelling in (affix + axis, axis + affix, *([f"{affix}{index}"] if len(affix) > 1 else []))
    },
    **{
        spelling: f"n{axis}"
        for index, axis in enumerate("xyz")
        for affix in ("n", "norm", "normal", "normals")
        for spelling in (affix + axis, axis + affix, *([f"{affix}{index}"] if len(affix) > 1 else []))
    },
    **dict.fromkeys(["easting", "east"], "x"),
    **dict.fromkeys(["northing", "north"], "y"),
    **dict.fromkeys(["elevation", "elev", "height", "altitude"], "height"),
    **dict.fromkeys(["radius", "radii", "rad"], "radius"),
    **dict.fromkeys(["diameter", "diam", "d"], "diameter"),
}


def meaning(title: str) -> str:
    """A column's title in a standard spelling: "//X", "Position X (mm)" and "Points:0" all give "x"."""
    bare = re.sub(r"[\W_]", "", _UNIT.sub("", title.strip().lower()))
    return _ALIASES.get(bare, bare)


def find_named(meanings: Sequence[str], *wanted: str) -> list[int] | None:
    """The columns with these meanings, if all are there. A height serves where there is no z."""
    if "z" not in meanings:
        meanings = ["z" if word == "height" else word for word in meanings]
    return [meanings.index(word) for word in wanted] if set(wanted) <= set(meanings) else None


def is_attribute(title: str) -> bool:
    """Whether the title names something that is surely no coordinate."""
    return meaning(title) in _ATTRIBUTES


def is_known(title: str) -> bool:
    return is_attribute(title) or meaning(title) in {*_ALIASES.values(), "lat", "latitude"}


def is_row_index(column: Floats, replacement: Floats) -> bool:
    """Whether a first column is rising whole numbers, while the column that would fill in for it has fractions."""
    if len(column) < _LEAST_COUNTER_ROWS or not np.isfinite(column).all():
        return False
    has_fractions = (np.abs(replacement) > np.abs(np.trunc(replacement))).any()
    return bool(has_fractions and (column == np.trunc(column)).all() and (column[1:] > column[:-1]).all())


def find_normals(sample: Floats, first: int) -> list[int] | None:
    """Three unnamed columns in a row, from `first` on, that could be normals; colours and intensities are not."""
    best, best_share = None, 0.5
    with np.errstate(all="ignore"):
        # A flat patch's normal, 0 1 0, has length 1 one column early too, so whole triples are tried first.
        for start in sorted(range(first, sample.shape[1] - 2), key=lambda start: (start - first) % 3):
            lengths = np.linalg.norm(sample[:, start : start + 3], axis=1)
            share = np.mean(np.abs(lengths - 1) < _UNIT_LENGTH_SLACK)
            if share > best_share:
                best, best_share = start, share
        if best is None and sample.shape[1] == first + 3 and (sample[:, first:] < 0).any():
            best = first  # not of length 1, but no colour is negative
    return None if best is None else [best, best + 1, best + 2]
