"""Gap and overshoot on meshes too large for brute force, by libigl and sampling. It shares no code with the package.

Sampling can refute a cover, but cannot prove one. The benchmarks use this too.
"""

import igl
import numpy as np
import trimesh
from scipy.spatial import ConvexHull

SURFACE_SAMPLES = 300_000
PROBES = 400_000  # in all balls together
OPEN_SHARE = 0.6  # of all rays from a place, that meet no triangle
OPEN_REACH = 1.25
GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


class Judge:
    """Figures are fractions of the diagonal. Balls are (k, 4), in the mesh's units."""

    def __init__(self, vertices, faces):
        corners = np.asarray(vertices, float)[faces].reshape(-1, 3)
        self.origin, self.diagonal = corners.min(axis=0), np.linalg.norm(np.ptp(corners, axis=0))
        self.vertices, inverse = np.unique((corners - self.origin) / self.diagonal, axis=0, return_inverse=True)
        self.faces = inverse.reshape(-1, 3)

    @classmethod
    def of_file(cls, path):
        mesh = trimesh.load_mesh(path, process=False)
        return cls(mesh.vertices, mesh.faces)

    def gap(self, balls, samples=SURFACE_SAMPLES):
        mesh = trimesh.Trimesh(self.vertices, self.faces, process=False)
        spread = trimesh.sample.sample_surface(mesh, samples, seed=0)[0]
        points = np.vstack([self.vertices, self.vertices[mesh.edges].mean(axis=1), spread])
        outside = np.full(len(points), np.inf)
        for *center, radius in self._unit(balls):
            outside = np.minimum(outside, np.linalg.norm(points - center, axis=1) - radius)
            points, outside = points[outside > 0], outside[outside > 0]
        return float(outside.max(initial=0))

    def overshoot(self, balls, harmless=0.0, probes=PROBES):
        """From the triangles, and from where they wind by more than a half.

        A ball whose radius less its depth is within `harmless` counts as that, and is not probed.
        """
        balls = self._unit(balls)
        bounds = balls[:, 3] + self._outside(balls[:, :3])
        if (probed := bounds > harmless).any():
            reached = self._outside(_probes(balls[probed], probes)).reshape(probed.sum(), -1).max(axis=1)
            bounds[probed] = np.minimum(bounds[probed], reached)
        return float(bounds.max(initial=0))

    def past_hull(self, balls):
        """Exact for a center inside the convex hull, and else a lower bound."""
        balls, planes = self._unit(balls), ConvexHull(self.vertices, qhull_options="QJ").equations
        return max(0.0, *((planes @ [*center, 1]).max() + radius for *center, radius in balls))

    def in_the_open(self, balls, eps):
        """How far from the triangles a ball gets, where all places within OPEN_REACH × eps are plainly in the open."""
        import open3d

        scene, rays = open3d.t.geometry.RaycastingScene(), directions(100)
        scene.add_triangles(self.vertices.astype(np.float32), self.faces.astype(np.uint32))
        points = _probes(self._unit(balls), PROBES // 10)
        points = points[self._distances(points) > OPEN_REACH * eps]
        for offset in np.vstack([np.zeros(3), OPEN_REACH * eps * directions(32)]):
            if len(points):
                cast = np.concatenate(np.broadcast_arrays(points[:, None] + offset, rays), axis=2).astype(np.float32)
                points = points[scene.test_occlusions(cast).numpy().mean(axis=1) < 1 - OPEN_SHARE]
        return float(self._distances(points).max()) if len(points) else 0.0

    def _unit(self, balls):
        return (np.asarray(balls, float) - [*self.origin, 0]) / self.diagonal

    def _distances(self, points):
        return igl.point_mesh_squared_distance(points, self.vertices, self.faces)[0] ** 0.5

    def _outside(self, points):
        points = np.ascontiguousarray(points)
        winding = igl.fast_winding_number(self.vertices, self.faces, points)
        return np.where(np.abs(winding) > 0.5, -1, 1) * self._distances(points)


def directions(count):
    """Spread evenly over the sphere."""
    z, angle = np.linspace(-1, 1, 2 * count + 1)[1::2], GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([(1 - z * z) ** 0.5 * np.cos(angle), (1 - z * z) ** 0.5 * np.sin(angle), z])


def _probes(balls, count=PROBES):
    """Points on each ball's sphere, and a third as many within it."""
    each = min(max(count // len(balls), count // 2000), 4000) // 4
    depths = np.random.default_rng(0).random((each, 1)) ** (1 / 3)
    offsets = np.vstack([directions(3 * each), directions(each) * depths])
    return (balls[:, None, :3] + balls[:, None, 3:] * offsets).reshape(-1, 3)
