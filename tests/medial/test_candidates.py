import numpy as np
import pytest
from scipy.spatial import Voronoi

from ballcover.base.workers import ALONE
from ballcover.medial.candidates import _CREASE_SLACK, medial_candidates
from ballcover.medial.offset import is_hidden, sample_offset
from ballcover.medial.poles import interior_poles
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.medial.shrinking import shrink
from ballcover.shapes.queries.tree import tree_of_points
from ballcover.shapes.solids.solid import MeshSolid
from tests import brute

AXES = np.array([0.4, 0.25, 0.15])


def on_ellipsoid(count):
    directions = np.random.default_rng(0).normal(size=(count, 3))
    return AXES * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def in_ellipsoid(points):
    return np.linalg.norm(points / AXES, axis=1) < 1


def test_poles_are_the_farthest_inside_vertices_of_the_voronoi_cells():
    points = on_ellipsoid(300)
    diagram, expected = Voronoi(points), []
    for point, region in zip(points, diagram.point_region, strict=True):
        corners = diagram.vertices[[corner for corner in diagram.regions[region] if corner >= 0]]
        corners = corners[in_ellipsoid(corners)]
        expected.append(corners[np.linalg.norm(corners - point, axis=1).argmax()])
    np.testing.assert_allclose(interior_poles(points, in_ellipsoid), expected, atol=1e-3)


def test_shrunk_ball_is_the_smallest_tangent_ball_through_another_point():
    points = on_ellipsoid(400)
    inward = -points / AXES**2 / np.linalg.norm(points / AXES**2, axis=1, keepdims=True)
    chords = points[None] - points[:, None]
    with np.errstate(invalid="ignore"):
        expected = np.nanmin((chords**2).sum(axis=2) / (2 * np.einsum("ijk,ik->ij", chords, inward)), axis=1)
    radii = shrink(tree_of_points(points), points, inward, np.full(400, 0.5), 1e-10)
    np.testing.assert_allclose(radii, expected, rtol=1e-4)


@pytest.mark.parametrize("thickness", [0.1, 0.004])
def test_candidates_of_a_plate_lie_on_its_middle_plane(thickness):
    vertices, faces = brute.arrays(brute.box([-0.35, -0.35, -thickness / 2], [0.35, 0.35, thickness / 2]))
    balls = medial_candidates(RadiusLimit(MeshSolid(vertices[faces]), 0.01), 500, np.random.default_rng(0), ALONE)
    np.testing.assert_allclose(balls[:, 3], 0.01 + brute.depths(balls[:, :3], vertices[faces]), atol=1e-12)
    inner = balls[np.abs(balls[:, :2]).max(axis=1) < 0.25]
    assert len(inner) > 100
    assert np.quantile(np.abs(inner[:, 2]), 0.98) < 1e-9
    assert np.abs(inner[:, 2]).max() < 0.01 * _CREASE_SLACK / 4  # where shrinking stops within its slack


def test_the_offset_ignores_a_buried_face():
    vertices, faces = brute.arrays(
        brute.box([-0.3, -0.2, -0.2], [0, 0.2, 0.2]), brute.box([0, -0.2, -0.2], [0.3, 0.2, 0.2])
    )
    solid = MeshSolid(vertices[faces])
    assert is_hidden(solid, np.array([[0.05, 0, 0], [0.25, 0, 0]]), 0.02).tolist() == [True, False]
    points, spacing = sample_offset(solid, 0.02, np.random.default_rng(0), ALONE)
    np.testing.assert_allclose(brute.depths(points, vertices[faces]), -0.02, rtol=0.011)
    assert spacing < 0.02
