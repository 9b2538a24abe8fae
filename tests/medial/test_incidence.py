import numpy as np
import pytest

from ballcover import InputError
from ballcover.base.workers import Workers
from ballcover.medial import incidence


@pytest.mark.parametrize("seed", range(4))
def test_instance_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 9, (600, 3)) / 8  # with repeats, and with points exactly on a ball
    balls = np.column_stack([rng.integers(0, 9, (5000, 3)) / 8, rng.integers(0, 9, 5000) / 8])
    offsets, entries = incidence.build_instance(points, balls, Workers(2)).members
    found = np.zeros((len(balls), len(points)), int)
    np.add.at(found, (np.repeat(np.arange(len(balls)), np.diff(offsets).astype(int)), entries), 1)
    np.testing.assert_array_equal(found, ((points - balls[:, None, :3]) ** 2).sum(axis=2) < balls[:, 3:] ** 2)


@pytest.mark.parametrize("free", [1e3, 7e6])
def test_says_so_when_the_incidence_cannot_fit(monkeypatch, free):
    monkeypatch.setattr(incidence, "free_memory", lambda: free)
    points = np.random.default_rng(0).random((1000, 3))
    with pytest.raises(InputError, match=r"scan.ply: about 1,000,000 point-in-ball pairs.*solver auto"):
        incidence.build_instance(points, np.column_stack([points, np.full(1000, 2.0)]), name="scan.ply")
