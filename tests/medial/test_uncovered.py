import numpy as np
import pytest

from ballcover import InputError
from ballcover.base.workers import ALONE, Workers
from ballcover.medial.uncovered import greedy_cover, points_outside
from ballcover.shapes.queries.tree import tree_of_points


def lattice_case(seed, ball_count):
    """With repeats, ties, points exactly on a ball, and radii of 0 and below."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 9, (1500, 3)) / 8
    balls = np.column_stack([rng.integers(0, 9, (ball_count, 3)), rng.integers(-1, 3 + 2 * seed, ball_count)]) / 8
    return points, balls, ((points - balls[:, None, :3]) ** 2).sum(axis=2) < np.maximum(balls[:, 3:], 0) ** 2


@pytest.mark.parametrize("seed", range(4))
def test_picks_match_brute_force(seed):
    points, balls, holds = lattice_case(seed, 2500)
    order = np.random.default_rng(seed).permutation(len(balls))
    holds, expected = holds[order], []
    gains, left = holds.sum(axis=1), np.ones(len(points), bool)
    while left.any():
        best = gains.argmax()
        expected.append(order[best])
        gains -= holds[:, holds[best] & left].sum(axis=1)
        left &= ~holds[best]
    assert greedy_cover(tree_of_points(points), balls, order, Workers(1 + seed % 2)).tolist() == expected


@pytest.mark.parametrize("ball_count", [0, 20, 2000])
def test_points_outside_match_brute_force(ball_count):
    points, balls, holds = lattice_case(1, ball_count)
    assert sorted(points_outside(tree_of_points(points), balls).tolist()) == sorted(points[~holds.any(axis=0)].tolist())


def test_says_so_when_there_is_no_cover():
    with pytest.raises(InputError, match="2 of the points are in no ball"):
        greedy_cover(tree_of_points(np.eye(3)), np.array([[1, 0, 0, 0.5]]), np.arange(1), ALONE)
