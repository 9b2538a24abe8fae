"""A robot with its SRDF and its poses, loaded once for all that a command does with it."""

import copy
import logging
import math
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ballcover.base.errors import InputError, warn
from ballcover.base.options import check_options
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot import task
from ballcover.robot.bodies import Link
from ballcover.robot.description import Pair, Robot
from ballcover.robot.formats.existing import Existing
from ballcover.robot.formats.given import read_given
from ballcover.robot.formats.mjcf.reading import MjcfFile, is_mjcf
from ballcover.robot.formats.models import parse_model
from ballcover.robot.formats.poses import poses_for, read_poses
from ballcover.robot.formats.sphere_lists import rows_by_link
from ballcover.robot.formats.tool import guess_tool
from ballcover.robot.formats.urdf.links import load_links
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.given import read_given_model, with_pairs_of
from ballcover.robot.limbs import gripper, joints_of, limbs
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.sphere_model import SphereModel
from ballcover.robot.tables import some

_SAME_LOCK = 1e-6  # radians or metres


@dataclass(frozen=True)
class RobotOptions:
    """The keywords that `cover_robot` and `check_robot` share, in their order."""

    visual: bool = False
    skip: Iterable[str] = ()
    packages: Mapping[str, PathLike] | None = None
    xacro_args: Mapping[str, str] | None = None
    meshes_as: str | None = None
    solid: str | None = None
    link_solid: Mapping[str, str] | None = None
    plan: bool = False
    srdf: PathLike | None = None
    poses: PathLike | Mapping[str, Any] | None = None
    ignore: Iterable[str | tuple[str, str]] = ()
    lock: Mapping[str, float] | None = None
    group: str | None = None
    attach: Mapping[str, PathLike] | None = None
    repair: Any = field(default=None, kw_only=True)  # this and the next for a cover alone
    keep: Any = field(default=None, kw_only=True)
    tool: Iterable[str] = field(default=(), kw_only=True)  # where the groups end that we make ourselves

    @property
    def has_task(self) -> bool:
        return bool(self.lock or self.group is not None or self.attach)

    @property
    def planned(self) -> bool:
        return self.plan or self.srdf is not None or self.poses is not None


class Variant(NamedTuple):
    """How the robot of a planner differs from the one that was loaded."""

    links: frozenset[str] = frozenset()  # these have their geometry, where they were skipped and can be read
    locks: tuple[tuple[str, float], ...] = ()
    freed: frozenset[str] = frozenset()  # mimics that move by themselves
    yielding: bool = False


class LoadedRobot:
    """The robot's mechanism, beside the source text that the writers edit."""

    def __init__(self, path: PathLike, options: RobotOptions | None = None, threads: int | None = None) -> None:
        options = options or RobotOptions()
        check_options(solid=options.solid, threads=threads)
        self.planned, self.source = options.planned, _open(path, options)
        robot = self.source.describe()
        self.skipped = robot.matching(options.skip, "skip")
        self.options, self._threads = replace(options, skip=self.skipped), threads
        self.chosen_locks = task.matching_locks(robot, options.lock or {})
        self.robot = robot = task.holding(robot, options.attach or {})
        self.start = read_given_model(self.read_model, options.repair, options.keep, self.skipped)
        links = self._first_links(self.start.frozen if self.start else ())
        self.skipped = [name for name in self.skipped if all(link.name != name for link in links)]
        robot = replace(robot, links=[*links, *robot.links])
        self.solids = _solids(robot, options.solid or ("wrap" if self.planned else "inside"), options.link_solid or {})
        self.robot = robot
        self.srdf: Existing | None = None
        self._given = self._read_given(options.srdf)
        if self.start and self.start.pairs.ignored:
            self._given = with_pairs_of(self._given, self.start.pairs)
        self._ignore = robot.matching_pairs(options.ignore, "ignore") + _grips(robot)
        self.robot = replace(self.robot, locks={**self.robot.locks, **self.chosen_locks})
        if options.group is not None:
            self._hold_all_but(options.group)
        self.mechanism = self._mechanism(self.robot)
        if self.planned:
            self.mechanism.check_plannable()
        if options.poses is not None:
            self.mechanism.poses = read_poses(options.poses, self.mechanism)
        self._variants = {Variant(): self.mechanism}
        if self.start:
            self.hold_locks_of({self.start.name: self.start.pairs}, but=self.robot.locks, notice="its locks are kept")

    def hold_locks_of(self, models: Mapping[str, SphereModel], but: Collection[str] = (), notice: str = "") -> None:
        """A model's ignored pairs may be apart only under its locks. They overrule ours, `but` for these joints."""
        locks: dict[str, float] = {}
        for name, model in models.items():
            own = {joint: value for joint, value in self._usable_locks(model).items() if joint not in but}
            if clashes := [joint for joint in own if locks.setdefault(joint, own[joint]) != own[joint]]:
                raise InputError(f"{name}: locks {some(clashes)} elsewhere than another output does; give --lock")
            if own and notice:
                logging.getLogger("ballcover").info(f"{name}: {notice}: {some(list(own), 8)}")
        self.adopt(Variant(locks=tuple(locks.items())))

    def mechanism_for(self, model: SphereModel, wider: bool = True) -> Mechanism:
        """With the model's joints, and if `wider` with the geometry of all its links."""
        links = frozenset([*model.balls, *model.against_links] if wider else ())
        locks = self._usable_locks(model)
        if overruled := [joint for joint, value in self.chosen_locks.items() if locks.get(joint, value) != value]:
            warn(f"the model itself locks {some(overruled)}, so it is rated where it holds them, and not at --lock")
        return self.varied(Variant(links, tuple(locks.items()), model.freed))

    def _usable_locks(self, model: SphereModel) -> dict[str, float]:
        """A file may lock joints that this robot lacks, or that move none of its shapes."""
        if not model.locks:
            return {}
        links = [*self.robot.shaped, *self.mechanism.names, *model.balls]
        return {j.name: model.locks[j.name] for j in self.mechanism.space.moving(links) if j.name in model.locks}

    def varied(self, wanted: Variant) -> Mechanism:
        """The loaded mechanism itself, where it is as wanted."""
        robot = self.robot
        variant = Variant(
            wanted.links & set(self.skipped) & set(robot.shaped),
            tuple(lock for lock in wanted.locks if lock not in robot.locks.items()),
            wanted.freed & {joint.name for joint in robot.joints if joint.mimic},
            wanted.yielding and not robot.yielding,
        )
        if variant not in self._variants:
            found = [*robot.links, *(link for name in variant.links for link in self._link_alone(name))]
            robot = replace(
                robot,
                links=sorted(found, key=lambda link: self.robot.numbers[link.name]),
                locks={**robot.locks, **dict(variant.locks)},
                yielding=robot.yielding or variant.yielding,
            )
            other = self._variants[variant] = self._mechanism(task.without_mimics(robot, variant.freed))
            other.time = self.mechanism.time
            if self.mechanism.poses:
                other.poses = poses_for(other, self.mechanism.space, self.mechanism.poses)
        return self._variants[variant]

    def adopt(self, variant: Variant) -> None:
        self.mechanism = self.varied(variant)
        self.robot, self._variants = self.mechanism.robot, {Variant(): self.mechanism}

    def ignoring(self, model: SphereModel) -> "LoadedRobot":
        """A copy that also ignores the model's pairs, and holds the locks that they may rest on."""
        other = copy.copy(self)
        if model.ignored:
            other._given = with_pairs_of(self._given, model)
            other._variants = {}  # so that its mechanism is made anew
            other.hold_locks_of({"the model": model})
        return other

    def read_model(self, source: Any, data: bytes | None = None) -> SphereModel:
        """From a file of any format, a `RobotCover`, or a mapping. `data` is what the file holds, if that is known."""
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            model = parse_model(
                data or text.read_bytes(name), name, self.robot, self.options.packages, self.options.xacro_args
            )
        else:
            name, model = "the model", SphereModel(rows_by_link(getattr(source, "links", source), "the model"))
            if self.planned and (made_for := getattr(source, "_loaded", None)):
                pairs, known = made_for.mechanism.table.ignored.items(), self.robot.numbers.keys()
                ignored = {self.robot.pair(*p): why for p, why in pairs if known >= set(p)}
                model = replace(model, ignored=ignored, locks=made_for.robot.locks)
        if not (model.balls or model.self_balls):
            raise InputError(f"{name}: holds no spheres")
        if strangers := [str(link) for link in model.balls if link not in self.robot.link_names]:
            message = f"{name}: has spheres for links that {self.robot.path} lacks: {', '.join(strangers)}"
            if len(strangers) == len(model.balls):
                raise InputError(message)
            warn(message)
        balls, own = (
            lists and {link: rows for link, rows in lists.items() if link in self.robot.link_names}
            for lists in (model.balls, model.self_balls)
        )
        held = self.robot.locks  # a file may say the same by another number, such as a fixed joint's origin
        locks = {
            k: held[k] if abs(held.get(k, math.inf) - value) < _SAME_LOCK else value for k, value in model.locks.items()
        }
        return replace(model, balls=balls or {}, self_balls=own, locks=locks)

    def _first_links(self, frozen: Collection[str]) -> list[Link]:
        """A skipped link that keeps given balls is loaded after all where it can be, for the others to be placed by.

        All are loaded in one go, which shares their bodies and notices two names that lead to one mesh.
        """
        if frozen:
            with suppress(InputError):
                return self._links(set(self.skipped).difference(frozen))
        return self._links(set(self.skipped).difference(name for name in frozen if self._link_alone(name)))

    def _link_alone(self, name: str) -> list[Link]:
        """Empty if it cannot be read."""
        with suppress(InputError):
            return self._links(set(self.robot.link_names) - {name})
        return []

    def _links(self, skipped: Collection[str]) -> list[Link]:
        if isinstance(self.source, MjcfFile):
            return self.source.load_links(self.options.visual, skipped)
        return load_links(self.source, self.options.visual, skipped)

    def _mechanism(self, robot: Robot) -> Mechanism:
        mechanism = Mechanism(robot, self._given, self._threads)
        mechanism.ignore = self._ignore
        return mechanism

    def _hold_all_but(self, group: str) -> None:
        """With no groups from an SRDF, there are those that a new one would get."""
        robot = self.robot
        if not robot.groups:
            tools = [tool for tool in dict.fromkeys(self.options.tool) if tool in robot.link_names]
            found = limbs(replace(robot, locks={}), tools or [guess_tool(robot)]).items()
            robot = replace(robot, groups={name: [j.name for j in joints_of(robot, limb)] for name, limb in found})
        others, whole = task.outside_group(robot, group), self._mechanism(robot)
        pose = whole.space.named(whole.home())
        self.robot = replace(robot, locks={**robot.locks, **{joint: pose[joint] for joint in others}})

    def _read_given(self, path: PathLike | None) -> SphereModel | None:
        """The pairs that the user has chosen, in the robot's own file and in this one."""
        own = self.source.ignored(self.robot) if isinstance(self.source, MjcfFile) else None
        if path is None:
            return None if own is None else SphereModel(ignored=own)
        self.robot, given, self.srdf = read_given(path, self.robot, self.options.packages, self.options.xacro_args)
        return SphereModel(
            ignored={**(own or {}), **(given.ignored or {})}, claimed=given.claimed.difference(own or ())
        )


def _open(path: PathLike, options: RobotOptions) -> UrdfFile | MjcfFile:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a robot must be the path of a URDF, xacro or MJCF file, not {type(path).__name__}")
    if is_mjcf(data := text.read_bytes(path), os.fspath(path)):
        return MjcfFile(os.fspath(path), data)
    return UrdfFile(path, options.packages, options.xacro_args, options.meshes_as, data)


def _grips(robot: Robot) -> list[Pair]:
    """Each held object with the links that may touch it."""
    pairs = []
    for held in robot.held:
        shaped = {*robot.shaped, *(link.name for link in robot.links)} - {held.link}
        if links := [link for link in gripper(robot, held.parent) if link in shaped]:
            logging.getLogger("ballcover").info(f"{held.link} is not checked against {some(links, 8)}")
        pairs += [robot.pair(link, held.link) for link in links]
    return pairs


def _solids(robot: Robot, common: str, patterns: Mapping[str, str]) -> dict[str, str]:
    """Which solid each link stands for. Where patterns overlap, the last wins."""
    solids = dict.fromkeys(robot.link_names, common)
    for pattern, own in patterns.items():
        try:
            check_options(solid=str(own))
        except InputError as error:
            raise InputError(f"{pattern}: {error}") from None
        solids |= dict.fromkeys(robot.matching([pattern], "link solid"), own)
    return solids
