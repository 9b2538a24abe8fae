"""COLLADA's scene, in metres. `up_axis` is not applied, as in robot software; materials are never opened."""

import re
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import transforms
from ballcover.formats.readers.dae_mesh import describe, read_mesh
from ballcover.formats.readers.lines import parse_numbers
from ballcover.formats.readers.scene import SceneBuilder, walk
from ballcover.formats.records import Geometry
from ballcover.formats.safe_xml import parse_xml
from ballcover.formats.text import quote

# For each element that moves a node: how many numbers it has, and their matrix.
_TRANSFORMS = {
    "matrix": (16, lambda numbers: numbers.reshape(4, 4)),
    "translate": (3, transforms.translation),
    "scale": (3, transforms.scaling),
    "rotate": (4, lambda numbers: transforms.rotation(numbers[:3], numbers[3])),
    "lookat": (9, lambda numbers: transforms.looking_at(*numbers.reshape(3, 3))),
}
# What each element may refer to. Ids should be unique, but exporters give a node and its geometry the same one.
_TARGETS = {
    "instance_visual_scene": ("visual_scene",),
    "instance_node": ("node", "visual_scene"),
    "instance_geometry": ("geometry",),
    "instance_controller": ("controller",),
    "skin": ("geometry", "controller"),
    "morph": ("geometry",),
}
_MEASURED = {"geometry", "source", "controller", "node", "visual_scene"}
_MEASURED |= {f"library_{kind}" for kind in ("geometries", "controllers", "nodes", "visual_scenes")}


def read(data: bytes, name: str) -> Geometry:
    document, scene = _Collada(data, name), SceneBuilder(name)
    unit = document.unit()
    meshes: dict[Element, Geometry | None] = {}
    with np.errstate(all="ignore"):
        roots = [(root, transforms.scaling([unit] * 3)) for root in document.roots()]
        for element, transform in walk(name, roots, document.children):
            if element.tag == "geometry":
                if element not in meshes:
                    meshes[element] = read_mesh(element, name)
                if mesh := meshes[element]:
                    scene.place(mesh, transform)
    return replace(scene.merged(), unit=unit)


class _Collada:
    def __init__(self, data: bytes, name: str) -> None:
        self._name, self._root = name, parse_xml(data, name, comments=False)
        self._by_id: dict[tuple[str, str | None], Element] = {}
        self._transforms: dict[Element, Floats] = {}
        for element in self._root.iter():
            element.tag = element.tag.rpartition("}")[2]
            self._by_id.setdefault((element.tag, element.get("id")), element)
        if self._root.tag != "COLLADA":
            raise InputError(f"{name}: its root element is {quote(self._root.tag)}, so it is not a COLLADA file")
        if re.match(r"[2-9]\.", version := self._root.get("version", "")):
            raise InputError(f"{name}: is COLLADA {quote(version)}; export it as COLLADA 1.4 or 1.5")

    def unit(self) -> float:
        """In metres. The standard lets a part have its own, which robot software and most viewers ignore."""
        size = self._size(self._root.find("asset/unit"))
        for owner in self._root.iterfind(".//asset/unit/../.."):
            own = self._size(owner.find("asset/unit")) if owner.tag in _MEASURED else size
            if own != size:
                warn(
                    f"{self._name}: {describe(owner)} has its own <unit meter> of {own:g}; the file's, {size:g}, is "
                    "used for all parts, as in robot software. If sizes are wrong, export it with one unit"
                )
                break
        return size

    def _size(self, unit: Element | None) -> float:
        size = parse_numbers("1" if unit is None else unit.get("meter", "1"), f"{self._name}: <unit meter>")
        if len(size) != 1 or not 0 < size[0] < np.inf:
            raise InputError(f"{self._name}: <unit meter> must be one positive number")
        return float(size[0])

    def roots(self) -> list[Element]:
        if (chosen := self._root.find("scene/instance_visual_scene")) is not None:
            return [self._target(chosen)]
        scenes = self._root.findall("library_visual_scenes/visual_scene")
        return scenes[:1] or self._root.findall("library_geometries/geometry")

    def children(self, parent: Element) -> Iterator[tuple[Element, Floats]]:
        """What lies in a scene, a node or a controller. A skin is taken in the pose that it was bound in."""
        for child in parent:
            if child.tag == "node":
                yield child, self._transform(child)
            elif child.tag in _TARGETS:
                target, bind = self._target(child), child.find("bind_shape_matrix")
                yield target, self._transform(target) if bind is None else self._step(bind, "matrix", parent)

    def _target(self, reference: Element) -> Element:
        url = reference.get("url") or reference.get("source") or ""
        for tag in _TARGETS[reference.tag]:
            for key in (url.removeprefix("#"), unquote(url.removeprefix("#"))):
                if (tag, key) in self._by_id:
                    return self._by_id[tag, key]
        cause = "is not in the file" if url.startswith("#") else "is outside the file, and nothing is fetched"
        raise InputError(f"{self._name}: <{reference.tag}> refers to {quote(url)}, which {cause}")

    def _transform(self, node: Element) -> Floats:
        if node not in self._transforms:
            matrix = np.eye(4)
            for step in node:
                if step.tag == "skew":
                    raise InputError(f"{self._name}: {describe(node)}: <skew> is not read; export with matrices")
                if step.tag in _TRANSFORMS:
                    matrix = matrix @ self._step(step, step.tag, node)
            self._transforms[node] = matrix
        return self._transforms[node]

    def _step(self, step: Element, kind: str, owner: Element) -> Floats:
        place = f"{self._name}: {describe(owner)}: <{step.tag}>"
        numbers, (count, to_matrix) = parse_numbers(step.text or "", place), _TRANSFORMS[kind]
        if len(numbers) != count:
            raise InputError(f"{place} needs {count} numbers and has {len(numbers)}")
        return to_matrix(numbers)
