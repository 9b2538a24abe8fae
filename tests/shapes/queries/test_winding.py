import numpy as np
import pytest

from ballcover.medial.uncovered import points_outside
from ballcover.shapes.queries import winding
from ballcover.shapes.queries.rays import blocked
from ballcover.shapes.queries.tree import build_tree, tree_of_points
from ballcover.shapes.queries.winding import NO_RIM, WindingField, open_edges, winding_numbers
from tests import brute


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_winding_numbers_match_the_sum_of_solid_angles(kind, monkeypatch):
    rng = np.random.default_rng(4)
    vertices, faces = brute.awkward_mesh(kind, rng)
    tree, queries = build_tree(vertices[faces]), rng.uniform(-0.35, 0.35, (400, 3))
    expected = brute.winding(queries, vertices[faces])
    np.testing.assert_allclose(winding_numbers(tree, open_edges(vertices, faces), queries), expected, atol=1e-9)
    monkeypatch.setattr(winding, "_EXACT_RIM_EDGES", -1)
    np.testing.assert_allclose(WindingField(tree, NO_RIM)(queries), expected, atol=0.02)


def test_a_ray_through_a_vertex_or_an_edge_is_not_miscounted():
    vertices, faces = brute.blob(np.random.default_rng(5))
    tree = build_tree(vertices[faces])
    first_ray = np.array([np.cos(0.9), np.sin(0.9), 0.53])
    queries = np.vstack([vertices, vertices[faces[:, :2]].mean(axis=1)]) - 0.1 * first_ray
    expected = brute.winding(queries, vertices[faces])
    np.testing.assert_allclose(winding_numbers(tree, NO_RIM, queries), expected, atol=1e-9)


def test_equal_vertices_close_a_mesh_and_a_missing_face_opens_three_edges():
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]))
    apart, own = vertices[faces].reshape(-1, 3), np.arange(3 * len(faces)).reshape(-1, 3)
    apart[::2] = np.where(apart[::2] == 0, -0.0, apart[::2])
    assert len(open_edges(apart, own)) == 0
    rim = open_edges(apart, own[1:])
    assert len(rim) == 6
    assert set(map(tuple, rim)) == set(map(tuple, apart[:3]))


def test_queries_for_one_kind_of_tree_refuse_the_other():
    points = np.eye(3)
    with pytest.raises(TypeError):
        winding_numbers(tree_of_points(points), points[:0], points)
    with pytest.raises(TypeError):
        blocked(tree_of_points(points), points, points)
    with pytest.raises(TypeError):
        points_outside(build_tree(points[None]), np.ones((1, 4)))
