"""A robot's outputs: checked before any work, and written all or none."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike, check_writable, together, write_whole
from ballcover.robot.description import unknown
from ballcover.robot.formats.catalog import MERGED_FORMATS, choose_format, format_by_suffix
from ballcover.robot.formats.curobo.writing import CuroboMerge
from ballcover.robot.formats.curobo.xrdf import XrdfMerge
from ballcover.robot.formats.existing import Existing, UnsafeMerge, signed, unstamped
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.merging import Merge
from ballcover.robot.formats.sphere_lists import encode_json, encode_pyroki
from ballcover.robot.formats.srdf import SrdfMerge
from ballcover.robot.formats.urdf.writing import encode_urdf
from ballcover.robot.loading import LoadedRobot

STANDARD_OUTPUT = "output"


class Written(NamedTuple):
    name: str
    format: str
    data: bytes
    merged: bool  # into a file of the user's


def check_paths(paths: Sequence[PathLike], format: str | None, *inputs: PathLike | None) -> list[str]:
    """The format of each. This needs no robot."""
    formats = [choose_format(path, format) for path in paths]
    for path, chosen in zip(paths, formats, strict=True):
        check_writable(path, *filter(None, inputs))
        usual = format_by_suffix(path)
        if usual in MERGED_FORMATS and chosen not in MERGED_FORMATS and os.path.isfile(path) and os.path.getsize(path):
            raise InputError(f"{path}: --format {chosen} would wipe this {usual} file; choose another name")
    return formats


class Outputs:
    """Making one raises what writing would. With no paths, the one output is for the caller to print."""

    def __init__(self, loaded: LoadedRobot, paths: Sequence[PathLike], format: str | None, tool: str | None) -> None:
        self._loaded, robot = loaded, loaded.robot
        if tool is not None and tool not in robot.link_names:
            raise InputError(f"{robot.path}: tool: {unknown('link', tool, robot.link_names)}")
        self.tool, self._printed = tool, not paths
        formats = check_paths(paths, format, robot.path)
        self._formats = [(os.fspath(path), chosen) for path, chosen in zip(paths, formats, strict=True)] or [
            (STANDARD_OUTPUT, format or "json")
        ]
        written = next((name for name, chosen in self._formats if chosen == "urdf" and paths), None)
        self._plain_urdf = written if loaded.urdf.is_expanded else robot.path
        for name, chosen in self._formats:
            with _merging(name):
                if chosen in MERGED_FORMATS and self._merge(name, chosen).holds_pairs:
                    _ = loaded.mechanism.space  # which the joints must make sense for

    def write(self, export: Export) -> list[Written]:
        files = [self._encode(export, name, format) for name, format in self._formats]
        with together():
            for file in () if self._printed else files:
                write_whole(file.name, file.data)
        return files

    def _encode(self, export: Export, name: str, format: str) -> Written:
        if format == "urdf":
            source = encode_urdf(self._loaded.urdf, export.balls, Path(os.path.realpath(os.path.dirname(name))))
        elif format == "json":
            source = encode_json(export.robot.name, export.balls, export.bounds)
        elif format == "pyroki":
            source = encode_pyroki(export.balls)
        else:
            with _merging(name):
                merge = self._merge(name, format)  # anew, since the file may have changed meanwhile
                source = merge.merged(export, marked=merge.holds_pairs or not self._printed)
            # A file with choices of the user's in it is never replaced, so it gets no stamp.
            source = (
                unstamped(source)
                if export.given_tool or export.mechanism.given or export.mechanism.ignore
                else signed(source)
            )
            return Written(name, format, merge.old.encode(source), merge.is_users)
        return Written(name, format, source.encode(errors="backslashreplace"), False)

    def _merge(self, name: str, format: str) -> Merge:
        loaded, old = self._loaded, Existing() if self._printed else Existing.read(name)
        if format == "srdf":
            return SrdfMerge(loaded.robot, old, name, loaded.srdf)
        if format == "xrdf":
            return XrdfMerge(loaded.robot, old, name)
        return CuroboMerge(loaded.robot, old, name, loaded.planned, format == "curobo-0.7", self._plain_urdf)


@contextmanager
def _merging(name: str) -> Iterator[None]:
    try:
        yield
    except UnsafeMerge as cause:
        raise InputError(f"{name}: cannot be merged, so it is left alone: {cause}; choose another name") from None
