"""Poses with their obstacles, and the file that lists them."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.formats.readers.json_text import parse_json
from ballcover.formats.shape_files import read_shape
from ballcover.robot.planning.kinematics import Kinematics
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.surfaces import Surface

_LIMIT_SLACK = 2e-3  # radians, or a tenth as many metres: files round their limits and their values differently
_SHAPES = "box", "cylinder", "sphere", "mesh"


@dataclass(frozen=True, eq=False)
class Pose:
    name: str
    values: Floats  # one for each of the kinematics' variables
    obstacles: tuple[Obstacle, ...] = ()


def joint_values(kinematics: Kinematics, given: Mapping[str, Any], place: str) -> Floats:
    """A joint that is left out is at rest. Values for fixed joints, and for mimics beside their leader, do nothing."""
    joints, values = {joint.name: joint for joint in kinematics.joints}, kinematics.rest
    for name, value in given.items():
        if name not in joints:
            alike = ", ".join(get_close_matches(str(name), joints, cutoff=0)) or "none"
            raise InputError(f"{place}: no joint is called {name!r}; the nearest: {alike}")
        joint = joints[name]
        if joint.unbounded:
            continue
        if not _is_number(value):
            raise InputError(f"{place}: the value of {name} must be a number, not {text.quote(str(value))}")
        if joint.variable < 0 or not joint.factor:
            continue
        leader = joints[kinematics.names[joint.variable]]
        if leader is not joint and leader.name in given:
            continue
        lower, upper = kinematics.lower[joint.variable], kinematics.upper[joint.variable]
        led = (value - joint.offset) / joint.factor
        slack = _LIMIT_SLACK / (10 if leader.kind == "prismatic" else 1)
        if leader.kind == "continuous" and abs(led) > math.pi:
            led = math.remainder(led, math.tau)
        if not lower - slack <= led <= upper + slack:
            lower, upper = sorted(joint.factor * end + joint.offset for end in (lower, upper))
            raise InputError(f"{place}: {name} is {value:g}, outside its limits of {lower:g} to {upper:g}")
        values[joint.variable] = min(max(led, lower), upper)
    return values


def read_poses(source: PathLike | Mapping[str, Any], kinematics: Kinematics) -> list[Pose]:
    """From a JSON file, or from what such a file holds."""
    if isinstance(source, str | os.PathLike):
        name, folder = os.fspath(source), Path(source).parent
        tree = parse_json(text.read_bytes(source), name)
    else:
        name, folder, tree = "poses", Path(), source
    listed: Any = tree.get("poses") if isinstance(tree, Mapping) else None
    if not _is_list(listed) or not listed:
        raise InputError(f'{name}: holds no poses; it must be like {{"poses": [{{"joints": {{"elbow": 1.2}}}}]}}')
    poses, meshes = [], dict[Path, Surface]()
    for number, entry in enumerate(listed, 1):
        given = entry.get("name") if isinstance(entry, Mapping) else None
        label = str(number if given in (None, "") else given)
        place = f"{name}: pose {label if label.isprintable() else repr(label)}"
        _check_keys(entry, ("name", "joints", "obstacles"), place)
        joints, obstacles = entry.get("joints", {}), entry.get("obstacles") or []
        if not isinstance(joints, Mapping) or not _is_list(obstacles):
            raise InputError(f'{place}: "joints" must give values by name, and "obstacles" must be a list')
        read = [_obstacle(one, f"{place}: obstacle {k}", folder, meshes) for k, one in enumerate(obstacles, 1)]
        poses.append(Pose(label, joint_values(kinematics, joints, place), tuple(read)))
    return poses


def _obstacle(entry: Any, place: str, folder: Path, meshes: dict[Path, Surface]) -> Obstacle:
    _check_keys(entry, (*_SHAPES, "xyz", "rpy", "name"), place)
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


def _check_keys(entry: Any, known: Sequence[str], place: str) -> None:
    """A key that looks like a slip for a known one would silently drop what it holds. Others are the user's notes."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}: must be an object, with keys among {', '.join(known)}")
    missing = [key for key in known if key not in entry]
    for key in (str(key) for key in entry if key not in known):
        meant = {"position": "xyz", "orientation": "rpy", "quaternion": "rpy", "scale": "mesh"}.get(key) in known
        if meant or get_close_matches(key.lower(), missing) or not entry.keys() & set(known) - {"name"}:
            raise InputError(f"{place}: unknown key {key!r}; the keys are {', '.join(known)}")


def _numbers(values: Any, count: int, fault: str) -> tuple[float, ...]:
    if not (_is_list(values) and len(values) == count and all(map(_is_number, values))):
        raise InputError(fault)
    return tuple(map(float, values))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(abs(value) <= limits.MAX_COORDINATE)  # type: ignore[operator]
