"""Checking a robot's outputs before any work, and writing them all or none."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.formats.output import PathLike, check_writable, together, write_whole
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.writing.catalog import MERGED_FORMATS, choose_format, format_by_suffix
from ballcover.robot.writing.curobo import encode_curobo
from ballcover.robot.writing.existing import Existing, UnsafeMerge, signed, unstamped
from ballcover.robot.writing.json_files import encode_json, encode_pyroki
from ballcover.robot.writing.model import Draft, Model
from ballcover.robot.writing.srdf import encode_srdf, start_of_srdf
from ballcover.robot.writing.urdf import encode_urdf
from ballcover.robot.writing.xrdf import encode_xrdf


def check_outputs(
    robot: PathLike, paths: Sequence[PathLike], format: str | None, tool: str | None, options: Mapping[str, Any]
) -> None:
    """Raise what `save` would, by a trial with stand-in balls. `options` are the keywords of `cover_robot`."""
    srdf, poses = options.get("srdf"), options.get("poses")
    formats = _check_paths(paths, format, robot, *filter(None, [poses]))
    if tool is None and not set(formats) & set(MERGED_FORMATS):
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BallcoverWarning)  # the real run gives them
        description = Robot(robot, options["packages"], options["xacro_args"])
        roles = ("collision", "visual") if options["visual"] else ("collision",)
        skipped = description.matching(options["skip"], "skip")
        links = [name for name, link in description.links.items() if any(map(link.find, roles)) and name not in skipped]
        balls = dict.fromkeys(links or description.links, np.ones((1, 4)))
        draft = Draft(Mechanism(description, [], srdf), balls, {}, bool(options.get("plan") or srdf or poses), tool)
        for path, chosen in zip(paths, formats, strict=True):
            if chosen in MERGED_FORMATS:
                encode(draft, chosen, path)


def save(model: Model, paths: Sequence[PathLike], format: str | None) -> None:
    formats = _check_paths(paths, format, model.robot.path)
    outputs = [(os.fspath(path), chosen) for path, chosen in zip(paths, formats, strict=True)]
    urdf = next((path for path, chosen in outputs if chosen == "urdf"), None)
    contents = [encode(model, chosen, path, urdf) for path, chosen in outputs]
    with together():
        for path, content in zip(paths, contents, strict=True):
            write_whole(path, content)


def encode(model: Model, format: str, path: PathLike | None = None, urdf: str | None = None) -> bytes:
    """What the file at `path` is to hold, or else standard output. `urdf` is a URDF that is written along with it."""
    if format == "urdf":
        folder = Path(os.path.realpath(os.path.dirname(path or "")))
        return encode_urdf(model.robot, model.balls, folder).encode(errors="backslashreplace")
    if format == "json":
        return encode_json(model.robot.name, model.balls, model.bounds).encode()
    if format == "pyroki":
        return encode_pyroki(model.balls).encode()
    name = os.fspath(path or "output")
    try:
        old = Existing.read(path) if path else Existing()
        if format == "srdf":
            old = start_of_srdf(model) if old.is_blank or old.is_unedited else old
            source = encode_srdf(model, old, name)
        elif format == "xrdf":
            source = encode_xrdf(model, old, name)
        else:
            source = encode_curobo(model, old, name, urdf, older=format == "curobo-0.7")
    except UnsafeMerge as cause:
        raise InputError(f"{name}: cannot be merged, so it is left alone: {cause}; choose another name") from None
    # A file with choices of the user's in it is never replaced, so it gets no stamp.
    return old.encode(unstamped(source) if model.given_tool or model.mechanism.semantics else signed(source))


def _check_paths(paths: Sequence[PathLike], format: str | None, *inputs: PathLike) -> list[str]:
    """The format of each."""
    formats = [choose_format(path, format) for path in paths]
    for path, chosen in zip(paths, formats, strict=True):
        check_writable(path, *inputs)
        usual = format_by_suffix(path)
        if usual in MERGED_FORMATS and chosen not in MERGED_FORMATS and os.path.isfile(path) and os.path.getsize(path):
            raise InputError(f"{path}: --format {chosen} would wipe this {usual} file; choose another name")
    return formats
