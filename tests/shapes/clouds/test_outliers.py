import numpy as np
import pytest

from ballcover.shapes.clouds.discs import row_keys
from ballcover.shapes.clouds.outliers import find_outliers


def sphere(count):
    points = np.random.default_rng(0).normal(size=(count, 3))
    return 0.25 * points / np.linalg.norm(points, axis=1, keepdims=True)


def strays(count):
    points = np.random.default_rng(1).uniform(-0.4, 0.4, (count, 3))
    return points[np.abs(np.linalg.norm(points, axis=1) - 0.25) > 0.06]


@pytest.mark.parametrize("count", [10_000, 300_000])
def test_exactly_the_strays_are_flagged(count):
    flagged = find_outliers(np.vstack([sphere(count), strays(300)]))
    assert not flagged[:count].any() and flagged[count:].all()


def test_noise_is_not_stray():
    points = sphere(20_000) + np.random.default_rng(1).normal(0, 0.003, (20_000, 3))
    assert not find_outliers(points).any()


def test_a_sparse_side_and_a_small_dense_object_are_kept():
    points = sphere(40_000)
    points = points[(points[:, 0] > 0) | (np.arange(len(points)) % 50 == 0)]
    assert find_outliers(np.vstack([points, 0.02 * sphere(60) + 0.4])).sum() <= 4  # of 400 on the sparse side


def test_repeats_and_small_clumps_are_no_company():
    clump = 0.4 + np.random.default_rng(1).normal(0, 1e-3, (5, 3))
    flagged = find_outliers(np.repeat(np.vstack([sphere(3000), [[0, 0, 0]], clump]), 20, axis=0))
    assert np.array_equal(np.flatnonzero(flagged), np.arange(60_000, 60_120))


def test_a_stray_in_the_plane_of_a_patch():
    grid = np.indices((50, 50, 1)).reshape(3, -1).T / 100
    assert np.flatnonzero(find_outliers(np.vstack([grid, [[0.9, 0.2, 0]]]))).tolist() == [2500]


def test_a_stray_so_far_that_the_rest_is_a_speck():
    flagged = find_outliers(np.vstack([1e-9 * sphere(3000), [[1, 0, 0]]]))
    assert np.flatnonzero(flagged).tolist() == [3000]


@pytest.mark.parametrize("count", [1, 2, 32, 33, 200])
@pytest.mark.parametrize("axes", [(0, 0, 0), (1, 0, 0), (1, 1, 0), (1, 1, 1)])
def test_evenly_spread_points_of_any_dimension_are_kept(count, axes):
    flagged = find_outliers(np.random.default_rng(0).random((count, 3)) * axes)
    assert flagged.shape == (count,) and not flagged.any()


def test_keys_tell_apart_the_rows_of_a_symmetric_lattice():
    lattice = np.indices((81, 81, 81)).reshape(3, -1).T - 40.0
    assert len(np.unique(row_keys(lattice))) == len(lattice)
    assert row_keys(np.array([[0.0, 1, 2]])) == row_keys(np.array([[-0.0, 1, 2]]))
