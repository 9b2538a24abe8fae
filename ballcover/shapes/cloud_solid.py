"""The solid that a cloud encloses, if any."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ballcover.arrays import Bools, Floats
from ballcover.errors import warn
from ballcover.shapes.cloud_discs import PLANE_NEIGHBORS, draw_sample, fit_discs
from ballcover.shapes.cloud_lines import DIRECTIONS, Lines, count_votes, trace_lines


@dataclass(frozen=True, eq=False)
class CloudSolid:
    spacing: float
    _lines: Lines | None = None

    @property
    def encloses(self) -> bool:
        return self._lines is not None

    def inside(self, queries: Floats) -> Bools:
        if self._lines is None:
            return np.zeros(len(queries), bool)
        votes = count_votes(self._lines, queries)
        return (votes.open <= 0.1 * DIRECTIONS) & (votes.clear == 0) & (votes.odd >= 0.6 * DIRECTIONS)


def find_solid(points: Floats, normals: Floats | None, name: str) -> CloudSolid:
    sample = draw_sample(points)
    spacing = 0.0
    if len(sample) > 4:
        distances = cKDTree(points[sample]).query(points[sample[:2000]], [5])[0]
        spacing = float(np.median(distances) * np.sqrt(min(1, 200_000 / len(points))))
    if len(sample) >= PLANE_NEIGHBORS:
        discs = fit_discs(points, sample)
        solid = CloudSolid(spacing, trace_lines(discs, False))
        step = discs.normals * discs.radii[:, None]
        if solid.inside(np.vstack([discs.centers + step, discs.centers - step])).sum() > 0.02 * len(step):
            return solid
    warn(f"{name}: the points enclose nothing, so they are covered as a shell")
    return CloudSolid(spacing)
