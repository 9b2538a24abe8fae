"""The solid that a cloud encloses, if any. In doubt a point is outside: a wrong "inside" would give a wild ball."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Bools, Floats, Ints, weighted_quantile
from ballcover.base.errors import warn
from ballcover.base.workers import ALONE, Workers
from ballcover.shapes.clouds.discs import MAX_SAMPLE, PLANE_NEIGHBORS, CloudDiscs, draw_sample, fit_discs
from ballcover.shapes.clouds.lines import Lines, count_votes, trace_lines
from ballcover.shapes.clouds.normals import trace_oriented
from ballcover.shapes.clouds.openings import Allowance, allow_openings

PROBED_DISCS = 2000  # enough to know a share of the discs to about 1%
MIN_BOUNDING = 0.02  # share of the discs that must have the solid behind them; folds of a sheet give less
MOSTLY_BOUNDING = 0.5  # below this share the user is told; noise and thin parts alone seldom lose as much
_TRY_UNSEEN = "for a scan, try --solid unseen with its --viewpoint"


@dataclass(frozen=True, eq=False)
class CloudSolid:
    spacing: float  # the width of the wider gaps between neighbouring points
    _tests: tuple[Lines, Allowance] | None = None

    @property
    def encloses(self) -> bool:
        return self._tests is not None

    def inside(self, queries: Floats) -> Bools:
        """Which of the queries (q, 3) are inside. Any number of threads may ask at once."""
        if self._tests is None:
            return np.zeros(len(queries), bool)
        lines, allowance = self._tests
        votes = count_votes(lines, queries)
        return votes.within & (votes.open <= allowance.at(queries))


def find_solid(points: Floats, normals: Floats | None, name: str, workers: Workers = ALONE) -> CloudSolid:
    """The solid of points (n, 3) at unit scale. Warns of normals (n, 3) that are at fault, and if there is none."""
    sample = draw_sample(points)
    if len(sample) < PLANE_NEIGHBORS:
        return _shell(_nearest_gap(points[sample]), name)
    discs = fit_discs(points, sample, workers)
    probed = discs.select(np.s_[:: max(1, len(discs.radii) // PROBED_DISCS)])
    spacing = _spacing(points, sample, probed)
    step = probed.normals * (probed.radii / 2 + probed.thickness)[:, None]
    probes = np.vstack([probed.centers + step, probed.centers - step])

    lines = None if normals is None else trace_oriented(discs, points, normals, probes, name, workers)
    if lines is None:
        lines = trace_lines(discs, oriented=False, workers=workers)
    solid = CloudSolid(spacing, (lines, allow_openings(discs.centers, lines, workers)))
    bounding = solid.inside(probes).sum() / len(step)
    if bounding < MIN_BOUNDING:
        return _shell(spacing, name)
    if bounding < MOSTLY_BOUNDING:
        cause = f"only about {bounding:.0%} of the surface encloses anything"
        warn(f"{name}: {cause}; the rest is covered as a shell; {_TRY_UNSEEN}")
    return solid


def _shell(spacing: float, name: str) -> CloudSolid:
    cause = "the points enclose nothing, as in a one-sided scan or a flat patch"
    warn(f"{name}: {cause}, so they are covered as a shell; {_TRY_UNSEEN}")
    return CloudSolid(spacing)


def _nearest_gap(points: Floats) -> float:
    return float(np.median(cKDTree(points).query(points, [2])[0])) if len(points) > 1 else 0.0


def _spacing(points: Floats, sample: Ints, discs: CloudDiscs) -> float:
    """Twice the distance within which three quarters of the surface has a point: on a square grid, about its step."""
    along = np.cross(discs.normals, np.random.default_rng(0).normal(size=discs.normals.shape))
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    spots = discs.centers + 0.7 * discs.radii[:, None] * along  # half of a disc's area lies within 0.7 radii
    distances = cKDTree(points[sample], balanced_tree=False).query(spots)[0]
    gap = 2 * weighted_quantile(distances, discs.radii**2, 0.75)
    # The points that were not drawn narrow the gaps, unless repeats among those drawn show that few others are new.
    if len(points) > MAX_SAMPLE and len(sample) > 0.9 * MAX_SAMPLE:
        gap *= np.sqrt(MAX_SAMPLE / len(points))
    return float(gap)
