"""From any triangles at unit scale to the closed mesh that bounds their solid.

Where a lid or the wrap lies is estimated on a grid, but depends on the triangles alone. From there on, every solid
is a closed mesh, and is proved like one.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.workers import ALONE, Workers
from ballcover.shapes.queries.tree import Tree, build_tree, joined, triangles_of
from ballcover.shapes.queries.winding import WindingField, first_equal_vertex, open_edges, open_edges_of
from ballcover.shapes.sampling import Sampler, triangle_areas, triangle_normals
from ballcover.shapes.solids.grid import NODES, Grid, find_crossings
from ballcover.shapes.solids.hidden import HIDDEN_SHARE, open_shares
from ballcover.shapes.solids.hull import convex_hull, moved_into_hull
from ballcover.shapes.solids.lids import Rim, Steps, cut_rim, make_lids, steps_at, trace_steps
from ballcover.shapes.solids.repeats import counted_once, oriented_alike
from ballcover.shapes.solids.skin import find_skin
from ballcover.shapes.solids.solid import NO_TRIANGLES, MeshSolid, Solid

_FLAT = 1e-12  # diagonals of thickness
_NEEDLE = 1e-15  # square diagonals: a lid's triangle with less area only pairs up edges, and bounds nothing
_LEVEL = 0.501  # of the winding number: beside a sheet it is near 1/2 all over, and rounding must not decide there
_FEW_LIDS = 0.25  # of the faces; more are worth building one tree of all, which is quicker to walk
_NODES_A_TASK = 512
_CLARITY_PROBES = 400  # enough to know a share near `_UNCLEAR_SHARE` to about 0.02
_PROBE_DEPTH = 0.003  # diagonals to each side of a face
_UNCLEAR_WINDING = 0.25  # from a whole number
_UNCLEAR_SHARE = 0.3  # of the surface, above which the user is told


class Enclosure(NamedTuple):
    """Triangles are (m, 3, 3)."""

    faces: Floats  # the input's triangles that bound the solid, or parts of them
    lids: Floats  # what closes them
    encloses: bool
    given: Tree | None = None  # the input's triangles, unless `faces` and `lids` are just those
    unclear: bool = False  # whether the winding number beside much of the surface is far from a whole number
    tree: Tree | None = None  # of `faces`, if there is one already

    def solid(self) -> Solid:
        bounding = triangle_areas(self.lids) > _NEEDLE
        if self.tree is not None and bounding.sum() <= _FEW_LIDS * len(self.faces):
            tree = joined(self.tree, build_tree(self.lids[bounding])) if bounding.any() else self.tree
            return MeshSolid(tree, self.given, self.lids[~bounding])
        triangles = np.concatenate([self.faces, self.lids[bounding]])
        return MeshSolid(triangles, self.given, self.lids[~bounding]) if self.encloses else Solid(build_tree(triangles))


def enclose(vertices: Floats, faces: Ints, kind: str, workers: Workers = ALONE, nodes: int = NODES) -> Enclosure:
    """`kind` is one of the choices of `solid`. Every vertex must be in use."""
    if kind == "hull" and (hull := convex_hull(vertices)):
        return Enclosure(NO_TRIANGLES, triangles_of(hull.tree), hull.encloses, build_tree(vertices[faces]))
    if kind in ("shell", "hull") or _is_flat(vertices):
        return Enclosure(vertices[faces], NO_TRIANGLES, False)
    with workers.running():

        def own_tree() -> Tree:
            return build_tree(vertices.take(faces, axis=0))

        given = own_tree if kind == "wrap" else cache(workers.submit(own_tree))
        once = counted_once(vertices, faces)
        if kind == "wrap":
            found = _wrapped(vertices, once, workers, nodes)
        else:
            tree = given if once is faces else cache(lambda: build_tree(vertices[once]))
            found = _lidded(vertices, once, tree, workers, nodes)
        # The two sides of a bent polygon may be different triangles, and both must be covered.
        return found if once is faces else found._replace(given=given())


def _is_flat(points: Floats) -> bool:
    some = points[:: len(points) // 1000 + 1] - points[0]
    return bool(np.ptp(points @ np.linalg.eigh(some.T @ some)[1][:, 0]) <= _FLAT)


def _lidded(vertices: Floats, faces: Ints, tree: Callable[[], Tree], workers: Workers, nodes: int) -> Enclosure:
    """The faces' tree may still be in the making, so it is asked for late."""
    triangles, ends = vertices.take(faces, axis=0), open_edges(vertices, faces)
    if not len(ends):
        return Enclosure(triangles, NO_TRIANGLES, True, tree=tree())
    grid = Grid.around(vertices, nodes)
    rim, net = cut_rim(grid, ends), find_crossings(grid, triangles).net
    field = WindingField(tree(), ends)
    unclear = workers.submit(partial(_is_unclear, tree(), field))
    steps = trace_steps(grid, net, rim, partial(_winding, field, workers))[0]
    return Enclosure(triangles, _closing(vertices, grid, ends, rim, steps), True, tree(), unclear(), tree())


def _is_unclear(tree: Tree, field: WindingField) -> bool:
    feet, items = Sampler(tree).sample(_CLARITY_PROBES, np.random.default_rng(0))
    normals = triangle_normals(triangles_of(tree)[items])
    winding = field(feet + _PROBE_DEPTH * normals * np.resize([1, -1], (len(feet), 1)))
    return bool(np.mean(np.abs(winding - winding.round()) > _UNCLEAR_WINDING) > _UNCLEAR_SHARE)


def _winding(field: WindingField, workers: Workers, points: Floats) -> Floats:
    numbers = np.concatenate(workers.map_rows(lambda rows: field(points[rows]), len(points), _NODES_A_TASK))
    return numbers - np.clip(numbers, 0.5 - _LEVEL, _LEVEL - 0.5)


def _closing(vertices: Floats, grid: Grid, ends: Floats, rim: Rim, steps: Steps) -> Floats:
    lids = make_lids(grid, rim, steps, partial(moved_into_hull, vertices, ends))
    # Only a rim through an edge of the grid, to the last bit, leaves anything open. The proofs need none to be.
    left = open_edges_of(np.concatenate([lids, _fan(ends)]))
    return np.concatenate([lids, _fan(left)[:, [1, 0, 2]]])


def _fan(ends: Floats) -> Floats:
    """Triangles whose open edges are these."""
    return np.stack([ends[::2], ends[1::2], np.broadcast_to(ends[:1], ends[::2].shape)], axis=1)


def _wrapped(vertices: Floats, faces: Ints, workers: Workers, nodes: int) -> Enclosure:
    """The solid of `inside`, and all that the triangles hide."""
    faces = oriented_alike(vertices, first_equal_vertex(vertices)[faces])
    grid, tree = Grid.around(vertices, nodes), build_tree(vertices[faces])
    field = _wrap_field(grid, tree, open_edges(vertices, faces), workers)
    labels = np.rint(field).astype(np.int16)
    skin = find_skin(tree, grid, labels == 0, workers)
    net = find_crossings(grid, skin).net
    unexplained = [np.flatnonzero(labels[s:] - labels[:-s] != net[axis, :-s]) for axis, s in enumerate(grid.strides)]
    axes = np.repeat(np.arange(3), [len(each) for each in unexplained])
    steps = steps_at(grid, net, field, axes, np.concatenate(unexplained))
    ends = open_edges_of(skin)
    lids = _closing(vertices, grid, ends, cut_rim(grid, ends), steps)
    return Enclosure(skin, lids, True, tree)


def _wrap_field(grid: Grid, tree: Tree, ends: Floats, workers: Workers) -> Floats:
    """From 0 in the open to 1 in the solid."""
    net, cut = find_crossings(grid, triangles_of(tree))
    steps, winding = trace_steps(grid, net, cut_rim(grid, ends), partial(_winding, WindingField(tree, ends), workers))
    net[steps.axes, steps.nodes] += steps.rises
    labels = np.roll(np.cumsum(net[2]), 1)
    enclosed = np.abs(np.where(np.isnan(winding), labels, winding))
    hidden = 0.5 + 2 * (HIDDEN_SHARE - open_shares(grid, cut))
    return np.where(grid.border(), 0, np.clip(np.maximum(enclosed, hidden), 0, 1))
