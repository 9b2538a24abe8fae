"""A cloud as small overlapping discs: a surface that lines can cross, of much the same size for any cloud."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ballcover.arrays import Floats, Ints

MAX_SAMPLE = 200_000  # points that planes are fitted to; more would not move a disc
MAX_DISCS = 20_000  # discs are then under 1% of the diagonal apart on most shapes
PLANE_NEIGHBORS = 16  # points to a fitted plane; a cloud with fewer has no discs
RIM_NEIGHBOR = 6  # a disc reaches this neighbour; on a random sample e^-6 of the surface stays open
FLAT = 0.3  # a neighbourhood's thickness over its width, under which its plane means something
COARSEST = 1500  # points; wider neighbourhoods than on so few would span whole features
STRAY = 3.0  # times the usual radius, past which a disc must lie in a flat neighbourhood to count


class Discs(NamedTuple):
    centers: Floats  # (m, 3)
    normals: Floats  # (m, 3) unit, of either sign
    radii: Floats  # (m,)
    thickness: Floats  # (m,) discs nearer than this along their normals are one sheet
    sources: Ints  # (m,) the point that each stands for


class Planes(NamedTuple):
    centroids: Floats  # (m, 3)
    normals: Floats  # (m, 3)
    spreads: Floats  # (m, 3) standard deviations along the principal axes, the normal first

    @property
    def roughness(self) -> Floats:
        """Thickness over width: 0 on a plane, near 1 in a blob, and 1 along a line."""
        thickness, width, length = self.spreads.T
        return np.divide(thickness, width, out=np.ones(len(width)), where=width > 0.2 * length)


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


def first_of_each(rows: Floats) -> Ints:
    """The index of the first of each group of equal rows, ascending."""
    return np.sort(np.unique(row_keys(rows), return_index=True)[1])


def draw_sample(points: Floats) -> Ints:
    """Indices of up to MAX_SAMPLE distinct points, in a random order that is the same on every call."""
    drawn = np.random.default_rng(0).choice(len(points), min(len(points), MAX_SAMPLE), replace=False)
    return drawn[first_of_each(points[drawn])]


def fit_discs(points: Floats, sample: Ints) -> Discs:
    """Discs on an even subset of `points[sample]`, each moved onto the plane of its neighbours."""
    sources = sample[_thin(points[sample], MAX_DISCS)]
    seeds = points[sources]
    support = _flattest_support(points[sample], seeds[:: max(1, len(seeds) // 1000)])
    planes = _planes_near(support, seeds)
    heights = np.einsum("ij,ij->i", seeds - planes.centroids, planes.normals)
    centers = seeds - heights[:, None] * planes.normals
    radii = cKDTree(centers).query(centers, [RIM_NEIGHBOR + 1])[0][:, 0]
    thickness = 0.25 * radii + planes.spreads[:, 0]
    on_surface = (radii <= STRAY * np.median(radii)) | (planes.roughness < FLAT / 2)
    return Discs(*(field[on_surface] for field in (centers, planes.normals, radii, thickness, sources)))


def _planes_near(support: Floats, seeds: Floats) -> Planes:
    return fit_planes(support[cKDTree(support, balanced_tree=False).query(seeds, PLANE_NEIGHBORS)[1]])


def _flattest_support(shuffled: Floats, seeds: Floats) -> Floats:
    """The most points whose neighbourhoods are wider than the noise, and so look flat."""
    tried = []
    while True:
        roughness = np.median(_planes_near(shuffled, seeds).roughness)
        tried.append((roughness, shuffled))
        if roughness < FLAT or len(shuffled) < 2 * COARSEST:
            return min(tried, key=lambda pair: pair[0])[1]
        shuffled = shuffled[: len(shuffled) // 2]


def _thin(points: Floats, count: int) -> Ints:
    """Indices of at most `count` points, one to a cell of a grid about as fine as that allows."""
    kept = np.arange(len(points))
    extent = np.linalg.norm(np.subtract(*np.percentile(points, [75, 25], axis=0)))
    cell = max(float(extent) / np.sqrt(count), 1e-9)
    while len(kept) > count:
        kept = first_of_each(np.floor(points / cell))
        cell *= max(1.1, np.sqrt(len(kept) / count))
    return kept
