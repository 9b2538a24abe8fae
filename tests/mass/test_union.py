import numpy as np
import pytest
from scipy.stats import qmc

from ballcover.mass.union import union_moments


@pytest.mark.parametrize(("radius", "shift"), [(1, 0), (1e-8, 0), (1e8, 0), (0.5, 5e6)])
def test_a_ball_counts_once_with_its_copy_and_all_that_it_holds(radius, shift):
    union = union_moments(np.full((4, 3), float(shift)), radius * np.array([1, 1, 0.5, 0]))
    volume = 4 / 3 * np.pi * radius**3
    assert union.volume == pytest.approx(volume, rel=1e-5, abs=0)
    assert np.abs(union.center - shift).max() < 1e-5 * radius
    assert union.inertia / (0.4 * volume * radius**2) == pytest.approx(np.eye(3), abs=1e-4)


@pytest.mark.parametrize("distance", [0.3, 1.5, 2, 1e5])
def test_two_balls_lose_their_lens(distance):
    lens = np.pi / 12 * (4 + distance) * max(0, 2 - distance) ** 2
    union = union_moments(np.array([[0, 0, 0], [distance, 0, 0]]), np.ones(2))
    assert union.volume == pytest.approx(8 / 3 * np.pi - lens, rel=1e-4)


def test_random_balls_against_counting_points():
    random = np.random.default_rng(3)
    centers, radii = random.uniform(0.3, 0.7, (20, 3)), random.uniform(0.02, 0.3, 20)
    points = qmc.Sobol(3, seed=0).random(2**18)
    inside = points[np.any([np.linalg.norm(points - c, axis=1) < r for c, r in zip(centers, radii, strict=True)], 0)]
    volume = len(inside) / len(points)
    spread = np.cov(inside.T) * volume
    union = union_moments(centers, radii)
    assert union.volume == pytest.approx(volume, rel=2e-3)
    assert union.center == pytest.approx(inside.mean(axis=0), abs=1e-3)
    assert union.inertia == pytest.approx(np.trace(spread) * np.eye(3) - spread, abs=2e-3 * np.trace(spread))
