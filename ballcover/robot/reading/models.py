"""Reading a sphere model, ours or anyone's: URDF, xacro, SRDF, cuRobo or Lula YAML, XRDF or JSON."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot.reading.document import Document
from ballcover.robot.reading.urdf import Robot

Model = dict[str, Floats]
"""Rows (k, 4) of center and radius for each link, in the link's frame."""


def read_model(
    source: Any, robot: Robot, packages: Mapping[str, PathLike] | None, xacro_args: Mapping[str, str] | None
) -> Model:
    """The balls of each of the robot's links that has any, from a file, a `RobotCover` or a mapping."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        lists = _read_file(name, packages, xacro_args)
    else:
        name, lists = "the model", getattr(source, "links", source)
    if not isinstance(lists, Mapping):
        raise InputError(f"{name}: holds no lists of spheres by link")
    model = {link: rows for link, listed in lists.items() if len(rows := _rows(listed, f"{name}: link {link}"))}
    if not model:
        raise InputError(f"{name}: holds no spheres")
    if strangers := [str(link) for link in model if link not in robot.links]:
        message = f"{name}: has spheres for links that {robot.path} lacks: {', '.join(strangers)}"
        if len(strangers) == len(model):
            raise InputError(message)
        warn(message)
    return {link: rows for link, rows in model.items() if link in robot.links}


def _read_file(name: str, packages: Mapping[str, PathLike] | None, xacro_args: Mapping[str, str] | None) -> Any:
    data = text.read_bytes(name)
    if not text.opening(data).startswith(b"<"):
        return _lists_in(_load_tree(data, name), name)
    document = Document(data, name)
    if document.root.find("link_sphere_approximation") or name.lower().endswith(".srdf"):
        return _srdf_lists(document)
    return _urdf_lists(Robot(name, packages, xacro_args))


def _urdf_lists(model: Robot) -> dict[str, list[list[float]]]:
    shapes = {link: model.shapes(link, "collision") for link in model.links}
    lists = {
        link: [[*shape.pose[:3, 3], *shape.size] for shape in listed if shape.kind == "sphere"]
        for link, listed in shapes.items()
    }
    if any(lists.values()) and (mixed := [link for link in shapes if len(shapes[link]) > len(lists[link])]):
        warn(f"{model.path}: shapes other than spheres are ignored, in {', '.join(mixed)}")
    return lists


def _srdf_lists(document: Document) -> dict[str, list[list[float]]]:
    lists: dict[str, list[list[float]]] = {}
    for element in document.root.find_all("link_sphere_approximation"):
        if "link" not in element.attributes:
            raise document.error(element, f"<{element.tag}> has no link")
        lists.setdefault(element.attributes["link"], []).extend(
            document.numbers(sphere, "center", 3) + document.numbers(sphere, "radius", 1)
            for sphere in element.find_all("sphere")
        )
    return lists


def _load_tree(data: bytes, name: str) -> Any:
    source = text.decode(data, name)
    try:
        if name.lower().endswith(".json"):
            return json.loads(source)
        # This loader leaves every value as text, so a link called "no" or "007" keeps its name.
        return yaml.load(source, yaml.BaseLoader)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}: line {error.lineno}: not valid JSON: {error.msg}") from None
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{name}: {place}not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError(f"{name}: is not a sphere model in URDF, SRDF, YAML, XRDF or JSON") from None


def _lists_in(tree: Any, name: str, follow: bool = True) -> Any:
    """The mapping from links to their spheres, wherever the format keeps it."""
    for wrapper in ("robot_cfg", "kinematics"):
        tree = _entry(tree, wrapper) or tree
    if _entry(tree, "format") == "xrdf":
        return _xrdf_lists(tree, name)
    if "balls" in (tree if isinstance(tree, dict) else ()):
        raise InputError(f"{name}: is the cover of one shape; a robot needs spheres for each link")
    lists = _entry(tree, "collision_spheres") or _entry(tree, "links") or tree
    if isinstance(lists, str) and lists is not tree and follow:  # cuRobo may name a file of its own
        other = str(Path(name).parent / lists)
        return _lists_in(_load_tree(text.read_bytes(other), other), other, follow=False)
    if isinstance(lists, list) and lists is not tree and all(isinstance(entry, dict) for entry in lists):  # Lula
        return {link: listed for entry in lists for link, listed in entry.items()}
    return lists


def _xrdf_lists(tree: dict[str, Any], name: str) -> dict[str, Any]:
    """The group used against the world, with the groups that it clones."""
    groups = _entry(tree, "geometry")
    if not isinstance(groups, dict):
        return {}
    chosen = [_entry(_entry(tree, use), "geometry") for use in ("world_collision", "collision", "self_collision")]
    waiting = [next(filter(None, chosen), None) or next(iter(groups), "")]
    lists: dict[str, Any] = {}
    for group in waiting:  # grows as it goes
        if not isinstance(group, str) or not isinstance(groups.get(group), dict):
            raise InputError(f"{name}: names a geometry group that it does not define")
        spheres, clones = groups[group].get("spheres") or {}, groups[group].get("clone") or []
        if not isinstance(spheres, dict):
            raise InputError(f"{name}: the spheres of {group} must be listed by link")
        for link, listed in spheres.items():
            lists[link] = [*lists.get(link, []), *_rows(listed, f"{name}: link {link}")]
        waiting += [clone for clone in (clones if isinstance(clones, list) else [clones]) if clone not in waiting]
    return lists


def _entry(tree: Any, key: str) -> Any:
    return tree.get(key) if isinstance(tree, dict) else None


def _rows(listed: Any, place: str) -> Floats:
    """Spheres with no positive radius are dropped: that is how cuRobo and SRDF switch one off."""
    listed = getattr(listed, "balls", listed)
    try:
        if isinstance(listed, Mapping):
            listed = listed["balls"] if "balls" in listed else zip(listed["centers"], listed["radii"], strict=True)
        rows = [_row(sphere) for sphere in (() if listed is None else listed)]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: each sphere needs a center of three numbers and a radius") from None
    balls = np.array(rows, float).reshape(-1, 4)
    if not (np.abs(balls) <= limits.MAX_COORDINATE).all():
        raise InputError(f"{place}: a sphere has a number that is not finite, or is far too large")
    return balls[balls[:, 3] > 0]


def _row(sphere: Any) -> list[float]:
    if isinstance(sphere, Mapping):
        sphere = sphere["center" if "center" in sphere else "origin"], sphere["radius"]
    if isinstance(sphere, str) or (len(sphere) == 2 and isinstance(sphere[0], str)):
        raise TypeError
    x, y, z, radius = (*sphere[0], sphere[1]) if len(sphere) == 2 else sphere
    return [float(x), float(y), float(z), float(radius)]
