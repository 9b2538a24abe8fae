"""XRDF, for cuRobo and cuMotion."""

from collections.abc import Mapping
from typing import Any

from ballcover.base.errors import warn
from ballcover.robot.writing import curobo_parts as parts
from ballcover.robot.writing import curobo_warnings as cautions
from ballcover.robot.writing.curobo_parts import mapping, name_list, names
from ballcover.robot.writing.existing import Existing, UnsafeMerge
from ballcover.robot.writing.model import Model
from ballcover.robot.writing.yaml_editing import changed, load
from ballcover.robot.writing.yaml_text import Name

GROUP = "collision_spheres"
_USES = ("collision", "world_collision", "self_collision")
_UNFINISHED = "# Collision spheres only. A planner also needs"  # opens the files of ballcover 0.1


def encode_xrdf(model: Model, old: Existing, path: str) -> str:
    source = old.text.split("\n", 2)[-1] if old.text.startswith(_UNFINISHED) else old.text
    source = parts.HEADER if old.is_blank or old.is_unedited else source
    tree = load(source)
    if tree and tree.get("format") != "xrdf":
        raise UnsafeMerge("it does not say format: xrdf")
    given_base = _base_frame(tree)
    ours = parts.sphere_lists(parts.balls_below(model, given_base, path))
    base = given_base or model.root_of(model.tool)
    uses = _groups_in_use(tree)
    groups = mapping(tree, "geometry")
    holders = dict.fromkeys(_holder(groups, group) for group in uses.values())
    theirs = {link: rows for group in holders for link, rows in mapping(mapping(groups, group), "spheres").items()}
    model.check_same_robot(theirs)
    tools = name_list(tree, "tool_frames")
    tools = [model.tool] if model.given_tool or not tools else tools
    links = [*tools, *(theirs | ours)]

    # cuRobo cannot load version 2.0.
    changes: dict[str, Any] = {"format": "xrdf", "format_version": tree.get("format_version", 1.0)}
    joints = model.joints_to(links, base)
    changes |= _joint_space(model, tree, joints)
    changes["tool_frames"] = names(tools)
    changes |= {use: {"geometry": group} for use, group in uses.items()}
    ignored = mapping(mapping(tree, "self_collision"), "ignore")
    changes["self_collision"]["ignore"] = parts.added_pairs(model, ignored, theirs | ours)
    changes["geometry"] = {group: {"spheres": ours} for group in holders}
    cautions.warn_of_kept(path, [link for link in theirs if link not in ours and theirs[link]])
    cautions.warn_of_buffers(
        path, {f"{use}.buffer_distance": mapping(tree, use).get("buffer_distance") for use in uses}
    )
    cautions.warn_of_count(path, theirs | ours)
    cautions.warn_of_joints(path, model, links, base)
    ignored = ignored | changes["self_collision"]["ignore"]
    cautions.warn_of_no_pairs(path, theirs | ours, ignored)
    if pose := mapping(tree, "default_joint_positions"):
        buffers = mapping(tree, "self_collision").get("buffer_distance")
        cautions.warn_if_blocked(path, model, pose, theirs | ours, ignored, buffers)
    if idle := [joint for joint in model.kinematics.names if joint not in joints]:
        warn(
            f"{path}: cuRobo up to 0.8.0 takes only its own YAML when a joint moves no ball or tool: {', '.join(idle)}"
        )
    return changed(source, changes)


def _base_frame(tree: Mapping[str, Any]) -> str | None:
    """The link that the file starts at, unless that is the root or a frame that the file adds itself."""
    modifiers = [item for item in tree.get("modifiers") or [] if isinstance(item, dict)]
    added = [mapping(item, "add_frame").get("frame_name") for item in modifiers]
    bases = [str(item["set_base_frame"]) for item in modifiers if item.get("set_base_frame") not in (None, *added)]
    return bases[-1] if bases else None


def _groups_in_use(tree: Mapping[str, Any]) -> dict[str, str]:
    """The geometry group against the world, and that against the robot itself."""
    uses = {use: str(group) for use in _USES if (group := mapping(tree, use).get("geometry"))}
    first = next(iter(uses.values()), GROUP)
    if not uses.keys() - {"self_collision"}:
        uses = {"collision" if tree.get("format_version", 1) in (1, "1.0") else "world_collision": first} | uses
    return uses | {"self_collision": uses.get("self_collision", first)}


def _holder(groups: Mapping[str, Any], group: str) -> str:
    """The one group that holds the spheres of this one, which may be a group that it clones."""
    family = [group]
    for member in family:  # grows as it goes
        clones = mapping(groups, member).get("clone") or []
        family += [
            str(clone) for clone in (clones if isinstance(clones, list) else [clones]) if str(clone) not in family
        ]
    holders = [member for member in family if mapping(mapping(groups, member), "spheres")]
    if len(holders) > 1:
        raise UnsafeMerge(f"the spheres of {group} are spread over the groups {', '.join(holders)}")
    return holders[0] if holders else group


def _joint_space(model: Model, tree: Mapping[str, Any], joints: list[str]) -> dict[str, Any]:
    """A joint that the user's cspace leaves out stands still at its default, so that cspace needs nothing."""
    changes: dict[str, Any] = {}
    if not mapping(tree, "default_joint_positions"):
        changes["default_joint_positions"] = {Name(joint): value for joint, value in model.default_pose.items()}
    cspace = mapping(tree, "cspace")
    joints = name_list(cspace, "joint_names") or joints
    whole = {
        "joint_names": names(joints),
        "acceleration_limits": [parts.ACCELERATION] * len(joints),
        "jerk_limits": [parts.JERK] * len(joints),
    }
    return changes | {"cspace": {key: value for key, value in whole.items() if not cspace.get(key)}}
