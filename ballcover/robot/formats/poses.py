"""The file that lists poses with their obstacles."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.formats.readers.json_text import parse_json
from ballcover.formats.shape_files import read_shape
from ballcover.robot.description import Joint, Robot, unknown
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.surfaces import Surface
from ballcover.robot.tables import some

_LIMIT_SLACK = 2e-3  # radians, or a tenth as many metres: files round their limits and their values differently
_SHAPES = "box", "cylinder", "sphere", "mesh"
_NOTES = "note", "notes", "comment", "description", "id", "source", "robot", "color"  # keys that mean nothing to us


def read_poses(source: PathLike | Mapping[str, Any], mechanism: Mechanism) -> list[Pose]:
    """From a JSON file, or from what such a file holds."""
    if isinstance(source, str | os.PathLike):
        name, folder = os.fspath(source), Path(source).parent
        tree = parse_json(text.read_bytes(source), name)
    else:
        name, folder, tree = "poses", Path(), source
    listed: Any = tree.get("poses") if isinstance(tree, Mapping) else None
    if not _is_list(listed) or not listed:
        raise InputError(f'{name}: holds no poses; it must be like {{"poses": [{{"joints": {{"elbow": 1.2}}}}]}}')
    _check_keys(tree, ("poses", "obstacles", "name"), name)
    poses, meshes, remarks = [], dict[Path, Surface](), dict[str, None]()
    space = JointSpace(replace(mechanism.robot, locks={}))  # a lock overrules a pose, which need not know of it

    def read_obstacles(owner: Mapping[str, Any], place: str) -> list[Obstacle]:
        if not _is_list(obstacles := owner.get("obstacles") or []):
            raise InputError(f'{place}: "obstacles" must be a list')
        places = [(one, f"{place}: obstacle {k}") for k, one in enumerate(obstacles, 1)]
        return [
            replace(_obstacle(one, at, folder, meshes), touches=_touches(one, at, space.robot)) for one, at in places
        ]

    shared = read_obstacles(tree, name)
    for number, entry in enumerate(listed, 1):
        given = entry.get("name") if isinstance(entry, Mapping) else None
        label = str(number if given in (None, "") else given)
        place = f"{name}: pose {label if label.isprintable() else repr(label)}"
        _check_keys(entry, ("name", "joints", "obstacles"), place, remarks)
        if not isinstance(joints := entry.get("joints", {}), Mapping):
            raise InputError(f'{place}: "joints" must give values by name')
        poses.append(_pose(space, label, joints, [*read_obstacles(entry, place), *shared], place))
    if remarks:
        warn(f"{name}: these keys of a pose mean nothing here, and are passed over: {some(list(remarks))}")
    return poses_for(mechanism, space, poses)


def poses_for(mechanism: Mechanism, space: JointSpace, poses: Sequence[Pose]) -> list[Pose]:
    """From another joint space of the same robot, and perhaps other links."""
    obstacles = {one: one.among(mechanism.names) for pose in poses for one in pose.obstacles}
    return [
        Pose(p.name, mechanism.space.values(space.of_all_joints(p.values)), tuple(obstacles[o] for o in p.obstacles))
        for p in poses
    ]


def _touches(entry: Mapping[str, Any], place: str, robot: Robot) -> frozenset[str]:
    links = entry.get("touches", [])
    if not (isinstance(links, str) or (_is_list(links) and all(isinstance(link, str) for link in links))):
        raise InputError(f'{place}: "touches" must be a list of links')
    return frozenset(robot.matching(links, f"touches of {place}"))


def _pose(space: JointSpace, name: str, given: Mapping[str, Any], obstacles: list[Obstacle], place: str) -> Pose:
    joints, carried = {joint.name: joint for joint in space.robot.joints}, [link.name for link in space.robot.links[:1]]
    numbers, held = {}, {}
    for key, value in given.items():
        if key not in joints:
            raise InputError(f"{place}: {unknown('joint', key, joints)}")
        if joints[key].unbounded:
            held[joints[key]] = _motion(joints[key], value, place)
        elif _is_number(value):
            numbers[key] = value
        else:
            raise InputError(f"{place}: the value of {key} must be a number, not {text.quote(str(value))}")
    if fault := past_limits(space, numbers):
        raise InputError(f"{place}: {fault}")
    values = space.clip(space.values(numbers))
    if held:  # such a joint carries the whole robot, so the obstacles can move the other way in its place
        still, moved = (space.frames(values[None], carried, motions)[0, 0] for motions in (None, held))
        obstacles = [replace(one, pose=still @ np.linalg.solve(moved, one.pose)) for one in obstacles]
    return Pose(name, values, tuple(obstacles))


def past_limits(space: JointSpace, joints: Mapping[str, float]) -> str | None:
    """Words for the first of these values that its joint cannot take."""
    values = space.values(joints)
    beyond = np.abs(values - space.clip(values))
    for joint, (variable, factor, offset) in space.drives.items():
        slack = _LIMIT_SLACK / (10 if space.variables[variable].kind == "prismatic" else 1)
        if joint.name in joints and beyond[variable] > slack:
            lower, upper = sorted(factor * end + offset for end in (space.lower[variable], space.upper[variable]))
            if not lower <= joints[joint.name] <= upper:
                return f"{joint.name} is {joints[joint.name]:g}, outside its limits of {lower:g} to {upper:g}"
    return None


def _motion(joint: Joint, value: Any, place: str) -> Floats:
    """The (4, 4) motion of a joint with no bounds, from its values as MoveIt lists them."""
    count, wanted = {
        "prismatic": (1, "a number"),
        "planar": (3, "three numbers: x, y and the angle"),
    }.get(joint.kind, (7, "seven numbers: x, y, z and a quaternion's x, y, z, w"))
    fault, motion = f"{place}: the value of {joint.name} must be {wanted}", np.eye(4)
    numbers = _numbers(value if _is_list(value) else [value], count, fault)
    if joint.kind == "prismatic":
        motion[:3, 3] = numbers[0] * joint.direction
    elif joint.kind == "planar":
        if abs(joint.direction[2]) != 1:
            raise InputError(f"{place}: programs disagree on the values of {joint.name}, since its axis is not z")
        motion[:2, 3], motion[:3, :3] = numbers[:2], Rotation.from_euler("z", numbers[2]).as_matrix()
    elif any(numbers[3:]):
        motion[:3, 3], motion[:3, :3] = numbers[:3], Rotation.from_quat(numbers[3:]).as_matrix()
    else:
        raise InputError(fault)
    return motion


def _obstacle(entry: Any, place: str, folder: Path, meshes: dict[Path, Surface]) -> Obstacle:
    _check_keys(entry, (*_SHAPES, "xyz", "rpy", "name", "touches"), place)
    if len(kinds := [kind for kind in _SHAPES if kind in entry]) != 1:
        raise InputError(f"{place}: needs exactly one of {', '.join(_SHAPES)}")
    kind, shape, pose = kinds[0], entry[kinds[0]], np.eye(4)
    pose[:3, 3] = _numbers(entry.get("xyz", (0, 0, 0)), 3, f"{place}: xyz must be three numbers")
    angles = _numbers(entry.get("rpy", (0, 0, 0)), 3, f"{place}: rpy must be three numbers")
    pose[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
    if kind == "mesh":
        return Obstacle(kind, (), pose, _mesh(shape, place, folder, meshes))
    if kind == "cylinder":
        shape = [shape.get("radius"), shape.get("length")] if isinstance(shape, Mapping) else None
    count, wanted = {"box": (3, "three sides"), "cylinder": (2, 'a "radius" and a "length"')}.get(kind, (1, "a radius"))
    fault = f"{place}: a {kind} needs {wanted} above 0"
    size = _numbers([shape] if kind == "sphere" else shape, count, fault)
    if min(size) <= 0:
        raise InputError(fault)
    return Obstacle(kind, size, pose)


def _mesh(name: Any, place: str, folder: Path, meshes: dict[Path, Surface]) -> Surface:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{place}: a mesh needs the name of a file")
    if (path := folder / name) not in meshes:
        try:
            geometry = read_shape(path)
        except (InputError, OSError) as error:
            raise InputError(f"{place}: {error}") from None
        if geometry.faces is None:
            raise InputError(f"{place}: {path} has points but no triangles")
        meshes[path] = Surface(geometry.vertices, geometry.faces)
    return meshes[path]


def _check_keys(entry: Any, known: Sequence[str], place: str, remarks: dict[str, None] | None = None) -> None:
    """An unknown key would silently drop what it holds. With `remarks`, one that looks like a label goes there."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}: must be an object, with keys among {', '.join(known)}")
    missing = [key for key in known if key not in entry]
    for key, value in entry.items():
        if key in known or key in _NOTES or str(key).startswith("_"):
            continue
        is_label = not (_is_list(value) or isinstance(value, Mapping) or get_close_matches(str(key).lower(), missing))
        if remarks is None or not is_label or not entry.keys() & set(known) - {"name"}:
            raise InputError(
                f"{place}: unknown key {key!r}; the keys are {', '.join(known)}, and a note's key starts with _"
            )
        remarks[str(key)] = None


def _numbers(values: Any, count: int, fault: str) -> tuple[float, ...]:
    if not (_is_list(values) and len(values) == count and all(map(_is_number, values))):
        raise InputError(fault)
    return tuple(map(float, values))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(abs(value) <= limits.MAX_COORDINATE)  # type: ignore[operator]
