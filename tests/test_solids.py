"""Covers of open, repeated and hollow meshes, judged against the closed shapes that they were made from."""

import logging

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull

import ballcover
from tests import brute, lidded
from tests.mass.test_solid import mesh_moments

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")
QUICK = 3000
BAR = brute.arrays(brute.box([0, 0, 0], [1, 1, 3]))
OPEN_BAR = BAR[0], BAR[1][np.ptp(BAR[0][BAR[1], 2], axis=1) > 0]
SHELLS = trimesh.creation.icosphere(3), trimesh.creation.icosphere(3, 0.97)
SHELLS[1].invert()
HOUSING = brute.arrays(*SHELLS)


@pytest.mark.parametrize("solid", ["inside", "wrap"])
@pytest.mark.parametrize("goal", [{"eps": 0.03}, {"count": 5}, {"eps": 0.04, "solver": "greedy"}])
def test_no_ball_bulges_through_an_opening(solid, goal):
    result = ballcover.cover(OPEN_BAR, **goal, solid=solid, iterations=QUICK)
    assert brute.excess(brute.lattice(OPEN_BAR[0][OPEN_BAR[1]]), result.balls).max() <= 0
    assert brute.overshoots(result.balls, BAR[0][BAR[1]]).max() <= result.tolerance
    assert result.radii.max() > 0.45
    assert ballcover.check(OPEN_BAR, result, tolerance=result.tolerance, solid=solid).passed


@pytest.mark.parametrize("cover", ["surface", "points"])
def test_check_finds_a_bulge(cover):
    report = ballcover.check(OPEN_BAR, np.array([[0.5, 0.5, 2.8, 0.55]]), cover=cover)
    assert 0.349 < report.overshoot * report.diagonal < 0.4  # 0.35, and what the lid sags


@pytest.mark.parametrize("layers", [[1, 1], [1, -1], [1, 1, 1]])
def test_a_repeated_plate_encloses_nothing(layers):
    vertices, faces = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0.01], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]])
    result = ballcover.cover((vertices, np.vstack([faces[:, ::way] for way in layers])), eps=0.05, iterations=QUICK)
    assert (np.abs(result.centers[:, 2]) + result.radii).max() <= result.tolerance + 0.01


@pytest.mark.parametrize("solid", ["inside", "wrap"])
def test_both_sides_of_bent_quads_are_covered(solid):
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    vertices = np.indices((2, 2, 2)).reshape(3, -1).T + np.random.default_rng(0).uniform(-0.15, 0.15, (8, 3))
    both = np.vstack([quads, quads[:, ::-1]])
    faces = np.vstack([both[:, :3], both[:, [0, 2, 3]]])
    result = ballcover.cover((vertices, faces), eps=0.03, solid=solid, iterations=QUICK)
    assert brute.excess(brute.lattice(vertices[faces]), result.balls).max() <= 0
    assert result.radii.max() > 0.35
    assert ballcover.check((vertices, faces), result, eps=0.03, solid=solid).passed


def test_mass_properties_follow_the_solid():
    vertices, faces = BAR
    assert mesh_moments(vertices, np.vstack([faces, faces[:, ::-1]])).volume == pytest.approx(3)
    assert mesh_moments(vertices, np.vstack([faces, faces[:5]])).volume == pytest.approx(3)
    assert mesh_moments(*HOUSING, "wrap").volume == pytest.approx(SHELLS[0].volume)


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_the_wrap_of_any_triangles(kind):
    mesh = brute.awkward_mesh(kind, np.random.default_rng(5))
    result = ballcover.cover(mesh, eps=0.06, solid="wrap", iterations=QUICK)
    lidded.assert_promise(result, *mesh, "wrap")
    assert ballcover.check(mesh, result, eps=0.06, solid="wrap").passed


def test_a_housing_takes_one_ball_which_only_its_wrap_allows():
    result = ballcover.cover(HOUSING, eps=0.002, solid="wrap")
    assert len(result) == 1
    brute.assert_promise(result, *brute.arrays(SHELLS[0]))
    assert not ballcover.check(HOUSING, result, eps=0.2).passed


def test_hidden_triangles_are_covered_too():
    mesh = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]), brute.box([0.45] * 3, [0.55] * 3))
    result = ballcover.cover(mesh, eps=0.08, max_radius=0.2, solid="wrap", time=0)
    assert brute.excess(brute.lattice(mesh[0][mesh[1]]), result.balls).max() <= 0


def test_a_cloud_has_no_wrap():
    with pytest.raises(ballcover.InputError, match="--solid wrap needs"):
        ballcover.cover(HOUSING[0], solid="wrap")


@pytest.mark.parametrize("options", [{"eps": 0.02}, {"count": 6}, {"eps": 0.02, "solver": "greedy"}])
def test_no_ball_passes_the_hull_of_a_cloud_with_a_hole(options):
    points = trimesh.sample.sample_surface(trimesh.creation.capsule(2, 1), 4000, seed=0)[0]
    points = points[np.linalg.norm(points - [1, 0, 0], axis=1) > 0.7]
    result, planes = ballcover.cover(points, **options, iterations=QUICK), ConvexHull(points).equations
    assert ((result.centers @ planes[:, :3].T + planes[:, 3]).max(axis=1) + result.radii).max() <= result.tolerance
    assert result.radii.max() > 1.1 * result.tolerance  # the cloud is not taken for a shell
    assert ballcover.check(points, result, tolerance=result.tolerance).passed


@pytest.mark.parametrize(
    ("mesh", "solid", "hints"),
    [(HOUSING, "inside", 1), (HOUSING, "wrap", 0), (BAR, "inside", 0), (OPEN_BAR, "inside", 0)],
)
def test_only_a_hollow_part_gets_a_hint_and_only_once(caplog, mesh, solid, hints):
    coverer = ballcover.Coverer(mesh, solid=solid)
    with caplog.at_level(logging.INFO, "ballcover"):
        coverer.solve(eps=0.05, time=0)
        coverer.solve(eps=0.04, time=0)
    assert caplog.text.count("--solid wrap") == hints
