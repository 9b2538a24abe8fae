"""How a union of balls differs from a closed mesh, by trimesh, libigl and Sobol points.

It shares no code with the package. The benchmarks use this too.
"""

from typing import NamedTuple

import igl
import numpy as np
from scipy.stats import qmc


class Verdict(NamedTuple):
    misfit: float  # 1 - intersection over union
    volume: float  # relative error
    center: float  # distance, in diagonals
    inertia: np.ndarray  # relative errors of the principal inertias, least first


class MassJudge:
    def __init__(self, mesh, power=18):
        """For a `trimesh.Trimesh` that faces outward, with 2^power points in its box and as many in the balls."""
        self.mesh, self.cube = mesh, qmc.Sobol(3, seed=0).random_base2(power)
        points = mesh.bounds[0] + self.cube * mesh.extents
        self.inner = points[igl.fast_winding_number(np.array(mesh.vertices), np.array(mesh.faces), points) > 0.5]

    def measure(self, balls):
        balls, mesh = np.asarray(balls, float), self.mesh
        points, weights = self._union(balls[np.argsort(-balls[:, 3])])
        volume, center = weights.sum(), np.average(points, axis=0, weights=weights)
        spread = (points - center).T * weights @ (points - center)
        principal = np.linalg.eigvalsh(np.trace(spread) * np.eye(3) - spread)
        shared = mesh.volume * (1 - len(_outside(self.inner, balls)) / len(self.inner))
        return Verdict(
            1 - shared / (volume + mesh.volume - shared),
            volume / mesh.volume - 1,
            np.linalg.norm(center - mesh.center_mass) / mesh.scale,
            principal / np.linalg.eigvalsh(mesh.moment_inertia) - 1,
        )

    def _union(self, balls):
        """Points of each ball that are in no ball before it, and the volume that each stands for."""
        share, angle, height = self.cube[: max(len(self.cube) >> len(balls).bit_length(), 1024)].T
        z, angle = 2 * height - 1, 2 * np.pi * angle
        ring = np.sqrt(1 - z * z)
        unit = np.cbrt(share)[:, None] * np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])
        parts = [_outside(ball[:3] + ball[3] * unit, balls[:number]) for number, ball in enumerate(balls)]
        weights = 4 / 3 * np.pi * balls[:, 3] ** 3 / len(unit)
        return np.vstack(parts), np.repeat(weights, [len(part) for part in parts])


def _outside(points, balls):
    for ball in balls:
        offsets = points - ball[:3]
        points = points[np.einsum("ij,ij->i", offsets, offsets) > ball[3] ** 2]
    return points
