"""A cloud as small overlapping discs: a surface that lines can cross, of much the same size for any cloud."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.workers import Workers

GRAIN = 1e-6  # of the diagonal; points this close are repeats that rounding has set apart
MAX_SAMPLE = 200_000  # points that planes are fitted to; more would not move a disc
MAX_DISCS = 20_000  # discs are then under 1% of the diagonal apart on most shapes
PLANE_NEIGHBORS = 16  # points to a fitted plane; a cloud with fewer has no discs
RIM_NEIGHBOR = 6  # a disc reaches this neighbour; on a random sample e^-6 of the surface stays open
FLAT = 0.3  # a neighbourhood's thickness over its width, under which its plane means something
NARROW = 0.35  # its width over its length, under which it is a piece of a scan line
MAX_NARROW = 0.05  # share of such neighbourhoods that leaves no rows of gaps
PROBED_POINTS = 1000  # whose neighbourhoods tell whether the cloud looks flat
COARSEST = 1500  # points; wider neighbourhoods than on so few would span whole features
MIN_THICKNESS = 0.25  # of the radius; overlapping discs on a bend are about this far apart
ISOLATED = 3.0  # times the usual radius, past which a disc must lie in a flat neighbourhood among its equals
SPARSEST = 30.0  # times the usual radius, a thousandth of the density, past which points are outliers anyway


class CloudDiscs(NamedTuple):
    centers: Floats  # (m, 3)
    normals: Floats  # (m, 3) unit, of either sign
    radii: Floats  # (m,)
    thickness: Floats  # (m,) discs nearer than this along their normals are one sheet
    sources: Ints  # (m,) the point that each stands for

    def select(self, chosen: Bools | slice) -> "CloudDiscs":
        return CloudDiscs._make(field[chosen] for field in self)


class Planes(NamedTuple):
    centroids: Floats  # (m, 3)
    normals: Floats  # (m, 3)
    spreads: Floats  # (m, 3) standard deviations along the principal axes, the normal first

    @property
    def roughness(self) -> Floats:
        """Thickness over width: 0 on a plane, near 1 in a blob, and 1 along a line."""
        return np.divide(self.spreads[:, 0], self.spreads[:, 1], out=np.ones(len(self.spreads)), where=~self.narrow)

    @property
    def narrow(self) -> Bools:
        return self.spreads[:, 1] <= NARROW * self.spreads[:, 2]

    def heights(self, points: Floats) -> Floats:
        """The signed distance of each of the points (m, 3) from its plane."""
        return np.einsum("ij,ij->i", points - self.centroids, self.normals)


def fit_planes(neighborhoods: Floats) -> Planes:
    """Least-squares planes through neighbourhoods (m, k, 3)."""
    centroids = neighborhoods.mean(axis=1)
    offsets = neighborhoods - centroids[:, None]
    variances, axes = np.linalg.eigh(offsets.transpose(0, 2, 1) @ offsets / neighborhoods.shape[1])
    return Planes(centroids, axes[:, :, 0], np.sqrt(variances.clip(0)))


def row_keys(rows: Floats) -> Ints:
    """A 64-bit hash of each row of (n, 3). Sorting these is many times faster than sorting rows."""
    keys = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        keys ^= (column.astype(np.float64) + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
        for _ in range(2):
            keys ^= keys >> np.uint64(32)
            keys *= np.uint64(0x9E3779B97F4A7C15)
    return keys


def distinct_rows(rows: Floats) -> tuple[Ints | slice, Ints | slice]:
    """Which rows are the first of their like, and for each row its like among those. Slices, if none is repeated."""
    keys = row_keys(rows)
    if np.diff(np.sort(keys)).all():
        return np.s_[:], np.s_[:]
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _first_of_each(rows: Floats) -> Ints:
    """The index of the first of each group of equal rows, ascending."""
    return np.sort(np.unique(row_keys(rows), return_index=True)[1])


def draw_sample(points: Floats) -> Ints:
    """Indices of up to MAX_SAMPLE distinct points, in a random order that is the same on every call."""
    drawn = np.random.default_rng(0).choice(len(points), min(len(points), MAX_SAMPLE), replace=False)
    return drawn[_first_of_each(np.rint(points[drawn] / GRAIN))]


def fit_discs(points: Floats, sample: Ints, workers: Workers) -> CloudDiscs:
    """Discs on an even subset of `points[sample]`, each moved onto the plane of its neighbours."""
    tree = _flattest_support(points[sample])
    sources = sample[_thin(tree.data, MAX_DISCS)]
    sources = sources[cKDTree(points[sources], balanced_tree=False).indices]  # neighbours side by side, for the cache
    seeds = points[sources]
    fitted = workers.map_rows(lambda rows: _planes_near(tree, seeds[rows]), len(seeds))
    planes = Planes._make(np.concatenate(field) for field in zip(*fitted, strict=True))
    centers = seeds - planes.heights(seeds)[:, None] * planes.normals
    distances, neighbors = cKDTree(centers, balanced_tree=False).query(centers, RIM_NEIGHBOR + 1)
    radii = distances[:, -1].clip(GRAIN)
    thickness = MIN_THICKNESS * radii + planes.spreads[:, 0]
    relative = radii / np.median(radii)
    among_equals = radii <= ISOLATED * np.median(radii[neighbors], axis=1)
    on_surface = (relative <= ISOLATED) | ((relative <= SPARSEST) & among_equals & (planes.roughness < FLAT))
    return CloudDiscs(centers, planes.normals, radii, thickness, sources).select(on_surface)


def _planes_near(tree: cKDTree, seeds: Floats) -> Planes:
    return fit_planes(tree.data[tree.query(seeds, PLANE_NEIGHBORS)[1]])


def _flattest_support(shuffled: Floats) -> cKDTree:
    """The longest start of the points whose neighbourhoods span the noise and the scan lines, and so look flat."""
    seeds = shuffled[:PROBED_POINTS]
    tried = []
    while True:
        tree = cKDTree(shuffled, balanced_tree=False)
        planes = _planes_near(tree, seeds)
        excess = max(np.median(planes.roughness) / FLAT, planes.narrow.mean() / MAX_NARROW)
        tried.append((excess, tree))
        if excess < 1 or len(shuffled) < 2 * COARSEST:
            return min(tried, key=lambda pair: pair[0])[1]
        shuffled = shuffled[: len(shuffled) // 2]


def _thin(points: Floats, count: int) -> Ints:
    """Indices of at most `count` points, one to a cell of a grid about as fine as that allows."""
    kept: Ints = np.arange(len(points))
    extent = np.linalg.norm(np.subtract(*np.percentile(points, [75, 25], axis=0)))
    cell = max(float(extent) / np.sqrt(count), GRAIN)
    while len(kept) > count:
        kept = _first_of_each(np.floor(points / cell))
        cell *= max(1.1, np.sqrt(len(kept) / count))
    return kept
