"""A cuRobo configuration, read as cuRobo reads it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.robot.description import Robot
from ballcover.robot.formats.curobo.shared import buffers_of, is_names, numbers_by_name, with_pairs
from ballcover.robot.formats.sphere_lists import entry, load_tree, rows_by_link
from ballcover.robot.sphere_model import Balls, SphereModel


class Version(NamedTuple):
    """The keys that the versions spell differently. Each refuses the other's."""

    tool: str
    pose: str


CURRENT = Version("tool_frames", "default_joint_position")
OLDER = Version("ee_link", "retract_config")


def version_of(section: dict[str, Any]) -> Version | None:
    present = {*section, *(section["cspace"] if isinstance(section.get("cspace"), dict) else ())}
    return next((version for version in (OLDER, CURRENT) if present & set(version)), None)


def is_configuration(tree: Any) -> bool:
    names_a_file = isinstance(entry(tree, "collision_spheres"), str)
    return _kinematics(tree) is not tree or names_a_file or entry(tree, "collision_link_names") is not None


def read_configuration(tree: Any, robot: Robot, name: str) -> SphereModel:
    section = _kinematics(tree)
    lists = entry(section, "collision_spheres") or {}
    if isinstance(lists, str):  # a file of its own
        other = str(Path(name).parent / lists)
        named = _kinematics(load_tree(text.read_bytes(other), other))
        lists = entry(named, "collision_spheres") or named
    if not lists:
        return SphereModel()
    balls, version = _loaded(rows_by_link(lists, name), lists, section, name), version_of(section) or CURRENT
    buffers, own = (
        buffers_of(balls, entry(section, key), name, key)
        for key in ("collision_sphere_buffer", "self_collision_buffer")
    )
    if version is CURRENT:  # 0.7 takes the first buffer off again between links
        own = {link: buffers.get(link, 0) + own.get(link, 0) for link in balls}
    return replace(configuration_settings(tree, robot, name), balls=balls, buffers=buffers, self_buffers=own)


def configuration_settings(tree: Any, robot: Robot, name: str) -> SphereModel:
    """Its ignored pairs, locks and default pose."""
    section = _kinematics(tree)
    key = (version_of(section) or CURRENT).pose
    locks = numbers_by_name(entry(section, "lock_joints"), name, "lock_joints")
    joints, values = (entry(section, "cspace", key) for key in ("joint_names", key))
    pose = dict(zip(joints, values, strict=False)) if is_names(joints) and isinstance(values, list) else None
    model = SphereModel(locks=locks, start=numbers_by_name(pose, name, key) | locks if pose else None)
    return with_pairs(model, entry(section, "self_collision_ignore"), robot, name)


def _kinematics(tree: Any) -> Any:
    for wrapper in ("robot_cfg", "kinematics"):
        tree = entry(tree, wrapper) or tree
    return tree


def _loaded(balls: Balls, lists: dict[str, Any], section: dict[str, Any], name: str) -> Balls:
    """cuRobo takes only the links that collision_link_names lists, and blanks those of extra_collision_spheres."""
    if "collision_link_names" not in section:
        warn(f"{name}: has no collision_link_names, so cuRobo would load none of these spheres")
    listed = (entry(section, "collision_link_names") or []) if "collision_link_names" in section else list(lists)
    if not is_names(listed):
        raise InputError(f"{name}: collision_link_names must be a list of links")
    if not listed or str(section.get("load_collision_spheres")).lower() == "false":
        raise InputError(f"{name}: cuRobo loads no sphere from it; see collision_link_names and load_collision_spheres")
    listed = [link for link in listed if entry(section, "extra_collision_spheres", link) is None]
    if unloaded := [str(link) for link in balls if link not in listed]:
        warn(f"{name}: cuRobo does not load the spheres of {', '.join(unloaded)}; see collision_link_names")
    if bare := [link for link in listed if link not in lists]:
        warn(f"{name}: cuRobo refuses it, since collision_link_names has links with no spheres: {', '.join(bare)}")
    return {link: rows for link, rows in balls.items() if link in listed}
