"""glTF 2.0 and GLB: the default scene as it stands before any animation. Materials and images are never opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble, polygons, transforms
from ballcover.formats.readers.gltf_extensions import CENTER, INSTANCING, VISIBILITY, check_supported, extension
from ballcover.formats.readers.gltf_file import GltfFile
from ballcover.formats.readers.scene import SceneBuilder, walk
from ballcover.formats.records import Geometry

_POINTS, _TRIANGLES, _STRIP, _FAN = 0, 4, 5, 6


def read(data: bytes, name: str) -> Geometry:
    file = GltfFile(data, name)
    with _naming_faults(name), np.errstate(all="ignore"):
        check_supported(file.document, name)
        center = _center(file)
        roots = [(index, center @ transform) for index, transform in _with_transforms(file, _roots(file))]
        placed = list(walk(name, roots, lambda node: _children(file, node)))
        placer = _Placer(file, dict(placed))
        hidden = _hidden(file, [index for index, _ in placed])
        for index, world in placed:
            node = file.item("nodes", index)
            if "mesh" in node and index not in hidden:
                with _naming_faults(f"{name}: node {index}"):
                    placer.place(node, world)
        if not file.document.get("nodes"):
            for mesh in range(len(file.document.get("meshes", []))):
                placer.place({"mesh": mesh}, center)
    return replace(placer.scene.merged(), y_up=True)


@contextmanager
def _naming_faults(place: str) -> Iterator[None]:
    """JSON can have any type anywhere; one guard here spares a check at every look-up."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{place}: not valid glTF: {error} is missing") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"{place}: not valid glTF: a value has the wrong type or size ({error})") from None


def _center(file: GltfFile) -> Floats:
    """Map tiles keep their vertices small, and give the centre apart."""
    center = extension(file.document, CENTER).get("center", (0, 0, 0))
    if any(center[1:]):
        warn(f"{file.name}: added the centre of {CENTER} as it stands; Cesium first turns the model from y up to z up")
    return transforms.translation(center)


def _hidden(file: GltfFile, indices: list[int]) -> set[int]:
    """Of nodes that come after their parents, those that are invisible or lie in one that is."""
    hidden: set[int] = set()
    for index in indices:
        node = file.item("nodes", index)
        if index in hidden or extension(node, VISIBILITY).get("visible") is False:
            hidden.update([index, *node.get("children", [])])
    if count := sum("mesh" in file.item("nodes", index) for index in hidden):
        warn(f"{file.name}: left out the meshes that {VISIBILITY} hides, {count:,} in all")
    return hidden


def _roots(file: GltfFile) -> list[int]:
    if file.document.get("scenes"):
        return file.item("scenes", file.document.get("scene", 0)).get("nodes", [])
    nodes = file.document.get("nodes", [])
    children = {child for node in nodes for child in node.get("children", [])}
    return [index for index in range(len(nodes)) if index not in children]


def _children(file: GltfFile, index: int) -> list[tuple[int, Floats]]:
    return _with_transforms(file, file.item("nodes", index).get("children", []))


def _with_transforms(file: GltfFile, indices: list[int]) -> list[tuple[int, Floats]]:
    return [(index, _transform(file.item("nodes", index))) for index in indices]


def _transform(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    return (
        transforms.translation(node.get("translation", (0, 0, 0)))
        @ transforms.from_quaternion(node.get("rotation", (0, 0, 0, 1)))
        @ transforms.scaling(node.get("scale", (1, 1, 1)))
    )


class _Placer:
    """Puts the meshes of nodes into a scene, given where every node is."""

    def __init__(self, file: GltfFile, worlds: dict[int, Floats]) -> None:
        self.scene = SceneBuilder(file.name)
        self._file, self._worlds = file, worlds
        self._rigid_parts: dict[int, list[Geometry]] = {}

    def place(self, node: dict[str, Any], world: Floats) -> None:
        # The joints alone place a skinned mesh.
        copies = [np.eye(4)] if "skin" in node else [world @ copy for copy in _instances(self._file, node)]
        rigid = "skin" not in node and "weights" not in node
        known = self._rigid_parts.get(node["mesh"]) if rigid else None
        parts = []
        # One part at a time, so that the scene's limits stop a mesh that repeats a huge part.
        for part in known or _parts(self._file, node, self._worlds):
            parts.append(part)
            for transform in copies:
                self.scene.place(part, transform)
        if rigid:
            self._rigid_parts[node["mesh"]] = parts


def _instances(file: GltfFile, node: dict[str, Any]) -> list[Floats]:
    attributes = extension(node, INSTANCING).get("attributes", {})
    kinds = {"TRANSLATION": "VEC3", "ROTATION": "VEC4", "SCALE": "VEC3"}
    arrays = {key.lower(): file.array(attributes[key], kind) for key, kind in kinds.items() if key in attributes}
    if not arrays:
        return [np.eye(4)]
    limits.check_limit(file.name, max(map(len, arrays.values())), limits.MAX_SCENE_NODES, "scene nodes")
    return [_transform(dict(zip(arrays, row, strict=True))) for row in zip(*arrays.values(), strict=True)]


def _parts(file: GltfFile, node: dict[str, Any], worlds: dict[int, Floats]) -> Iterator[Geometry]:
    mesh, place = file.item("meshes", node["mesh"]), f"{file.name}: mesh {node['mesh']}"
    for primitive in mesh["primitives"]:
        attributes, mode = primitive["attributes"], primitive.get("mode", _TRIANGLES)
        if "POSITION" not in attributes or mode not in (_POINTS, _TRIANGLES, _STRIP, _FAN):
            continue
        faces = file.unpack(primitive, place)
        if not file.has_values(attributes["POSITION"]):
            raise InputError(f"{place}: its positions are missing or compressed; export it without compression")
        vertices = assemble.as_floats(file.array(attributes["POSITION"], "VEC3"))
        for target, weight in zip(
            primitive.get("targets", []), node.get("weights", mesh.get("weights", [])), strict=False
        ):
            if weight and "POSITION" in target:
                vertices = vertices + float(weight) * file.array(target["POSITION"], "VEC3")
        if "skin" in node:
            vertices = _skinned(file, vertices, attributes, file.item("skins", node["skin"]), worlds)
        corners: Ints = np.arange(len(vertices))
        if faces is not None and mode != _POINTS:
            corners, mode = faces.reshape(-1), _TRIANGLES
        elif "indices" in primitive and (mode != _POINTS or file.has_values(primitive["indices"])):
            listed = file.array(primitive["indices"], "SCALAR")[:, 0]
            corners = assemble.as_indices(place, listed, len(vertices), lambda corner: f"index {corner}")
        if mode == _POINTS and len(corners):
            normals = file.array(attributes["NORMAL"], "VEC3")[corners] if "NORMAL" in attributes else None
            yield assemble.cloud(place, vertices[corners], normals)
        elif len(triangles := _triangles(corners, mode, place)):
            yield assemble.mesh(place, vertices, triangles)


def _triangles(corners: Ints, mode: int, place: str) -> Ints:
    if mode == _STRIP:
        return polygons.from_strips(corners)
    if mode == _FAN:
        return polygons.from_fans(corners[None])[0]
    if len(corners) % 3:
        raise InputError(f"{place}: {len(corners):,} corners do not make whole triangles")
    return corners.reshape(-1, 3)


def _skinned(
    file: GltfFile, vertices: Floats, attributes: dict[str, int], skin: dict[str, Any], worlds: dict[int, Floats]
) -> Floats:
    if not all(joint in worlds for joint in skin["joints"]) or "JOINTS_0" not in attributes:
        return vertices
    joints = np.array([worlds[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" in skin:
        by_columns = file.array(skin["inverseBindMatrices"], "MAT4").reshape(-1, 4, 4)
        joints = joints @ by_columns[: len(joints)].swapaxes(1, 2)
    posed = np.zeros_like(vertices)
    for key in (key for key in attributes if key.startswith("JOINTS_")):
        weights = file.array(attributes[key.replace("JOINTS", "WEIGHTS")], "VEC4")
        for joint, weight in zip(file.array(attributes[key], "VEC4").T, weights.T, strict=True):
            moved = np.einsum("nij,nj->ni", joints[joint, :3, :3], vertices) + joints[joint, :3, 3]
            posed += weight[:, None] * moved
    return posed
