"""Points that lie apart from the surface that the others sample."""

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.workers import ALONE, Workers
from ballcover.shapes.clouds.discs import FLAT, PLANE_NEIGHBORS, fit_planes, row_keys

MIN_NEIGHBORS = 8  # neighbours that a point needs within reach; a smaller clump is dropped as a whole
REACH = 3.0  # times the usual distance to that many neighbours
MIN_REACH = 0.004  # of the diagonal of the bulk; a point this near its neighbours costs no ball of its own
MIN_ON_SHEET = 3  # of its neighbours; in scattered points hardly one in a hundred lies in a plane by chance
RIM = 3.0  # times the reach; a point this near a denser sheet, and in its plane, continues it
SPREAD = 0.9  # on a sheet the middle neighbour is about 0.7 as far as the last
WIRE = 0.1  # a neighbourhood's width over its length, under which it is a line
SAMPLE = 5000  # points that tell the usual distance between neighbours
CHUNK = 50_000  # points whose neighbourhoods are held at once


def find_outliers(points: Floats, workers: Workers = ALONE) -> Bools:
    """Flag the points (n, 3) that are both far from their neighbours and on no sparser sheet. Never all of them."""
    _, firsts, copy_of = np.unique(row_keys(points), return_index=True, return_inverse=True)
    if len(firsts) <= 2 * PLANE_NEIGHBORS:
        return np.zeros(len(points), bool)
    distinct = points[firsts]  # in the order of their hashes, so the first few are a fair sample
    tree = cKDTree(distinct, leafsize=32, balanced_tree=False, compact_nodes=False)
    sample = distinct[:SAMPLE]
    bulk = np.linalg.norm(np.subtract(*np.percentile(sample, [95, 5], axis=0)))
    reach = float(max(REACH * np.median(tree.query(sample, [MIN_NEIGHBORS + 1])[0]), MIN_REACH * bulk))
    isolated = _isolated(tree, reach, workers)
    outliers = np.zeros(len(distinct), bool)
    outliers[isolated] = ~_on_sparse_sheet(tree, isolated, reach)
    return outliers[copy_of]


def _isolated(tree: cKDTree, reach: float, workers: Workers) -> Ints:
    """The points with fewer than MIN_NEIGHBORS others within reach."""
    # A crowded cell whose diagonal is the reach clears its points with no search.
    cells = row_keys(np.floor(tree.data * (np.sqrt(3) / reach)))
    _, cell_of, crowds = np.unique(cells, return_inverse=True, return_counts=True)
    unsure = tree.indices[(crowds <= MIN_NEIGHBORS)[cell_of[tree.indices]]]  # the tree's order keeps searches in cache

    def lacks_neighbors(rows: slice) -> Bools:
        return np.isinf(tree.query(tree.data[unsure[rows]], [MIN_NEIGHBORS + 1], distance_upper_bound=reach)[0][:, 0])

    return unsure[np.concatenate(workers.map_rows(lacks_neighbors, len(unsure), CHUNK // 5))]


def _on_sparse_sheet(tree: cKDTree, isolated: Ints, reach: float) -> Bools:
    """Which isolated points are among others that lie on a sheet or a wire, or lie on one close to its rim."""
    neighbors = np.empty((len(isolated), PLANE_NEIGHBORS), np.int32)
    on_sheet, at_rim = np.zeros(tree.n, bool), np.zeros(tree.n, bool)
    for start in range(0, len(isolated), CHUNK):
        chunk = isolated[start : start + CHUNK]
        distances, near = tree.query(tree.data[chunk], range(2, PLANE_NEIGHBORS + 2))
        planes = fit_planes(tree.data[near])
        _, width, length = planes.spreads.T
        in_plane = (planes.roughness < FLAT) & (np.abs(planes.heights(tree.data[chunk])) < width)
        fits = in_plane | (width < WIRE * length)
        # Seen from afar a dense surface is one spot, which lies in a plane with any two other points. So either
        # the neighbours are spread out, or the point lies in the plane of that spot itself.
        on_sheet[chunk] = fits & (distances[:, MIN_NEIGHBORS - 1] < SPREAD * distances[:, -1])
        level = np.abs(fit_planes(tree.data[near[:, MIN_NEIGHBORS:]]).heights(tree.data[chunk])) < reach
        at_rim[chunk] = fits & level & (distances[:, MIN_NEIGHBORS - 1] <= RIM * reach)
        neighbors[start : start + CHUNK] = near
    return at_rim[isolated] | (on_sheet[neighbors].sum(axis=1) >= MIN_ON_SHEET)
