"""Parts placed by transforms, merged into one shape."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats, unit_vectors
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble
from ballcover.formats.readers.transforms import moved_faces, moved_points
from ballcover.formats.records import EmptyShapeError, Geometry

Node = TypeVar("Node", bound=Hashable)


class SceneBuilder:
    """Collects placements first, so that too many copies are refused before any is made."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._placed: list[tuple[Geometry, Floats]] = []
        self._vertex_count = self._triangle_count = 0

    def place(self, part: Geometry, transform: Floats) -> None:
        """`transform` is (4, 4) and acts on columns."""
        limits.check_limit(self.name, len(self._placed) + 1, limits.MAX_SCENE_NODES, "scene nodes")
        self._vertex_count += len(part.vertices)
        self._triangle_count += 0 if part.faces is None else len(part.faces)
        limits.check_limit(self.name, self._vertex_count, limits.MAX_POINTS, "vertices")
        limits.check_limit(self.name, self._triangle_count, limits.MAX_TRIANGLES, "triangles")
        if not (np.abs(transform) <= limits.MAX_COORDINATE).all():
            raise InputError(f"{self.name}: a part's transform is NaN, infinite or far too large")
        self._placed.append((part, transform))

    def merged(self) -> Geometry:
        if not self._placed:
            raise EmptyShapeError(f"{self.name}: holds no triangles and no points")
        if not self._triangle_count:
            return self._merged_clouds()
        vertices, faces, first = [], [], 0
        for part, transform in self._placed:
            if part.faces is not None:
                vertices.append(moved_points(transform, part.vertices))
                faces.append(first + moved_faces(transform, part.faces))
                first += len(part.vertices)
        if first < self._vertex_count:
            warn(f"{self.name}: left out {self._vertex_count - first:,} loose points that lie beside its meshes")
        return assemble.mesh(self.name, np.concatenate(vertices), np.concatenate(faces))

    def _merged_clouds(self) -> Geometry:
        points = np.concatenate([moved_points(transform, part.vertices) for part, transform in self._placed])
        normals = [_turned(part.normals, transform) for part, transform in self._placed if part.normals is not None]
        return assemble.cloud(self.name, points, np.concatenate(normals) if len(normals) == len(self._placed) else None)


def walk(
    name: str, roots: Iterable[tuple[Node, Floats]], children: Callable[[Node], Iterable[tuple[Node, Floats]]]
) -> Iterator[tuple[Node, Floats]]:
    """Every node with its transform to the world, parents first. A node comes once for each way to reach it."""
    pending = list(roots)[::-1]
    below = _explore(name, [node for node, _ in pending], children)
    while pending:
        node, transform = pending.pop()
        yield node, transform
        with np.errstate(all="ignore"):
            pending += [(child, transform @ relative) for child, relative in reversed(below[node])]


def _explore(
    name: str, roots: list[Node], children: Callable[[Node], Iterable[tuple[Node, Floats]]]
) -> dict[Node, list[tuple[Node, Floats]]]:
    """Each node's children. Its copies are counted, not visited, so that too many are refused at once."""
    below: dict[Node, list[tuple[Node, Floats]]] = {}
    sizes: dict[Node, int] = {}
    pending = [(node, False) for node in roots]
    while pending:
        node, is_explored = pending.pop()
        if is_explored:
            sizes[node] = 1 + sum(sizes[child] for child, _ in below[node])
            limits.check_limit(name, sizes[node], limits.MAX_SCENE_NODES, "scene nodes")
        elif node not in below:
            below[node] = list(children(node))
            pending += [(node, True), *((child, False) for child, _ in below[node])]
        elif node not in sizes:
            raise InputError(f"{name}: a node of its scene contains itself")
    limits.check_limit(name, sum(sizes[node] for node in roots), limits.MAX_SCENE_NODES, "scene nodes")
    return below


def _turned(normals: Floats, transform: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return unit_vectors(normals @ np.linalg.pinv(transform[:3, :3]))
