"""cuRobo's YAML: a list of spheres, or a whole configuration."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ballcover.base.errors import warn
from ballcover.robot.writing import curobo_parts as parts
from ballcover.robot.writing import curobo_warnings as cautions
from ballcover.robot.writing.curobo_parts import mapping, name_list, names
from ballcover.robot.writing.existing import Existing, UnsafeMerge
from ballcover.robot.writing.model import Model
from ballcover.robot.writing.yaml_editing import changed, load
from ballcover.robot.writing.yaml_text import Name, block


class _Keys(NamedTuple):
    """Those that the versions spell differently. Each refuses the other's."""

    tool: str
    pose: str


_CURRENT = _Keys("tool_frames", "default_joint_position")
_OLDER = _Keys("ee_link", "retract_config")


def encode_curobo(model: Model, old: Existing, path: str, urdf: str | None, older: bool) -> str:
    """`urdf` is a URDF that is written along with this file. `older` asks for version 0.7."""
    tree = load(old.text)
    wrappers = ["robot_cfg"] * ("robot_cfg" in tree)
    section = mapping(tree, "robot_cfg") if wrappers else tree
    if "kinematics" in section:
        wrappers, section = [*wrappers, "kinematics"], mapping(section, "kinematics")
    is_whole = bool(wrappers) or "urdf_path" in section
    if tree and not is_whole and "collision_spheres" not in tree:
        raise UnsafeMerge("it is neither a cuRobo configuration nor a list of collision_spheres")
    is_ours = not tree or (old.is_unedited if is_whole else _is_our_list(old, tree))
    keys = _version(section) or (_OLDER if older else _CURRENT)
    if older and keys is _CURRENT and not is_ours:
        raise UnsafeMerge("it is for a cuRobo later than 0.7")
    if is_ours and (is_whole or model.planned or older):
        changes = _configuration(model, {}, _OLDER if older else keys, path, urdf)
        start = old.text if not tree and not old.is_blank else parts.HEADER
        return changed(start, {"robot_cfg": {"kinematics": changes}})
    if not is_whole:
        return _sphere_list(model, "" if is_ours and tree else old.text, path, wants_whole=model.planned or older)
    changes = _configuration(model, section, keys, path, urdf)
    for wrapper in reversed(wrappers):
        changes = {wrapper: changes}
    return changed(old.text, changes)


def _version(section: Mapping[str, Any]) -> _Keys | None:
    present = {*section, *(section["cspace"] if isinstance(section.get("cspace"), dict) else ())}
    return next((keys for keys in (_OLDER, _CURRENT) if present & set(keys)), None)


def _is_our_list(old: Existing, tree: Mapping[str, Any]) -> bool:
    lists = {Name(link): listed for link, listed in mapping(tree, "collision_spheres").items()}
    return old.text == block({"collision_spheres": lists}) + "\n"


def _sphere_list(model: Model, source: str, path: str, wants_whole: bool) -> str:
    old, lists = mapping(load(source), "collision_spheres"), parts.sphere_lists(model.balls)
    model.check_same_robot(old)
    cautions.warn_of_kept(path, [link for link in old if link not in lists and old[link]])
    cautions.warn_of_count(path, old | lists)
    if wants_whole:
        warn(f"{path}: is your list of spheres, and stays one; for a whole configuration, choose a new name")
    return changed(source, {"collision_spheres": lists})


def _configuration(model: Model, old: Mapping[str, Any], keys: _Keys, path: str, urdf: str | None) -> dict[str, Any]:
    """The changes to `kinematics`: the spheres and the pairs, and whatever else is missing."""
    given_base = str(old["base_link"]) if old.get("base_link") else None
    ours = parts.sphere_lists(parts.balls_below(model, given_base, path))
    base = given_base or model.root_of(model.tool)
    reserved = mapping(old, "extra_collision_spheres")
    if taken := [link for link in ours if link in reserved]:
        raise UnsafeMerge(f"its extra_collision_spheres would take the place of the balls of {', '.join(taken)}")
    listed = name_list(old, "collision_link_names")
    theirs = _old_spheres(old, path, needed=[link for link in listed if link not in ours and link not in reserved])
    model.check_same_robot([*listed, *theirs])
    links = [link for link in listed if link in ours or link in theirs or link in reserved]
    links += [link for link in ours if link not in links]
    changes: dict[str, Any] = {}
    if not old.get("urdf_path"):
        changes["urdf_path"] = _urdf_path(model, path, urdf)
    if given_base is None:
        changes["base_link"] = Name(base)
    tools = [str(old[keys.tool])] if isinstance(old.get(keys.tool), str) else name_list(old, keys.tool)
    if model.given_tool or not tools:
        tools = [model.tool]
        changes[keys.tool] = Name(model.tool) if keys is _OLDER else names(tools)
    changes["collision_link_names"] = names(links)
    if not old:
        changes["collision_sphere_buffer"] = 0.0
    changes["self_collision_buffer"] = mapping(old, "self_collision_buffer")
    changes["self_collision_ignore"] = parts.added_pairs(model, mapping(old, "self_collision_ignore"), links)
    changes |= _joint_space(model, old, model.joints_to([*tools, *links], base), keys, path)
    changes["collision_spheres"] = theirs | ours
    cautions.warn_of_kept(path, [link for link in links if link not in ours and link not in reserved and theirs[link]])
    cautions.warn_of_buffers(path, {key: old.get(key) for key in ("collision_sphere_buffer", "self_collision_buffer")})
    loaded = {link: (theirs | ours)[link] for link in links if link not in reserved}
    cautions.warn_of_count(path, loaded)
    cautions.warn_of_joints(path, model, [*tools, *links], base)
    ignored = mapping(old, "self_collision_ignore") | changes["self_collision_ignore"]
    if keys is _CURRENT:
        cautions.warn_of_no_pairs(path, links, ignored)
    if isinstance(values := mapping(old, "cspace").get(keys.pose), list):
        pose = dict(zip(name_list(old["cspace"], "joint_names"), values, strict=False)) | mapping(old, "lock_joints")
        cautions.warn_if_blocked(path, model, pose, loaded, ignored, changes["self_collision_buffer"])
    return changes


def _urdf_path(model: Model, path: str, written: str | None) -> str:
    """Absolute, since cuRobo looks for any other among its own robots."""
    if not model.robot.is_expanded:
        return os.path.abspath(model.robot.path)
    urdf = os.path.abspath(written or os.path.splitext(path)[0] + ".urdf")
    if not written and not os.path.isfile(urdf):
        warn(f"{path}: cuRobo reads no xacro, so urdf_path names {urdf}; write that too, with another -o")
    return urdf


def _old_spheres(old: Mapping[str, Any], path: str, needed: list[str]) -> dict[str, Any]:
    """A configuration may name a file of spheres. Others may share that file, so it is read and left alone."""
    named = old.get("collision_spheres")
    if not isinstance(named, str):
        return mapping(old, "collision_spheres")
    lists = {}
    with suppress(UnsafeMerge):
        lists = mapping(load(Existing.read(os.path.join(os.path.dirname(path), named)).text), "collision_spheres")
    if needed and not lists:
        raise UnsafeMerge(f"the spheres of {', '.join(needed)} are in {named}, which cannot be read from its folder")
    warn(f"{path}: now holds its spheres itself, and no longer names {named}, which is left as it is")
    return {Name(link): lists[link] for link in needed if link in lists}


def _joint_space(model: Model, old: Mapping[str, Any], joints: list[str], keys: _Keys, path: str) -> dict[str, Any]:
    """Joints that only the new spheres bring in are locked, so that the user's plans keep their columns."""
    cspace = mapping(old, "cspace")
    known = name_list(cspace, "joint_names")
    if known and not {joint.name for joint in model.kinematics.joints} & set(known):
        raise UnsafeMerge(f"it is for another robot, since {model.robot.path} has none of its joints")
    locked = mapping(old, "lock_joints")
    missing = [joint for joint in joints if joint not in known and not (known and joint in locked)]
    if known and not missing:
        return {}
    pose = model.default_pose
    added: dict[str, list[Any]] = {"joint_names": names(missing), keys.pose: [pose[joint] for joint in missing]}
    if not known:
        weights = {key: [1.0] * len(missing) for key in ("null_space_weight", "cspace_distance_weight")}
        limits = {"max_acceleration": parts.ACCELERATION, "max_jerk": parts.JERK}
        return {"cspace": added | weights | {key: value for key, value in limits.items() if not cspace.get(key)}}
    warn(f"{path}: its cspace lacked {', '.join(missing)}, so lock_joints now holds them at their default positions")
    by_joint = {key: row for key, row in cspace.items() if isinstance(row, list) and len(row) == len(known)}
    return {
        "cspace": {key: row + added.get(key, row[-1:] * len(missing)) for key, row in by_joint.items()},
        "lock_joints": {Name(joint): pose[joint] for joint in missing},
    }
