import warnings

import numpy as np
import pytest
import trimesh

from ballcover import BallcoverWarning, InputError
from ballcover.formats.records import Geometry
from ballcover.shapes.cutting import halve_large, keep_above
from ballcover.shapes.queries.tree import build_tree, tree_of_points
from ballcover.shapes.sampling import Sampler, triangle_areas
from ballcover.shapes.shape import Shape
from tests import brute


def test_unused_vertices_do_not_count_toward_the_diagonal_and_repeats_are_one_point():
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [1, 2, 2]))
    apart = np.vstack([vertices[faces].reshape(-1, 3), [[99, 99, 99]]])
    shape = Shape.of(Geometry(apart, np.arange(36).reshape(-1, 3)), "points", "inside")
    assert shape.frame.diagonal == pytest.approx(3)
    assert len(shape.points) == 8


@pytest.mark.parametrize("seed", range(3))
def test_hull_is_closed_also_with_many_coplanar_points(seed):
    points = np.random.default_rng(seed).integers(0, 5, (300, 3)).astype(float)
    solid = Shape.of(Geometry(points), None, "hull").solid
    assert solid.closed
    assert solid.inside(np.array([[0.0, 0.01, 0.02], [0.4, 0, 0]])).tolist() == [True, False]


def test_hull_of_flat_points_is_the_filled_sheet():
    ring = np.array([[0, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 0.0]])
    shape = Shape.of(Geometry(ring), None, "hull")
    assert not shape.solid.encloses
    assert shape.solid.sampler.area * shape.frame.diagonal**2 == pytest.approx(2**0.5)


def test_warns_of_an_unclear_inside_but_not_of_a_small_hole():
    sphere = trimesh.creation.icosphere(3)
    vertices, faces = np.array(sphere.vertices), np.array(sphere.faces)
    with pytest.warns(BallcoverWarning, match="--solid hull.*--solid shell"):
        Shape.of(Geometry(vertices, faces[::2]), None, "inside")
    with warnings.catch_warnings(action="error"):
        Shape.of(Geometry(vertices, faces[20:]), None, "inside")


def test_a_cloud_has_no_surface():
    with pytest.raises(InputError, match="no triangles"):
        Shape.of(Geometry(np.eye(3)), "surface", "inside")


def test_cutting_keeps_the_area_that_it_should():
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]))
    halved = halve_large(vertices[faces], 0.01)
    assert triangle_areas(halved).max() <= 0.01
    assert triangle_areas(halved).sum() == pytest.approx(6)
    above = keep_above(halved, np.array([0.0, 0, 1]), 0.3)
    assert triangle_areas(above).sum() == pytest.approx(1 + 4 * 0.7)
    assert above[..., 2].min() == pytest.approx(0.3)


def test_samples_are_even_whatever_the_tessellation_or_the_density():
    square = np.array([[[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[1, 1, 0], [0, 1, 0], [1, 0, 0.0]]])
    rng = np.random.default_rng(0)
    uneven = np.concatenate([square[:1], halve_large(square[1:], 1e-3)])
    points = Sampler(build_tree(uneven)).sample(2000, rng)[0]
    assert np.mean(points.sum(axis=1) < 1) == pytest.approx(0.5, abs=0.01)
    cloud = np.vstack([rng.random((20_000, 3)) * [0.5, 1, 0], rng.random((5000, 3)) * [-0.5, 1, 0]])
    assert np.mean(Sampler(tree_of_points(cloud)).sample(1000, rng)[0][:, 0] > 0) == pytest.approx(0.5, abs=0.1)
