"""Lids: the triangles that make any mesh a closed one.

Give every node of a grid a whole number, its label. Where labels step along an edge by more than the mesh accounts
for, a quad across that edge makes up the difference. Whatever the labels, the quads then end just where the mesh's open
edges pass through the grid, and thin strips join the two. The closed mesh has the labels for its winding numbers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints, unit_vectors
from ballcover.shapes.queries.winding import first_equal_vertex
from ballcover.shapes.sampling import enumerate_counts
from ballcover.shapes.solids.grid import Grid

_SMOOTHING_ROUNDS = 4  # even out the steps that interpolating leaves beside a rim


class Rim(NamedTuple):
    """Open edges, cut into segments that lie in one cell each."""

    starts: Floats  # (s, 3)
    ends: Floats  # (s, 3)
    cells: Ints  # (s,)
    edges: Ints  # (s,) rising: which open edge each is a part of


class Steps(NamedTuple):
    """The edges of the grid that a lid crosses."""

    axes: Ints
    nodes: Ints
    rises: Ints  # of the label, beyond what the mesh accounts for
    shares: Floats  # of the edge, at which the lid crosses it


def cut_rim(grid: Grid, ends: Floats) -> Rim:
    """`ends` is the result of `open_edges`."""
    starts, stops = ends[::2], ends[1::2]
    a, b = grid.in_cells(starts), grid.in_cells(stops)
    first, last = np.floor(a).astype(np.int64), np.floor(b).astype(np.int64)
    owner, rank = enumerate_counts(np.abs(last - first).ravel())
    sign = np.sign(last - first).ravel()[owner]
    planes = first.ravel()[owner] + (sign > 0) + sign * rank
    shares = np.append(np.zeros(len(a)), (planes - a.ravel()[owner]) / (b - a).ravel()[owner])
    edges = np.append(np.arange(len(a)), owner // 3)
    order = np.lexsort([shares, edges])
    edges, shares = edges[order], shares[order]
    walked = np.cumsum(np.append(np.zeros(len(a), np.int64), sign * grid.strides[owner % 3])[order])
    cells = (first @ grid.strides - walked[np.searchsorted(edges, np.arange(len(a)))])[edges] + walked
    points = starts[edges] + shares[:, None] * (stops - starts)[edges]
    goes_on = np.append(edges[1:] == edges[:-1], False)[: len(edges), None]
    return Rim(points, np.where(goes_on, np.roll(points, -1, axis=0), stops[edges]), cells, edges)


def steps_at(grid: Grid, net: Ints, field: Floats, axes: Ints, nodes: Ints) -> Steps:
    """The steps among these edges. The labels are `field`, rounded, and its fractions place the lid."""
    low, high, crossed = field[nodes], field[nodes + grid.strides[axes]], net[axes, nodes]
    rises = (np.rint(high) - np.rint(low) - crossed).astype(np.int64)
    kept = np.flatnonzero(rises)
    low, smooth = low[kept], (high - low - crossed)[kept]
    shares = np.divide(np.rint(low) + rises[kept] / 2 - low, smooth, out=np.full(len(kept), 0.5), where=smooth != 0)
    return Steps(axes[kept], nodes[kept], rises[kept], np.clip(shares, 0, 1))


def trace_steps(grid: Grid, net: Ints, rim: Rim, field_at: Callable[[Floats], Floats]) -> tuple[Steps, Floats]:
    """Follow the lids inward from the rim, so that the field is needed only beside them. Elsewhere it is left NaN."""
    field = np.where(grid.border(), np.float32(0), np.float32(np.nan))
    seen, asked = np.zeros(grid.size, bool), np.zeros(3 * grid.size, bool)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    which, edge_axes = np.nonzero(corners == 0)
    offsets = corners @ grid.strides
    cells = np.unique(rim.cells)
    found: list[Steps] = []
    while not found or len(cells):
        seen[cells] = True
        nodes = (cells[:, None] + offsets).ravel()
        nodes = np.unique(nodes[np.isnan(field[nodes])])
        field[nodes] = field_at(grid.positions(nodes))
        edges = (cells[:, None] + offsets[which] + edge_axes * grid.size).ravel()
        edges = np.unique(edges[~asked[edges]])
        asked[edges] = True
        found.append(steps_at(grid, net, field, *np.divmod(edges, grid.size)))
        cells = _cells_around(grid, found[-1]).ravel()
        cells = np.unique(cells[~seen[cells]])
    return Steps(*map(np.concatenate, zip(*found, strict=True))), field


def make_lids(grid: Grid, rim: Rim, steps: Steps, confine: Callable[[Floats], Floats]) -> Floats:
    """(m, 3, 3) triangles, whose open edges are those of the rim, reversed. `confine` may move their free corners."""
    around = _cells_around(grid, steps)
    cells, names = np.unique(np.append(rim.cells, around), return_inverse=True)
    on_rim, quads = names[: len(rim.cells)], names[len(rim.cells) :].reshape(-1, 4)
    crossings = grid.positions(steps.nodes) + grid.cell * steps.shares[:, None] * np.eye(3)[steps.axes]
    points = _mean_at_corners(quads, crossings, len(cells))
    free = np.ones(len(cells), bool)
    free[on_rim] = False
    rim_cells, places = _places_on_rim(rim, on_rim)
    points[rim_cells] = places
    for _ in range(_SMOOTHING_ROUNDS):
        points[free] = _mean_at_corners(quads, points[quads].mean(axis=1), len(cells))[free]
    if free.any():
        points[free] = confine(points[free])
    quads = np.repeat(np.where(steps.rises[:, None] > 0, quads[:, ::-1], quads), np.abs(steps.rises), axis=0)
    triangles = np.concatenate([points[quads[:, :3]], points[quads[:, [0, 2, 3]]], _strips(rim, points[on_rim])])
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).any(axis=2).all(axis=1)]


def _cells_around(grid: Grid, steps: Steps) -> Ints:
    """(e, 4), anticlockwise about each edge."""
    u, v = grid.strides[(steps.axes + 1) % 3], grid.strides[(steps.axes + 2) % 3]
    return steps.nodes[:, None] - np.column_stack([u + v, v, 0 * u, u])


def _mean_at_corners(quads: Ints, values: Floats, count: int) -> Floats:
    sums = [np.bincount(quads.ravel(), np.repeat(column, 4), count) for column in (*values.T, np.ones(len(quads)))]
    return np.column_stack(sums[:3]) / np.maximum(sums[3], 1)[:, None]


def _places_on_rim(rim: Rim, names: Ints) -> tuple[Ints, Floats]:
    """A point for each cell of the rim: where that turns most, so that strips beside straight edges have no width."""
    points = np.vstack([rim.starts, rim.ends])
    same, directions = first_equal_vertex(points), unit_vectors(rim.ends - rim.starts)
    turns = [np.bincount(same, np.append(column, -column), len(points)) for column in directions.T]
    is_corner = np.diff(rim.edges, prepend=-1) != 0  # the other starts lie between two cells
    sharpness = np.where(is_corner, np.linalg.norm(turns, axis=0)[same[: len(names)]], -1)
    order = np.argsort(-sharpness, kind="stable")
    rim_cells, first = np.unique(names[order], return_index=True)
    return rim_cells, np.where(is_corner[:, None], rim.starts, (rim.starts + rim.ends) / 2)[order[first]]


def _strips(rim: Rim, places: Floats) -> Floats:
    """From each segment to the point of its cell, from cell to cell, and needles along each edge that was cut."""
    later = np.flatnonzero(np.diff(rim.edges, prepend=-1) == 0)
    origins = rim.starts[np.searchsorted(rim.edges, rim.edges[later])]
    corners = (
        (rim.ends, rim.starts, places),
        (rim.starts[later], places[later - 1], places[later]),
        (origins, rim.starts[later], rim.ends[later]),
    )
    return np.concatenate([np.stack(each, axis=1) for each in corners])
