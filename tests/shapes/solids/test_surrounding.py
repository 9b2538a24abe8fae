"""The test that spares making a hull, against Qhull."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from ballcover.shapes.solids.surrounding import surely_surrounded

CORNERS = {
    "blob": lambda rng: rng.normal(size=(200, 3)) / 8,
    "slab": lambda rng: rng.uniform(-1, 1, (200, 3)) * [0.4, 0.3, 0.002] @ np.linalg.qr(rng.normal(size=(3, 3)))[0],
    "lattice": lambda rng: rng.permutation(np.indices((4, 4, 4)).reshape(3, -1).T) / 6 + 0.2,
    "tetrahedron": lambda rng: rng.normal(size=(4, 3)) / 4,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", CORNERS)
def test_points_inside_pass_together_and_one_outside_fails_them_all(kind, seed):
    rng = np.random.default_rng(seed)
    corners = CORNERS[kind](rng)
    faces = corners[rng.choice(ConvexHull(corners).simplices, 100)]
    on_hull, middle = np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], 100), faces), corners.mean(axis=0)
    inside = middle + (on_hull - middle) * rng.choice([0.3, 0.9, 0.9999], (100, 1))
    assert surely_surrounded(inside, corners[:2], corners[2:])
    for count, outside in enumerate(middle + (on_hull - middle) * 1.0001):
        assert not surely_surrounded(np.vstack([inside[: count + 1], outside]), corners)


def test_flat_corners_surround_nothing_off_their_plane():
    corners = np.random.default_rng(0).normal(size=(50, 3)) * [1, 1, 0]
    assert not surely_surrounded(np.array([[0, 0, 1e-6]]), corners)


def test_a_mesh_with_a_hole_in_a_dent_is_covered_without_loading_qhull(python):
    script = """
import sys, numpy as np, ballcover
ring = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
vertices = np.vstack([np.c_[ring * size, [height] * 4] for size, height in ((0.3, 0.5), (1, 1), (1, -1), (0, -1))])
quads = [[4 * level + k, 4 * level + 4 + k, 4 * level + 4 + (k + 1) % 4, 4 * level + (k + 1) % 4]
         for level in range(3) for k in range(4)]
faces = np.vstack([np.array(quads)[:, :3], np.array(quads)[:, [0, 2, 3]]])
print(len(ballcover.cover((vertices, faces), eps=0.1, time=0)) > 0, "scipy.spatial" in sys.modules)
"""
    run = python("-c", script)
    assert run.stdout.split() == ["True", "False"], run.stderr
