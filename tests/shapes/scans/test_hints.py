import warnings

import numpy as np
import pytest
import trimesh

import ballcover
from scripts.make_scan import Camera, Scene

SPHERE = trimesh.unitize(np.random.default_rng(0).normal(size=(4000, 3)))
NOISY = SPHERE * np.random.default_rng(1).normal(1, 0.015, (4000, 1))


def box(*sides):
    return trimesh.sample.sample_surface(trimesh.creation.box(sides), 6000, seed=0)[0]


def with_viewpoint(points, viewpoint):
    rows = np.hstack([points, np.broadcast_to(viewpoint, points.shape)])
    return np.rec.fromarrays(rows.T, names="x,y,z,vp_x,vp_y,vp_z")


def said(shape, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ballcover.cover(shape, **{"eps": 0.04, "time": 0} | options)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("shape", "seen", "option"),
    [
        (NOISY, "noise of about 0.01", "--denoise"),
        (np.vstack([SPHERE, 1.5 * SPHERE[:7]]), "stray points, 7 of them", "--drop-outliers"),
        (Camera((0, -1, 0), (0, 0, 0), 80, 80, 30).points(Scene(((0, 0, 0, 0.2),))), "one-sided", "--solid unseen"),
        (with_viewpoint(SPHERE, (0.1, 0, 0)), "from inside", "--solid unseen"),
        (box(5, 4, 2.6), "room", "--viewpoint"),
        (box(5000, 2600, 4000), "room", "--viewpoint"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_gets_one_line_with_the_option_to_try(shape, seen, option):
    (line,) = said(shape)
    assert seen in line and option in line and "\n" not in line


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (SPHERE, {}),
        (with_viewpoint(SPHERE, (3, 0, 0)), {}),
        (box(3, 3, 3), {}),
        (box(0.5, 0.4, 0.26), {}),
        (NOISY, {"denoise": True}),
        (NOISY, {"eps": 0.2}),
        (np.vstack([SPHERE, 1.5 * SPHERE[:7]]), {"drop_outliers": True}),
        (with_viewpoint(SPHERE, (0.1, 0, 0)), {"solid": "unseen"}),
    ],
)
def test_nothing_is_said_without_cause(shape, options):
    assert said(shape, **options) == []
