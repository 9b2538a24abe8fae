"""A robot's outputs: checked before any work, and written all or none."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from ballcover.base.errors import InputError, warn
from ballcover.formats.output import PathLike, check_writable, together, write_whole
from ballcover.robot.description import unknown
from ballcover.robot.formats.catalog import MERGED_FORMATS, URDF_FORMATS, choose_format, format_by_suffix
from ballcover.robot.formats.curobo.shared import YamlMerge
from ballcover.robot.formats.curobo.writing import CuroboMerge
from ballcover.robot.formats.curobo.xrdf import XrdfMerge
from ballcover.robot.formats.drake import drake_edits
from ballcover.robot.formats.existing import Existing, UnsafeMerge, signed, unstamped
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.merging import Merge
from ballcover.robot.formats.mjcf.from_urdf import Conversion
from ballcover.robot.formats.mjcf.reading import MjcfFile
from ballcover.robot.formats.mjcf.writing import encode_mjcf
from ballcover.robot.formats.models import parse_settings
from ballcover.robot.formats.sphere_lists import encode_json, encode_pyroki
from ballcover.robot.formats.srdf import SrdfMerge
from ballcover.robot.formats.urdf.joints import task_edits
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.urdf.writing import encode_urdf
from ballcover.robot.formats.vamp import vamp_edits
from ballcover.robot.loading import LoadedRobot, Variant
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.sphere_model import Balls, SphereModel

STANDARD_OUTPUT = "output"
_EDITS = {"drake": drake_edits, "vamp": vamp_edits}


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

    def __init__(
        self,
        loaded: LoadedRobot,
        paths: Sequence[PathLike],
        format: str | None,
        tools: str | Iterable[str] | None = None,
        slots: int | None = None,
    ) -> None:
        self._loaded, robot, source = loaded, loaded.robot, loaded.source
        self._tools = list(dict.fromkeys([tools] if isinstance(tools, str) else tools or ()))
        if strangers := [tool for tool in self._tools if tool not in robot.link_names]:
            raise InputError(f"{robot.path}: tool: {unknown('link', strangers[0], robot.link_names)}")
        self._printed = not paths
        formats = check_paths(paths, format, robot.path, *(source.text.files if isinstance(source, MjcfFile) else ()))
        self._formats = [(os.fspath(path), chosen) for path, chosen in zip(paths, formats, strict=True)] or [
            (STANDARD_OUTPUT, format or "json")
        ]
        self._kinds = {chosen for _, chosen in self._formats}
        self._slots = _checked_slots(slots, self._kinds)
        # What the planner makes of the joints holds for all outputs, since it reads several of them.
        freed = frozenset(joint.name for joint in robot.joints if joint.mimic and format == "vamp")
        self._variant = Variant(freed=freed, yielding="mjcf" in self._kinds)
        written = next((name for name, chosen in self._formats if chosen in URDF_FORMATS and paths), None)
        self._plain_urdf = None if isinstance(source, MjcfFile) else written if source.is_expanded else robot.path
        self._conversions: dict[str, Conversion] = {}
        self._settings: dict[str, SphereModel] = {}  # of the cuRobo and XRDF files that are merged into
        for name, chosen in self._formats:
            with _merging(name):
                self._check(name, chosen)

    def prepare_search(self) -> None:
        """Let the search see the robot as the planners of these outputs will."""
        loaded = self._loaded
        settings = self._settings if loaded.planned else {}
        loaded.hold_locks_of(settings, but=loaded.chosen_locks, notice="its locks hold for all outputs")
        loaded.adopt(self._variant)
        if len(settings) == len(self._formats):
            lists = [set(model.ignored or ()) - model.claimed for model in settings.values()]
            loaded.mechanism.spared = set.intersection(*lists)

    def export(self, balls: Balls, bounds: Mapping[str, tuple[float, float]]) -> Export:
        loaded, options = self._loaded, self._loaded.options
        chosen = bool(self._tools or self._slots or options.srdf or options.ignore or options.has_task)
        chosen |= bool(loaded.start and loaded.start.pairs.ignored)

        def mechanism_with(links: Iterable[str]) -> Mechanism:
            return loaded.varied(self._variant._replace(links=frozenset(links)))

        return Export(
            mechanism_with(()), mechanism_with, balls, bounds, loaded.planned, self._tools, self._slots, chosen
        )

    def write(self, export: Export) -> list[Written]:
        files = [self._encode(export, name, format) for name, format in self._formats]
        if self._loaded.options.has_task and self._kinds <= {"srdf", "json", "pyroki"}:
            warn(
                f"{files[0].name}: has no place for locks or for a held object's joint, which its balls and pairs are "
                "made for; load it with the URDF or MJCF that another -o writes"
            )
        with together():
            for file in () if self._printed else files:
                write_whole(file.name, file.data)
        return files

    def _check(self, name: str, format: str) -> None:
        loaded, source = self._loaded, self._loaded.source
        if format in URDF_FORMATS and isinstance(source, MjcfFile):
            raise InputError(f"{name}: a URDF is written only from a URDF, and {source.path} is MJCF; write .xml")
        if format == "mjcf" and isinstance(source, UrdfFile):
            self._conversions[name] = Conversion(source, loaded.robot, _folder_of(name))
        merge = self._merge(name, format) if format in MERGED_FORMATS else None
        if format in ("mjcf", "drake", "vamp") or (merge and merge.holds_pairs):
            _ = loaded.mechanism.space  # which the joints must make sense for
        if isinstance(merge, YamlMerge) and merge.is_users and merge.holds_pairs:
            with suppress(InputError):  # the review of the written file names the fault
                self._settings[name] = parse_settings(merge.old.text.encode(), name, loaded.robot)

    def _encode(self, export: Export, name: str, format: str) -> Written:
        robot_file = self._loaded.source
        if format == "mjcf":
            mjcf = robot_file if isinstance(robot_file, MjcfFile) else self._conversions[name].file(export)
            source = encode_mjcf(mjcf, export, name, _folder_of(name))
        elif format in URDF_FORMATS and isinstance(robot_file, UrdfFile):
            edits = [*task_edits(robot_file, export), *(_EDITS[format](robot_file, export) if format in _EDITS else ())]
            source = encode_urdf(robot_file, export.balls, _folder_of(name), edits)
        elif format == "json":
            source = encode_json(export.robot.name, export.balls, export.bounds)
        elif format == "pyroki":
            source = encode_pyroki(export.balls)
        else:
            with _merging(name):
                merge = self._merge(name, format)  # anew, since the file may have changed meanwhile
                source = merge.merged(export, marked=merge.holds_pairs or not self._printed)
            # A file with choices of the user's in it is never replaced, so it gets no stamp.
            source = unstamped(source) if export.chosen else signed(source)
            return Written(name, format, merge.old.encode(source), merge.is_users)
        return Written(name, format, source.encode(errors="backslashreplace"), False)

    def _merge(self, name: str, format: str) -> Merge:
        loaded, old = self._loaded, Existing() if self._printed else Existing.read(name)
        if format == "srdf":
            return SrdfMerge(loaded.robot, old, name, loaded.srdf)
        if format == "xrdf":
            return XrdfMerge(loaded.robot, old, name)
        whole = bool(loaded.planned or loaded.options.has_task or self._slots)
        return CuroboMerge(loaded.robot, old, name, whole, format == "curobo-0.7", self._plain_urdf)


def _checked_slots(slots: int | None, formats: Collection[str]) -> int:
    if slots is None:
        return 0
    if not (isinstance(slots, Integral) and slots > 0):
        raise InputError(f"slots must be a whole number above 0, not {slots!r}")
    if {"curobo", "curobo-0.7", "xrdf"}.isdisjoint(formats):
        raise InputError("slots are for cuRobo, so they need a .yml or .xrdf output")
    return int(slots)


def _folder_of(name: str) -> Path:
    return Path(os.path.realpath(os.path.dirname(name)))


@contextmanager
def _merging(name: str) -> Iterator[None]:
    try:
        yield
    except UnsafeMerge as cause:
        raise InputError(f"{name}: cannot be merged, so it is left alone: {cause}; choose another name") from None
