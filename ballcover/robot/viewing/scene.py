"""A robot and its balls put together for viewing."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ballcover.base.errors import InputError, warn
from ballcover.base.options import DEFAULT_EPS
from ballcover.formats.output import PathLike
from ballcover.robot.checking import check_robot
from ballcover.robot.covering.solids import link_solids
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.reading.bodies import load_links
from ballcover.robot.reading.models import read_model
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.viewing.links import link_parts, marked_parts
from ballcover.robot.viewing.poser import DEFAULT, FAULT_PREFIXES, RobotPoser
from ballcover.view.parts import Part, bounding_box
from ballcover.view.posing import Stance, moved_part


class Scene(NamedTuple):
    """With no poser, the parts stand in the root's frame, with every joint at zero."""

    parts: list[Part]
    poser: RobotPoser | None = None
    stance: Stance | None = None  # the first to show


class Showroom:
    """Reads the robot and the poses at once, so that a mistake in them is found before any balls are sought."""

    def __init__(
        self,
        robot: PathLike,
        *,
        visual: bool = False,
        skip: Sequence[str] = (),
        packages: Mapping[str, PathLike] | None = None,
        xacro_args: Mapping[str, str] | None = None,
        meshes_as: str | None = None,
        solid: str | None = None,
        link_solid: Mapping[str, str] | None = None,
        plan: bool = False,
        srdf: PathLike | None = None,
        poses: PathLike | Mapping[str, Any] | None = None,
        pose: str | None = None,
        threads: int | None = None,
    ) -> None:
        plan = plan or srdf is not None or poses is not None
        self._path, self._robot = robot, Robot(robot, packages, xacro_args, meshes_as)
        self._files: dict[str, Any] = {"packages": packages, "xacro_args": xacro_args}
        self._shapes: dict[str, Any] = {"visual": visual, "skip": skip, "meshes_as": meshes_as}
        self._solids = link_solids(self._robot, solid, link_solid, plan)
        self._mechanism = Mechanism(self._robot, load_links(self._robot, visual, skip), srdf, poses, threads)
        common = link_solids(self._robot, solid, None, plan)[self._mechanism.names[0]]  # a plan has its own default
        self._shapes |= {"solid": common, "link_solid": link_solid}
        self._pose = pose
        self._plan = plan
        if plan:
            self._mechanism.check_plannable()
        if pose is not None and pose != DEFAULT and not pose.startswith(FAULT_PREFIXES):
            RobotPoser(self._mechanism, {}, {}).named(pose)

    @property
    def asks_for_contacts(self) -> bool:
        return self._plan or self._pose is not None

    def scene(self, model: Any, eps: float | None = None, tolerance: float | None = None) -> Scene:
        """With no tolerance, one is assumed for all links."""
        links, balls = self._mechanism.links, read_model(model, self._robot, **self._files)
        poser = self._poser(balls, model)
        stance = self._first_stance(poser) if poser else None
        parts, zero = link_parts(links, balls, self._solids), self._robot.zero_poses()
        frames = [zero[link.name] @ link.pose for link in links]
        assumed = DEFAULT_EPS * bounding_box(list(map(moved_part, frames, parts)))[1]
        reports = check_robot(self._path, model, eps=eps, tolerance=tolerance, **self._files, **self._shapes).links
        parts = marked_parts(parts, reports, assumed)
        return Scene(parts, poser, stance) if poser else Scene(list(map(moved_part, frames, parts)))

    def _poser(self, balls: Mapping[str, Any], model: Any) -> RobotPoser | None:
        """Joints that make no sense need not keep anyone from seeing the balls."""
        try:
            return RobotPoser(self._mechanism, balls, model)
        except InputError as error:
            if self.asks_for_contacts:
                raise
            warn(f"{error}; so the robot cannot be posed")
            return None

    def _first_stance(self, poser: RobotPoser) -> Stance:
        if self._pose is not None:
            return poser.named(self._pose)
        return poser.default() if self._plan else poser.rest
