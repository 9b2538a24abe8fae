"""Reading a sphere model, ours or anyone's: URDF, xacro, SRDF, cuRobo or Lula YAML, XRDF or JSON."""

import os
from collections.abc import Mapping
from typing import Any

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot.reading.configurations import ignored_in, lists_in, load_tree, sphere_rows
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
    model = {link: rows for link, listed in lists.items() if len(rows := sphere_rows(listed, f"{name}: link {link}"))}
    if not model:
        raise InputError(f"{name}: holds no spheres")
    if strangers := [str(link) for link in model if link not in robot.links]:
        message = f"{name}: has spheres for links that {robot.path} lacks: {', '.join(strangers)}"
        if len(strangers) == len(model):
            raise InputError(message)
        warn(message)
    return {link: rows for link, rows in model.items() if link in robot.links}


def read_ignored(source: Any) -> list[tuple[str, str]]:
    """The pairs of links that an SRDF, an XRDF or a cuRobo configuration ignores. Other models ignore none."""
    if not isinstance(source, str | os.PathLike):
        return []
    name, data = os.fspath(source), text.read_bytes(source)
    if not text.opening(data).startswith(b"<"):
        return ignored_in(load_tree(data, name), name)
    pairs = [element.attributes for element in Document(data, name).root.find_all("disable_collisions")]
    return [(pair["link1"].strip(), pair["link2"].strip()) for pair in pairs if {"link1", "link2"} <= pair.keys()]


def _read_file(name: str, packages: Mapping[str, PathLike] | None, xacro_args: Mapping[str, str] | None) -> Any:
    data = text.read_bytes(name)
    if not text.opening(data).startswith(b"<"):
        return lists_in(load_tree(data, name), name)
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
