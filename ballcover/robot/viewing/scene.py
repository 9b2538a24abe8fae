"""A robot and its balls put together for viewing."""

from typing import Any, NamedTuple

from ballcover.base.errors import InputError, warn
from ballcover.base.options import DEFAULT_EPS
from ballcover.robot.checking import check_links
from ballcover.robot.loading import LoadedRobot
from ballcover.robot.sphere_model import SphereModel
from ballcover.robot.viewing.links import link_parts, marked_parts
from ballcover.robot.viewing.poser import DEFAULT, FAULT_PREFIXES, RobotPoser
from ballcover.view.parts import Part, bounding_box
from ballcover.view.posing import NamedPose, moved_part


class RobotScene(NamedTuple):
    """With no poser, the parts stand in the root's frame, with every joint at zero."""

    parts: list[Part]
    poser: RobotPoser | None = None
    pose: NamedPose | None = None  # the first to show


def check_pose_name(loaded: LoadedRobot, pose: str | None) -> None:
    """So that a mistake is found before any balls are sought."""
    if pose is not None and pose != DEFAULT and not pose.startswith(FAULT_PREFIXES):
        RobotPoser(loaded.mechanism, SphereModel()).named(pose)


def robot_scene(
    loaded: LoadedRobot, source: Any, eps: float | None = None, tolerance: float | None = None, pose: str | None = None
) -> RobotScene:
    """`source` is any sphere model. With no tolerance, one is assumed for all links."""
    links, model = loaded.robot.links, source if isinstance(source, SphereModel) else loaded.read_model(source)
    parts, zero = link_parts(links, model.measured, loaded.solids), loaded.robot.zero_poses()
    frames = [zero[link.name] @ link.pose for link in links]
    assumed = DEFAULT_EPS * bounding_box(list(map(moved_part, frames, parts)))[1]
    parts = marked_parts(parts, check_links(loaded, model, eps, tolerance), assumed)
    try:
        poser = RobotPoser(loaded.mechanism_for(model, wider=False), model)
    except InputError as error:  # joints that make no sense need not keep anyone from seeing the balls
        if pose is not None:
            raise
        warn(f"{error}; so the robot cannot be posed")
        return RobotScene(list(map(moved_part, frames, parts)))
    first = poser.named(pose) if pose is not None else poser.default() if loaded.planned else poser.rest
    return RobotScene(parts, poser, first)
