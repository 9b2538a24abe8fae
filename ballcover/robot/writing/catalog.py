"""The names of the robot formats. Light enough for `--help`."""

import os

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike

FORMAT_NAMES = ("urdf", "curobo", "xrdf", "srdf", "json")
_BY_SUFFIX = {".urdf": "urdf", ".yml": "curobo", ".yaml": "curobo", ".xrdf": "xrdf", ".srdf": "srdf", ".json": "json"}


def choose_format(path: PathLike, format: str | None) -> str:
    if format is None:
        format = _BY_SUFFIX.get(os.path.splitext(path)[1].lower())
        if format is None:
            raise InputError(f"{path}: a robot is written as {', '.join(_BY_SUFFIX)}; use one of these, or --format")
    if format not in FORMAT_NAMES:
        raise InputError(f"format must be one of {', '.join(FORMAT_NAMES)}, not {format!r}")
    return format
