from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ballcover.formats.readers.polygons import clip_ears, from_strips, triangulate


def signed_areas(flat, triangles):
    u, v = (flat[triangles[:, 1:]] - flat[triangles[:, :1]]).transpose(1, 2, 0)
    return (u[0] * v[1] - u[1] * v[0]) / 2


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-8, 0), (1e8, 0), (1, 5e6)])
def test_spiky_polygons_are_tiled_exactly(scale, shift):
    generator = np.random.default_rng(0)
    for size in generator.integers(4, 14, 80):
        angles = (np.arange(size) + generator.uniform(0, 0.9, size)) * 2 * np.pi / size
        flat = generator.uniform(0.1, 1, (size, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
        vertices = Rotation.from_quat(generator.normal(size=4)).apply(np.column_stack([flat, np.zeros(size)]))
        areas = signed_areas(flat, triangulate(vertices * scale + shift, np.arange(size), np.array([size])))
        x, y = flat.T
        assert areas.min() > -1e-8
        assert areas.sum() == pytest.approx((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)


def test_a_hole_joined_to_the_outline_stays_open():
    flat = np.array([(0, 0), (3, 0), (3, 3), (0, 3), (1, 1), (1, 2), (2, 2), (2, 1)], float)
    corners = np.array([0, 1, 2, 3, 0, 4, 5, 6, 7, 4])
    areas = signed_areas(flat, triangulate(np.column_stack([flat, np.ones(8)]), corners, np.array([10])))
    assert areas.min() >= 0 and areas.sum() == 8


def test_faces_keep_their_order_and_lines_give_nothing():
    square = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
    triangles = triangulate(square, np.array([0, 1, 2, 3, 0, 1, 3, 2, 1]), np.array([4, 2, 0, 3]))
    assert triangles.tolist() == [[0, 1, 2], [0, 2, 3], [3, 2, 1]]


def test_strips_alternate_restart_and_stitch():
    strips = np.array([0, 1, 2, 3, -1, 4, 5, -1, 5, 6, 7, 7, 8, 8, 9, 10])
    assert from_strips(strips).tolist() == [[0, 1, 2], [2, 1, 3], [5, 6, 7], [9, 8, 10]]


def border(loops):
    """The edges that no edge in the other direction cancels."""
    edges = Counter((a, b) for loop in loops for a, b in zip(loop, np.roll(loop, -1), strict=True))
    return edges - Counter({(b, a): count for (a, b), count in edges.items()})


def test_any_polygon_keeps_every_corner_and_edge():
    """On a small grid, corners are often in line or doubled when seen along an axis, and outlines cross themselves."""
    generator = np.random.default_rng(0)
    bent = np.array([(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (1, 2, 1)])
    for vertices in [bent, *(generator.integers(0, [5, 5, 2], (size, 3)) for size in generator.integers(4, 14, 500))]:
        corners = np.arange(len(vertices))
        triangles = triangulate(vertices.astype(float), corners, np.array([len(corners)]))
        assert border(triangles) == border([corners])


@pytest.mark.parametrize("turn", [1, -1])
def test_a_bent_polygon_with_a_hole_keeps_every_edge(turn):
    outline = [(0, 0, 0), (2, 0, 1), (4, 0, 0), (4, 4, 0), (0, 4, 0)]
    vertices = np.array([*outline, (1, 1, 0), (1, 3, 0), (2, 2, 1), (3, 1, 0)], float)
    rings = [np.arange(5), np.arange(5, 9)]
    assert border(clip_ears(vertices, [rings[0], rings[1][::turn]])) == border(rings)
