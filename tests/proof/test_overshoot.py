import numpy as np
import pytest

from ballcover.proof.cells import bound_ball
from ballcover.proof.overshoot import find_overshoot
from ballcover.shapes.queries.tree import build_tree
from ballcover.shapes.solids.enclosure import enclose
from ballcover.shapes.solids.solid import Solid
from tests import brute
from tests.judge import Judge

HALVES = brute.arrays(brute.box([-0.3, -0.2, -0.2], [0, 0.2, 0.2]), brute.box([0, -0.2, -0.2], [0.3, 0.2, 0.2]))


def solid_of(vertices, faces):
    return enclose(vertices, faces, "inside").solid()


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_bound_is_above_every_probe_and_close_to_the_worst(kind):
    rng = np.random.default_rng(8)
    vertices, faces = brute.awkward_mesh(kind, rng)
    balls = np.column_stack([rng.uniform(-0.2, 0.2, (4, 3)), rng.uniform(0.1, 0.25, 4)])
    solid = solid_of(vertices, faces)
    bounds = find_overshoot(solid, balls).bounds
    judge = Judge(solid.tree.corners, np.arange(len(solid.tree.corners)).reshape(-1, 3))
    probed = judge.diagonal * np.array([judge.overshoot([ball]) for ball in balls])
    assert (probed <= bounds + 1e-12).all()
    assert bounds.max() <= probed.max() + 0.015


def test_a_buried_face_does_not_count():
    bounds, points = find_overshoot(solid_of(*HALVES), np.array([[0.01, 0.02, 0, 0.21]]))
    assert 0.03 <= bounds[0] <= 0.03 * 1.005
    assert points[0, 1] == pytest.approx(0.23, abs=1e-3)


def test_the_worst_point_may_be_in_a_cavity_inside_the_ball():
    cavity = brute.box([-0.05] * 3, [0.05] * 3)
    cavity.invert()
    solid = solid_of(*brute.arrays(brute.box([-0.3] * 3, [0.3] * 3), cavity))
    bounds, points = find_overshoot(solid, np.array([[0.08, 0, 0, 0.22]]))
    assert 0.05 <= bounds[0] <= 0.0503
    np.testing.assert_allclose(points[0], 0, atol=1e-3)


def test_each_ball_is_placed_on_the_right_side_of_the_tolerance():
    balls = np.array([[0.01, 0, 0, radius] for radius in (0.15, 0.2199, 0.2201, 0.26)])
    assert (find_overshoot(solid_of(*HALVES), balls, 0.02).bounds > 0.02).tolist() == [False, False, True, True]


def test_a_shell_encloses_nothing():
    vertices, faces = brute.arrays(brute.box([-0.2] * 3, [0.2] * 3))
    bound = find_overshoot(Solid(build_tree(vertices[faces])), np.array([[0.01, 0, 0, 0.1]])).bounds[0]
    assert 0.2 <= bound <= 0.201


@pytest.mark.parametrize("missing", [0, 1])
def test_shrinking_finds_nearly_the_largest_ball_within_the_level(missing):
    vertices, faces = HALVES
    buried = np.flatnonzero((vertices[faces][..., 0] == 0).all(axis=1))
    faces = np.delete(faces, buried[:missing], axis=0)
    ball = np.array([0.01, 0.03, 0, 0.3])
    bound = bound_ball(solid_of(vertices, faces), ball, 0, 0.02, 1e-4, True, 10**9)
    ball[3] = bound.radius
    assert bound.finished
    assert brute.overshoots(ball[None], vertices[faces], probes=20_000)[0] <= 0.02
    assert 0.189 < bound.radius <= 0.19


def test_an_exhausted_budget_proves_nothing():
    assert not bound_ball(solid_of(*HALVES), np.array([0.01, 0, 0, 0.21]), 0, 0.02, 1e-4, True, 2000).finished
