"""The names of the robot formats. Light enough for `--help`."""

import os

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike

FORMAT_NAMES = ("urdf", "curobo", "curobo-0.7", "xrdf", "srdf", "json", "pyroki")
MERGED_FORMATS = ("curobo", "curobo-0.7", "xrdf", "srdf")
_BY_SUFFIX = {".urdf": "urdf", ".yml": "curobo", ".yaml": "curobo", ".xrdf": "xrdf", ".srdf": "srdf", ".json": "json"}
_VARIANTS = {"curobo-0.7": "curobo", "pyroki": "json"}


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
