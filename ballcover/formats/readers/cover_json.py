"""Balls in JSON: the cover file, and the lists of spheres that foam and others write."""

import json
import math
import re
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.readers.json_text import parse_json
from ballcover.formats.text import quote

NEWEST_VERSION = 1

_LIST_KEYS = ("balls", "spheres")
_FRAME_KEYS = ("scale", "moved_from", "mass_properties")
_CENTER_KEYS = ("center", "centre", "origin", "position")


def read(data: bytes, name: str) -> tuple[Floats, dict[str, Any]]:
    return from_document(parse_json(data, name), name)


def from_document(document: Any, name: str) -> tuple[Floats, dict[str, Any]]:
    """Rows (k, 4) of x, y, z, radius, and the cover file's other keys."""
    if isinstance(document, list) and document and all(isinstance(x, dict) and "spheres" in x for x in document):
        # foam's levels run from coarse to fine.
        document = next((level for level in reversed(document) if level["spheres"]), document[-1])
    if isinstance(document, list):
        document = {"balls": document}
    if isinstance(document, dict):
        _check_version(document.get("format"), name)
        document = _from_columns(document, name)
    key = next((key for key in _LIST_KEYS if isinstance(document, dict) and key in document), None)
    if key is None or not isinstance(document[key], list):
        raise InputError(f'{name}: has no list of "balls", so it is not a cover file')
    fields = {other: value for other, value in document.items() if other != key} if key == "balls" else {}
    if not str(fields.get("format")).startswith("ballcover/"):  # another program's keys mean something else
        fields = {other: value for other, value in fields.items() if other not in _FRAME_KEYS}
    _check_fields(fields, name)
    rows = [_row(ball, f"{name}: ball {index}") for index, ball in enumerate(document[key])]
    return np.array(rows, np.float64).reshape(-1, 4), fields


def _from_columns(document: dict[str, Any], name: str) -> dict[str, Any]:
    """One list of centres and one of radii, as MorphIt saves them."""
    key = next((f"{key}s" for key in _CENTER_KEYS if f"{key}s" in document), None)
    if key is None or "radii" not in document or any(listed in document for listed in _LIST_KEYS):
        return document
    centers, radii = (
        value.tolist() if isinstance(value, np.ndarray) else value for value in (document[key], document["radii"])
    )
    if not isinstance(centers, list) or not isinstance(radii, list) or len(centers) != len(radii):
        raise InputError(f'{name}: "{key}" and "radii" must be lists of the same length')
    radii = [radius[0] if isinstance(radius, list) and len(radius) == 1 else radius for radius in radii]
    return {"spheres": [{"center": center, "radius": radius} for center, radius in zip(centers, radii, strict=True)]}


def _check_version(label: Any, name: str) -> None:
    if not isinstance(label, str) or not label.startswith("ballcover/"):
        return
    version = re.fullmatch(r"ballcover/([1-9]\d{0,8})", label)
    if version is None or int(version[1]) > NEWEST_VERSION:
        raise InputError(
            f"{name}: has the format {quote(label)}, and this release reads up to 'ballcover/{NEWEST_VERSION}'; "
            "upgrade ballcover"
        )


def _check_fields(fields: dict[str, Any], name: str) -> None:
    for key in ("eps", "tolerance", "lower_bound"):
        if (value := fields.get(key)) is not None and not (_is_number(value) and 0 <= value < math.inf):
            raise InputError(f'{name}: "{key}" must be a number that is not negative, not {quote(value)}')
    if fields.get("covers") not in (None, "surface", "points"):
        raise InputError(f'{name}: "covers" must be "surface" or "points", not {quote(fields["covers"])}')
    for key in _FRAME_KEYS:
        if key in fields and not _is_sound(key, fields[key]):
            raise InputError(f'{name}: "{key}" is not as ballcover writes it: {quote(fields[key])}')


def _is_sound(key: str, value: Any) -> bool:
    """For one of the `_FRAME_KEYS`."""
    try:
        sizes = [value] if key == "scale" else [] if key == "moved_from" else [value["volume"], *value["inertias"]]
        if key != "scale":
            rows = [value["center"], *value["axes"], *([sizes[1:]] if sizes else [])]
            if not all(len(row) == 3 and all(_is_number(x) and math.isfinite(x) for x in row) for row in rows):
                return False
            if not np.allclose(np.inner(value["axes"], value["axes"]), np.eye(3), rtol=0, atol=1e-12):
                return False
    except (TypeError, KeyError, ValueError):
        return False
    return all(_is_number(size) and 0 < size < math.inf for size in sizes)


def _row(ball: Any, place: str) -> list[float]:
    if isinstance(ball, dict):
        center = next((ball[key] for key in _CENTER_KEYS if key in ball), [ball.get(axis) for axis in "xyz"])
        row = [*center, ball.get("radius", ball.get("r"))] if isinstance(center, list | tuple) else None
    else:
        row = ball
    if not isinstance(row, list | tuple) or len(row) != 4 or not all(map(_is_number, row)):
        found = quote(json.dumps(ball, default=str))
        raise InputError(f'{place}: needs a "center" of three numbers and a "radius", and is {found}')
    return list(row)


def _is_number(value: Any) -> bool:
    if isinstance(value, int):
        return not isinstance(value, bool) and value.bit_length() < 1000  # fits a float
    return isinstance(value, float | np.floating | np.integer)
