"""A robot with its SRDF and its poses, loaded once for all that a command does with it."""

import copy
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ballcover.base.errors import InputError, warn
from ballcover.base.options import check_options
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot.bodies import Link
from ballcover.robot.description import Robot
from ballcover.robot.formats import macros
from ballcover.robot.formats.curobo.reading import is_configuration, read_configuration
from ballcover.robot.formats.curobo.xrdf import read_xrdf
from ballcover.robot.formats.existing import Existing
from ballcover.robot.formats.packages import Finder
from ballcover.robot.formats.poses import read_poses
from ballcover.robot.formats.sphere_lists import entry, load_tree, read_lists, rows_by_link
from ballcover.robot.formats.srdf import SPHERES, Srdf
from ballcover.robot.formats.urdf.links import load_links
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import Document
from ballcover.robot.given import GivenModel, read_given_model, with_pairs_of
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.sphere_model import SphereModel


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
    repair: Any = field(default=None, kw_only=True)  # this and the next for a cover alone
    keep: Any = field(default=None, kw_only=True)

    @property
    def planned(self) -> bool:
        return self.plan or self.srdf is not None or self.poses is not None


class LoadedRobot:
    """The robot's mechanism, beside the source text that the writers edit."""

    def __init__(self, path: PathLike, options: RobotOptions | None = None, threads: int | None = None) -> None:
        options = options or RobotOptions()
        check_options(solid=options.solid, threads=threads)
        self.planned = options.planned
        self.urdf = UrdfFile(path, options.packages, options.xacro_args, options.meshes_as)
        self.robot = robot = self.urdf.describe()
        self.skipped = robot.matching(options.skip, "skip")
        self.options, self._threads = replace(options, skip=self.skipped), threads
        self.start = self._read_start(robot)  # the balls to repair or keep
        self.solids = _solids(robot, options.solid or ("wrap" if self.planned else "inside"), options.link_solid or {})
        self.robot = replace(robot, links=load_links(self.urdf, options.visual, self.skipped))
        self.srdf: Existing | None = None
        given = None if options.srdf is None else self._read_srdf(options.srdf)
        if self.start and self.start.pairs.ignored:
            given = with_pairs_of(given, self.start.pairs)
        self.mechanism = Mechanism(self.robot, given, threads)
        self.mechanism.ignore = robot.matching_pairs(options.ignore, "ignore")
        if self.planned:
            self.mechanism.check_plannable()
        if options.poses is not None:
            self.mechanism.poses = read_poses(options.poses, self.mechanism)
        self._wider = {frozenset[str](): self.mechanism}

    def mechanism_with(self, links: Iterable[str]) -> Mechanism:
        """With the geometry of these links too, where they were skipped and can be read."""
        wanted = frozenset(links) & set(self.skipped) & set(self.robot.shaped)
        if wanted not in self._wider:
            found: list[Link] = list(self.robot.links)
            for name in wanted:
                with suppress(InputError):
                    found += load_links(self.urdf, self.options.visual, set(self.robot.link_names) - {name})
            robot = replace(self.robot, links=sorted(found, key=lambda link: self.robot.numbers[link.name]))
            wider = self._wider[wanted] = Mechanism(robot, self.mechanism.given, self._threads)
            wider.ignore, wider.poses, wider.time = self.mechanism.ignore, self.mechanism.poses, self.mechanism.time
        return self._wider[wanted]

    def ignoring(self, model: SphereModel) -> "LoadedRobot":
        """A copy that also ignores the model's pairs."""
        other = copy.copy(self)
        if model.ignored:
            other.mechanism = Mechanism(self.robot, with_pairs_of(self.mechanism.given, model), self._threads)
            other.mechanism.poses, other._wider = self.mechanism.poses, {frozenset[str](): other.mechanism}
        return other

    def read_model(self, source: Any, data: bytes | None = None) -> SphereModel:
        """From a file of any format, a `RobotCover`, or a mapping. `data` is what the file holds, if that is known."""
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            model = self._parse_model(data or text.read_bytes(name), name)
        else:
            name, model = "the model", SphereModel(rows_by_link(getattr(source, "links", source), "the model"))
            if self.planned and (made_for := getattr(source, "_loaded", None)):
                pairs, known = made_for.mechanism.table.ignored.items(), self.robot.numbers.keys()
                model = replace(model, ignored={self.robot.pair(*p): why for p, why in pairs if known >= set(p)})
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
        return replace(model, balls=balls or {}, self_balls=own)

    def _read_start(self, robot: Robot) -> GivenModel | None:
        """A skipped link that keeps given balls is loaded after all where it can be, for the others to be placed by."""
        start = read_given_model(self.read_model, self.options.repair, self.options.keep, self.skipped)
        for name in start.frozen if start else ():
            with suppress(InputError):
                load_links(self.urdf, self.options.visual, set(robot.link_names) - {name})
                self.skipped = [other for other in self.skipped if other != name]
        return start

    def _parse_model(self, data: bytes, name: str) -> SphereModel:
        if not text.opening(data).startswith(b"<"):
            tree = load_tree(data, name)
            if entry(tree, "format") == "xrdf":
                return read_xrdf(tree, self.robot, name)
            return (
                read_configuration(tree, self.robot, name)
                if is_configuration(tree)
                else SphereModel(read_lists(tree, name))
            )
        if not (name.lower().endswith((".srdf", ".srdf.xacro")) or Document(data, name).root.find(SPHERES)):
            urdf = UrdfFile(name, self.options.packages, self.options.xacro_args, data=data)
            return SphereModel(rows_by_link(urdf.spheres(), name))
        srdf = Srdf(self._expanded(Document(data, name)), self.robot)
        model = srdf.model()
        srdf.warn_of_misfits()
        return replace(model, ignored=model.ignored or None)

    def _read_srdf(self, path: PathLike) -> SphereModel:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"srdf must be the path of a file, not {type(path).__name__}")
        written = Document(data := text.read_bytes(path), os.fspath(path))
        srdf = Srdf(self._expanded(written), self.robot)
        if srdf.is_foreign:
            raise InputError(f"{written.name}: is for another robot, since {self.robot.path} has none of its links")
        self.srdf = Existing.of(data if srdf.document is written else srdf.document.edited([]).encode())
        self.robot = replace(self.robot, states=srdf.states(JointSpace(self.robot)))
        given = SphereModel(ignored=srdf.disabled(), claimed=frozenset(srdf.claims()))
        srdf.warn_of_misfits()
        return given

    def _expanded(self, document: Document) -> Document:
        finder = Finder(document.name, self.options.packages)
        return macros.expanded(document, finder, self.options.xacro_args or {})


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
