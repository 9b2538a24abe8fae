"""The notice before a very large cover."""

import warnings

import numpy as np
import pytest

import ballcover
from ballcover.base.scale import ManyBallsWarning


@pytest.fixture(autouse=True)
def stop_at_the_notice():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ManyBallsWarning)
        yield


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tolerance": 0.02}, "tolerance is 0.02"),
        ({"tolerance": 0.02, "solver": "greedy"}, "tolerance is 0.02"),
        ({"max_radius": 0.3}, "max radius is 0.3"),
    ],
)
def test_a_slip_of_units_is_told_before_the_search(data, options, cause):
    with pytest.raises(ManyBallsWarning, match=f"roughly [\\d,]+000 balls.*units right\\? The {cause},.* is 93.81"):
        ballcover.cover(data / "bracket.stl", **options, callback=pytest.fail)


def test_so_it_is_on_the_poles_of_a_cloud():
    points = np.random.default_rng(0).normal(size=(8000, 3))
    with pytest.raises(ManyBallsWarning, match="roughly 8,000 balls"):
        ballcover.cover(points / np.linalg.norm(points, axis=1)[:, None] * [3, 2, 1], eps=1e-5, solver="greedy")


def test_so_it_is_for_a_robot(data):
    with pytest.raises(ManyBallsWarning, match="units right"):
        ballcover.cover_robot(data / "robot" / "arm.urdf", max_radius=0.002, threads=1)


def test_an_ordinary_cover_gets_no_notice(data):
    assert len(ballcover.cover(data / "bracket.stl", time=0)) < 2000
