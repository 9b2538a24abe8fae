"""The formats that balls can be written in. Imports nothing heavy, since `--help` lists them."""

import math
import os
from collections.abc import Iterable
from importlib import import_module
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike, check_writable

if TYPE_CHECKING:
    from ballcover.formats.writers.export import BallExport


class Format(NamedTuple):
    suffixes: tuple[str, ...]  # the first is used where we choose the name
    encoder: str  # module.function in this package: takes a BallExport, returns text or bytes
    has_mass: bool = False  # the file carries mass properties
    is_particle: bool = False  # a simulator takes the balls for a grain, so their own volume matters


FORMATS = {
    "json": Format((".json",), "cover_file.encode"),
    "csv": Format((".csv",), "table.encode_csv"),
    "npy": Format((".npy",), "table.encode_npy"),
    "glb": Format((".glb",), "meshes.encode_glb"),
    "ply": Format((".ply",), "meshes.encode_ply"),
    "obj": Format((".obj",), "meshes.encode_obj"),
    "stl": Format((".stl",), "meshes.encode_stl"),
    "urdf": Format((".urdf",), "urdf.encode", has_mass=True),
    "mjcf": Format((".xml", ".mjcf"), "mjcf.encode", has_mass=True),
    "lammps": Format((".mol", ".lammps"), "lammps.encode", has_mass=True, is_particle=True),
    "liggghts": Format((".multisphere", ".liggghts"), "liggghts.encode_rows", is_particle=True),
    "liggghts-template": Format((".in",), "liggghts.encode_template", has_mass=True, is_particle=True),
    "yade": Format((".yade",), "table.encode_yade", is_particle=True),
    "foam": Format((".foam.json", ".foam"), "foam.encode"),
    "ma": Format((".ma",), "table.encode_medial_axis"),
}
FORMAT_NAMES = tuple(FORMATS)
MESH_FORMATS = "ply", "obj", "stl", "glb"


def check_output(
    path: PathLike, format: str | None = None, density: float | None = None, inputs: Iterable[PathLike] = ()
) -> None:
    """Refuse, before any work, an output that could not be written."""
    check_writable(path, *inputs)
    choose_format(path, format)
    check_density(density)


def check_mesh_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> str:
    """The same for a mesh. Returns the format that the suffix names."""
    check_writable(path, *inputs)
    if (format := os.path.splitext(path)[1][1:].lower()) not in MESH_FORMATS:
        raise InputError(f"{path}: a solid is saved as a mesh; end the name with one of .{' .'.join(MESH_FORMATS)}")
    return format


def choose_format(path: PathLike, format: str | None = None) -> str:
    """The name of the format asked for, or else of the one with the longest suffix that ends the path."""
    if format is not None:
        return check_format(format)
    name = os.path.basename(path).lower()
    matches = [(len(suffix), key) for key, kind in FORMATS.items() for suffix in kind.suffixes if name.endswith(suffix)]
    if matches:
        return max(matches)[1]
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe, such as /dev/stdout
        return "json"
    known = " ".join(kind.suffixes[0] for kind in FORMATS.values())
    raise InputError(f"{path}: the name does not tell the format; end it with one of {known}, or give --format")


def check_format(format: str) -> str:
    """Return the format's name in lower case."""
    if not isinstance(format, str) or format.lower() not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    return format.lower()


def check_density(density: float | None) -> None:
    if density is not None and (
        isinstance(density, bool) or not isinstance(density, Real) or not 0 < density < math.inf
    ):
        raise InputError(f"density must be a finite number above 0, not {density!r}")


def encode(export: "BallExport", format: str) -> bytes:
    module, function = FORMATS[format].encoder.split(".")
    content = getattr(import_module(f"ballcover.formats.writers.{module}"), function)(export)
    return content.encode("utf-8") if isinstance(content, str) else content
