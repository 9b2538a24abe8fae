"""Any list of balls to a `BallSet`: our cover files, other programs' files, and arrays."""

import os
import re
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.formats.readers import assemble, cover_json, medial_axis, npy, objects, titles
from ballcover.formats.readers.table import TextTable
from ballcover.formats.records import BallSet

_WRITE_ONLY_SUFFIXES = {".ply", ".obj", ".stl", ".off", ".glb", ".gltf", ".urdf", ".xml", ".srdf", ".yaml", ".yml"}
_WRITE_ONLY_SUFFIXES |= {".mjcf", ".mol", ".lammps", ".in"}
_JSON_OPENING = re.compile(rb'\{\s*["}]|\[\s*[\[{\]]')


def read_balls(source: Any) -> BallSet:
    """Read a path, a (k, 4) array, (centers, radii), or an object with `.centers` and `.radii`."""
    if isinstance(source, BallSet):
        return source
    if isinstance(source, str | os.PathLike):
        return parse_balls(text.read_bytes(source), os.fspath(source))
    name = "the balls"
    if hasattr(source, "centers") and hasattr(source, "radii"):
        return _checked(name, _from_pair(source.centers, source.radii, name), _fields_of(source))
    if isinstance(source, dict) or (isinstance(source, list) and source and isinstance(source[0], dict)):
        return _checked(name, *cover_json.from_document(source, name))
    if isinstance(source, tuple | list) and len(source) == 2 and objects.is_nested(source[0]):
        return _checked(name, _from_pair(source[0], source[1], name))
    return _checked(name, _from_array(source, name))


def parse_balls(data: bytes, name: str) -> BallSet:
    """Read the content of the file whose path is `name`."""
    opening, suffix = text.opening(data), PurePath(name).suffix.lower()
    if suffix == ".npy" or opening.startswith(b"\x93NUMPY"):
        return _checked(name, _from_array(npy.read_array(data, name), name))
    if suffix == ".json" or _JSON_OPENING.match(opening):
        return _checked(name, *cover_json.read(data, name))
    if suffix == ".ma":
        return _checked(name, medial_axis.read(data, name))
    if suffix in _WRITE_ONLY_SUFFIXES:
        raise InputError(f"{name}: balls are not read from {suffix} files; use JSON, .npy, .ma or rows of x, y, z, r")
    return _checked(name, _from_table(TextTable(data, name, 4, "x, y, z, radius")))


def _fields_of(source: Any) -> dict[str, Any]:
    """A `Cover` knows how it was scaled and moved."""
    return source._ball_set().fields if hasattr(source, "_ball_set") else {}


def _from_table(table: TextTable) -> Floats:
    if not table.layout.meanings:
        return table.read(table.layout.unnamed())
    chosen, scale = _named_columns(table.layout.meanings, table.name)
    return table.read(chosen) * scale


def _named_columns(meanings: list[str], name: str) -> tuple[list[int], list[float]]:
    """The columns of x, y, z and the size, and the factors that make the last a radius."""
    sizes = {"radius": 1.0, "r": 1.0, "diameter": 0.5}
    if meanings.count("r") == 1 and {"g", "b"} <= set(meanings):
        del sizes["r"]  # red
    for size, factor in sizes.items():
        if chosen := titles.find_named(meanings, "x", "y", "z", size):
            return chosen, [1.0, 1.0, 1.0, factor]
    raise InputError(f"{name}: needs columns called x, y, z and one of r, radius or diameter")


def _from_array(source: Any, name: str) -> NDArray[Any]:
    if hasattr(source, "to_records"):
        source = source.to_records(index=False)
    if isinstance(source, np.ndarray) and source.dtype.names:
        chosen, scale = _named_columns(titles.Titles(source.dtype.names).meanings, name)
        return assemble.as_floats(objects.stack_fields(source.reshape(-1), chosen, name)) * scale
    rows = objects.as_numbers(source, name)
    if rows.size and (rows.ndim > 2 or rows.shape[-1:] != (4,)):
        raise InputError(f"{name}: must have the shape (k, 4), for x, y, z and radius, not {rows.shape}")
    return rows.reshape(-1, 4)


def _from_pair(centers: Any, radii: Any, name: str) -> NDArray[Any]:
    centers, radii = objects.as_numbers(centers, name), objects.as_numbers(radii, name)
    if centers.ndim != 2 or centers.shape[1] != 3 or radii.shape not in ((), (len(centers),), (len(centers), 1)):
        raise InputError(
            f"{name}: centers must have the shape (k, 3) and radii (k,), not {centers.shape} and {radii.shape}"
        )
    return np.column_stack([centers, np.broadcast_to(radii.reshape(-1), len(centers))])


def _checked(name: str, rows: NDArray[Any], fields: dict[str, Any] | None = None) -> BallSet:
    if not len(rows):
        raise InputError(f"{name}: holds no balls")
    rows = assemble.as_floats(rows)
    if not (sound := np.isfinite(rows[:, 3]) & (rows[:, 3] >= 0)).all():
        ball = sound.argmin()
        raise InputError(f"{name}: ball {ball}: the radius must be finite and not negative, and is {rows[ball, 3]:g}")
    assemble.check_coordinates(name, rows, lambda ball: f"ball {ball}")
    return BallSet(rows[:, :3].copy(), rows[:, 3].copy(), fields or {})
