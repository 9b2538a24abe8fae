"""The names of the robot formats. Light enough for `--help`."""

import os
import re
from contextlib import suppress

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike

FORMAT_NAMES = ("urdf", "drake", "vamp", "mjcf", "curobo", "curobo-0.7", "xrdf", "srdf", "json", "pyroki")
URDF_FORMATS = ("urdf", "drake", "vamp")
MERGED_FORMATS = ("curobo", "curobo-0.7", "xrdf", "srdf")
_BY_SUFFIX = {".urdf": "urdf", ".xml": "mjcf", ".mjcf": "mjcf", ".yml": "curobo", ".yaml": "curobo"}
_BY_SUFFIX |= {".xrdf": "xrdf", ".srdf": "srdf", ".json": "json"}
_VARIANTS = {"curobo-0.7": "curobo", "pyroki": "json", "drake": "urdf", "vamp": "urdf"}
_SNIFFED_BYTES = 2**16
_OTHER_FORMATS: dict[tuple[tuple[bytes, ...], tuple[str, ...]], tuple[str, str]] = {
    ((b"<sdf>",), ()): ("SDFormat", "convert it to URDF first, as the ROS package sdformat_urdf does"),
    ((b"#usda", b"PXR-USDC"), (".usd", ".usdz")): ("USD", "export it as URDF first, as Isaac Sim can"),
    ((b"#VRML_SIM",), ()): ("a Webots model", "export it as URDF from Webots first"),
    ((), (".yml", ".yaml", ".xrdf")): ("a configuration", "give the URDF that it is for, and name this file with -o"),
    ((b"<COLLADA>",), (".stl", ".obj", ".ply", ".glb", ".gltf")): ("a mesh", "cover it with `ballcover FILE`"),
}


def is_robot_file(path: str) -> bool:
    """By its extension, or for .xml, which shapes have too, by its first tags."""
    if (suffix := os.path.splitext(path)[1].lower()) != ".xml" or not os.path.isfile(path):
        return suffix in (".urdf", ".xacro", ".mjcf", ".xml")
    with suppress(OSError), open(path, "rb") as file:
        return bool(re.search(rb"<(mujoco|robot\b)", file.read(_SNIFFED_BYTES).replace(b"\0", b"")))
    return False


def format_by_suffix(path: PathLike) -> str | None:
    return _BY_SUFFIX.get(os.path.splitext(path)[1].lower())


def choose_format(path: PathLike, format: str | None) -> str:
    """A variant of one format leaves outputs with the extension of another as they are."""
    if format is not None and format not in FORMAT_NAMES:
        raise InputError(f"format must be one of {', '.join(FORMAT_NAMES)}, not {format!r}")
    usual = format_by_suffix(path)
    is_plain_xml = usual == "mjcf" and format in URDF_FORMATS  # as URDFs are often named
    if usual and not is_plain_xml and (format is None or _VARIANTS.get(format, usual) != usual):
        return usual
    if format is None:
        raise InputError(f"{path}: a robot is written as {', '.join(_BY_SUFFIX)}; use one of these, or --format")
    return format


def refuse_other_formats(path: str, opening: bytes) -> None:
    """Name a robot format that is not read, by the file's first characters or its extension."""
    for (starts, suffixes), (name, advice) in _OTHER_FORMATS.items():
        if opening.startswith(starts) or path.lower().endswith(suffixes):
            raise InputError(f"{path}: is not a URDF but {name}; {advice}")
