import numpy as np
import pytest
from scipy.spatial import cKDTree

import ballcover
from tests import brute

CUBE = brute.arrays(brute.box([10, 10, 10], [12, 12, 12]))
DIAGONAL = 12**0.5


def test_figures_and_places_for_one_ball_in_a_cube():
    report = ballcover.check(CUBE, np.array([[11.2, 11.1, 11.1, 1.5]]), tolerance=1)
    assert report.gap * DIAGONAL == pytest.approx(np.linalg.norm([1.2, 1.1, 1.1]) - 1.5)
    assert report.overshoot * DIAGONAL == pytest.approx(0.7)
    np.testing.assert_allclose(report.gap_at, [10, 10, 10])
    np.testing.assert_allclose(report.overshoot_at, [12.7, 11.1, 11.1])
    lengths = {"gap_length": 3.86**0.5 - 1.5, "overshoot_length": 0.7, "eps": 1 / DIAGONAL}
    for name, value in lengths.items():
        assert getattr(report, name) == report._fields()[name] == pytest.approx(value)
    assert (report.passed, report.overshoot_ball) == (False, 0)
    assert (brute.excess(report.uncovered, np.array([[11.2, 11.1, 11.1, 1.5]])) > 0).all()


def test_a_ball_inside_has_no_overshoot_and_no_tolerance_gives_no_verdict():
    report = ballcover.check(CUBE, np.array([[11, 11, 11, 0.5]]))
    assert (report.overshoot, report.overshoot_at, report.passed, report.eps) == (0, None, None, None)
    assert "no overshoot" in report.summary()


@pytest.mark.parametrize("seed", range(3))
def test_a_cover_spoiled_by_a_hair_fails(seed):
    mesh = brute.blob(np.random.default_rng(seed))
    result = ballcover.cover(mesh, eps=0.05, iterations=3000)
    assert ballcover.check(mesh, result, eps=0.05).passed
    shrunk = ballcover.check(mesh, (result.centers, result.radii - result.tolerance / 2))
    just = result.radii - result.tolerance / 2 + shrunk.gap * shrunk.diagonal
    assert ballcover.check(mesh, (result.centers, just + 1e-9)).gap == 0
    assert ballcover.check(mesh, (result.centers, just - 1e-9), eps=0.05).passed is False
    swollen = ballcover.check(mesh, (result.centers, result.radii + 1e-6), eps=0.05)
    assert (swollen.gap, swollen.passed) == (0, False)


def test_a_cloud(data):
    result = ballcover.cover(data / "cloud.ply", eps=0.03, iterations=1)
    assert ballcover.check(data / "cloud.ply", result, eps=0.03).passed
    report = ballcover.check(data / "cloud.ply", result.balls[1:], eps=0.03)
    assert not report.passed
    assert brute.excess(report.uncovered, result.balls[1:]).max() == pytest.approx(report.gap * report.diagonal)


@pytest.mark.parametrize("seed", range(12))
def test_the_overshoot_of_a_shell_of_points_is_never_understated(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(-1, 1, (60, 3))
    balls = np.column_stack([rng.uniform(-0.7, 0.7, (3, 3)), rng.uniform(0.3, 0.6, 3)])
    report = ballcover.check(points, balls, solid="shell")
    steps = rng.normal(size=(20_000, 3))
    steps *= rng.uniform(0.3, 1.5, (20_000, 1)).clip(max=1) / np.linalg.norm(steps, axis=1, keepdims=True)
    probed = max(cKDTree(points).query(ball[:3] + ball[3] * steps)[0].max() for ball in balls)
    assert probed <= report.overshoot_length <= 1.05 * probed


@pytest.mark.parametrize("option", [{"solid": "hull"}, {"cover": "points"}])
def test_a_failure_says_that_the_balls_were_made_by_another_rule(data, option):
    shape, ((name, value),) = data / "bracket.stl", option.items()
    result = ballcover.cover(shape, eps=0.04, time=0, **option)
    with pytest.warns(ballcover.BallcoverWarning, match=f"made with --{name} {value};"):
        assert not ballcover.check(shape, result, eps=0.04).passed
    assert ballcover.check(shape, result, eps=0.04, **option).passed
