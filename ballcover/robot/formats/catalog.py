"""The names of the robot formats. Light enough for `--help`."""

import os

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike

FORMAT_NAMES = ("urdf", "curobo", "curobo-0.7", "xrdf", "srdf", "json", "pyroki")
MERGED_FORMATS = ("curobo", "curobo-0.7", "xrdf", "srdf")
_BY_SUFFIX = {".urdf": "urdf", ".yml": "curobo", ".yaml": "curobo", ".xrdf": "xrdf", ".srdf": "srdf", ".json": "json"}
_VARIANTS = {"curobo-0.7": "curobo", "pyroki": "json"}
_OTHER_FORMATS: dict[tuple[tuple[bytes, ...], tuple[str, ...]], tuple[str, str]] = {
    ((b"<sdf>",), ()): ("SDFormat", "convert it to URDF first, as the ROS package sdformat_urdf does"),
    ((b"<mujoco>",), ()): ("MuJoCo's MJCF", "convert it to URDF first, as the package mjcf-urdf-simple-converter does"),
    ((b"#usda", b"PXR-USDC"), (".usd", ".usdz")): ("USD", "export it as URDF first, as Isaac Sim can"),
    ((b"#VRML_SIM",), ()): ("a Webots model", "export it as URDF from Webots first"),
    ((), (".yml", ".yaml", ".xrdf")): ("a configuration", "give the URDF that it is for, and name this file with -o"),
    ((b"<COLLADA>",), (".stl", ".obj", ".ply", ".glb", ".gltf")): ("a mesh", "cover it with `ballcover FILE`"),
}


def format_by_suffix(path: PathLike) -> str | None:
    return _BY_SUFFIX.get(os.path.splitext(path)[1].lower())


def choose_format(path: PathLike, format: str | None) -> str:
    """A variant of one format leaves outputs with the extension of another as they are."""
    if format is not None and format not in FORMAT_NAMES:
        raise InputError(f"format must be one of {', '.join(FORMAT_NAMES)}, not {format!r}")
    usual = format_by_suffix(path)
    if usual and (format is None or _VARIANTS.get(format, usual) != usual):
        return usual
    if format is None:
        raise InputError(f"{path}: a robot is written as {', '.join(_BY_SUFFIX)}; use one of these, or --format")
    return format


def refuse_other_formats(path: str, opening: bytes) -> None:
    """Name a robot format that is not read, by the file's first characters or its extension."""
    for (starts, suffixes), (name, advice) in _OTHER_FORMATS.items():
        if opening.startswith(starts) or path.lower().endswith(suffixes):
            raise InputError(f"{path}: is not a URDF but {name}; {advice}")
