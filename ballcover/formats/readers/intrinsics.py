"""A depth camera's pinhole model, from Open3D's JSON, from four numbers, or from a matrix."""

import math
import os
from typing import Any, NamedTuple

import numpy as np

from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.formats.readers.json_text import parse_json

_FORMS = "give Open3D's JSON file, or four numbers FX,FY,CX,CY in pixels"
_RIGID = 1e-4  # by which a rotation that was printed with few digits may be off


class Intrinsics(NamedTuple):
    """In pixels. The camera looks along +z, with x to the right and y down."""

    fx: float
    fy: float
    cx: float
    cy: float
    width: int | None = None
    height: int | None = None
    extrinsic: list[list[float]] | None = None  # (4, 4) rows, from the world to the camera

    def fields(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value is not None}


def read_intrinsics(source: Any) -> Intrinsics:
    """From a path, "FX,FY,CX,CY", those four numbers, a 3 × 3 matrix, a dict of `fields`, or Open3D's objects."""
    name = "intrinsics"
    if isinstance(source, str | os.PathLike):
        if not (isinstance(source, str) and (numbers := numbers_in(source))):
            name = os.fspath(source)
        source = numbers if name == "intrinsics" and numbers else parse_json(text.read_bytes(source), name)
    try:
        found = _parse(source)
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: not a pinhole camera; {_FORMS}") from None
    if not (all(map(math.isfinite, found[:4])) and found.fx > 0 and found.fy):
        raise InputError(f"{name}: the numbers must be finite, and the focal lengths above 0; {_FORMS}")
    if found.extrinsic and not _is_rigid(np.array(found.extrinsic)):
        raise InputError(f"{name}: its extrinsic is not a rotation and a translation")
    return found


def numbers_in(words: str) -> list[float] | None:
    try:
        return [float(word) for word in words.strip("()[] ").replace(",", " ").split()]
    except ValueError:
        return None


def _parse(source: Any) -> Intrinsics:
    if isinstance(source, Intrinsics):
        return source
    if hasattr(source, "extrinsic"):
        return _parse(source.intrinsic)._replace(extrinsic=_matrix(source.extrinsic, 4))
    if hasattr(source, "intrinsic_matrix"):
        return _sized(_parse(source.intrinsic_matrix), source.width, source.height)
    if not isinstance(source, dict):
        numbers = np.array(source, np.float64)
        if numbers.shape == (4,):
            return Intrinsics(*numbers.tolist())
        (fx, skew, cx), (below, fy, cy), last = _matrix(numbers, 3)
        if skew or below or last != [0, 0, 1]:
            raise ValueError
        return Intrinsics(fx, fy, cx, cy)
    if "intrinsic" in source:
        return _parse(source["intrinsic"])._replace(extrinsic=_matrix(source["extrinsic"], 4))
    matrix = source.get("intrinsic_matrix") or [source[key] for key in Intrinsics._fields[:4]]
    found = _sized(_parse(matrix), source.get("width"), source.get("height"))
    return found._replace(extrinsic=_matrix(source["extrinsic"], 4)) if "extrinsic" in source else found


def _matrix(values: Any, size: int) -> list[list[float]]:
    """Open3D writes a matrix as one list, column by column. ROS writes a camera's row by row."""
    array = np.array(values, np.float64)
    matrix = array.reshape(size, size)
    return (matrix.T if array.ndim == 1 and not matrix[:-1, -1].any() else matrix).tolist()


def _sized(found: Intrinsics, width: Any, height: Any) -> Intrinsics:
    width, height = (int(float(side or 0)) for side in (width, height))
    return found._replace(width=width, height=height) if min(width, height) > 0 else found  # Open3D has -1 for unknown


def _is_rigid(matrix: Any) -> bool:
    if not (np.abs(matrix) < 1e60).all() or matrix[3].tolist() != [0, 0, 0, 1]:
        return False
    return bool(np.allclose(matrix[:3, :3] @ matrix[:3, :3].T, np.eye(3), rtol=0, atol=_RIGID))
