"""The promise of the unseen solid, against brute force and against the true scene."""

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover import BallcoverWarning, InputError
from scripts.make_scan import CAMERA, NOISE, TABLE, THINGS, Camera, Scene
from tests import sight

pytestmark = pytest.mark.filterwarnings("error::ballcover.BallcoverWarning")

SMALL = CAMERA._replace(width=160, height=120)
BALL = Scene(((0, 0, 0, 0.2),))
WALL = Scene(boxes=(((-9, 0, -9), (9, 1, 9)),))
FACING = Camera((0, -1, 0), (0, 0, 0), 100, 100, 40)


def assert_promise(points, viewpoints, result):
    balls, low, high = result.balls, points.min(axis=0), points.max(axis=0)
    assert sight.outside(points, balls).max() <= 0
    starts = np.broadcast_to(viewpoints, points.shape)
    assert (balls[:, 3] - sight.distances_to_lines(balls[:, :3], starts, points)).max() <= result.tolerance
    assert (Scene(boxes=((low, high),)).distances(balls[:, :3]) + balls[:, 3]).max() <= np.linalg.norm(high - low) / 4
    assert ballcover.check(points, balls, viewpoint=viewpoints, tolerance=result.tolerance).passed


def covered(points, viewpoints, **options):
    result = ballcover.cover(points, viewpoint=viewpoints, **{"time": 0} | options)
    assert_promise(points, viewpoints, result)
    return result


@pytest.mark.parametrize(
    "options",
    [
        {"eps": 0.02, "time": None, "iterations": 2000},
        {"count": 12},
        {"eps": 0.6},
        {"eps": 0.03, "solver": "greedy", "bound": True},
        {"eps": 0.03, "max_radius": 0.03},
    ],
    ids=str,
)
def test_the_promise_holds_for_any_goal(options):
    result = covered(SMALL.points(TABLE), SMALL.eye, **options)
    assert len(result) <= options.get("count", 1000) and result.radii.max() <= options.get("max_radius", 1)


@pytest.mark.parametrize(("scale", "shift"), [(1e-8, 0), (1e8, 0), (1, 1e5)])
def test_scale_and_place_do_not_matter(scale, shift):
    assert len(covered(scale * FACING.points(BALL) + shift, np.multiply(scale, FACING.eye) + shift, eps=0.03)) < 20


@pytest.mark.parametrize(("scene", "tolerance", "most"), [(THINGS, 0.005, 150), (TABLE, 0.01, 220)])
def test_a_noisy_view_is_covered_and_the_space_between_its_lines_stays_free(scene, tolerance, most):
    result = ballcover.cover(
        CAMERA.points(scene, NOISE), viewpoint=CAMERA.eye, denoise=True, tolerance=tolerance, time=0
    )
    gap, intrusion = sight.measure(scene, [CAMERA], result.balls, 30_000)
    assert len(result) <= most and gap <= 2 * NOISE and intrusion <= tolerance + 3 * NOISE


def test_a_room_stays_free():
    cameras = sight.all_round(Camera((0.3, -0.5, 1.3), (0, 0, 1), 60, 60, 95))
    result = covered(np.vstack([camera.points(sight.ROOM) for camera in cameras]), cameras[0].eye, tolerance=0.15)
    assert len(result) < 250 and sight.measure(sight.ROOM, cameras, result.balls, 20_000)[1] < 0.18


def test_views_of_different_parts_do_not_take_each_others_for_empty():
    cameras = [FACING._replace(eye=(x, -1, 0), target=(x, 0, 0), width=60, height=60) for x in (-0.6, 0, 0.6)]
    points = np.vstack([camera.points(WALL) for camera in cameras])
    result = covered(points, np.repeat([camera.eye for camera in cameras], 3600, axis=0), eps=0.01)
    assert result.radii.max() > 0.2 and len(result) < 300 and result.centers[:, 1].min() > -1e-9


def test_what_one_view_hides_another_frees():
    cameras = [FACING, FACING._replace(eye=(1, 0, 0)), FACING._replace(eye=(0, 1, 0))]
    parts = [camera.points(Scene(boxes=(((-0.2, -0.01, -0.2), (0.2, 0.01, 0.2)),))) for camera in cameras]
    behind = [[0, 0.07, 0, 0.05]]
    assert not ballcover.check(parts[0], behind, viewpoint=FACING.eye).overshoot
    eyes = np.repeat([camera.eye for camera in cameras], list(map(len, parts)), axis=0)
    assert ballcover.check(np.vstack(parts), behind, viewpoint=eyes).overshoot_length >= 0.05 - 1e-12


def test_a_sensor_that_moves_from_point_to_point():
    rng = np.random.default_rng(0)
    points = np.column_stack([np.sort(rng.uniform(-1, 1, 8000)), np.zeros(8000), rng.uniform(-0.5, 0.5, 8000)])
    result = covered(points, points * [1, 0, 0] + [0, -1, 0], eps=0.02)
    assert result.radii.max() > 0.2 and result.centers[:, 1].min() > -1e-9


def patterns():
    rng = np.random.default_rng(0)
    x, z = np.meshgrid(np.linspace(-0.4, 0.4, 400), np.linspace(-0.4, 0.4, 30))
    scattered = rng.uniform(-0.4, 0.4, (12_000, 2))
    yield "random", scattered
    yield "scan lines", np.column_stack([x.ravel(), z.ravel()]) + rng.normal(0, 2e-4, (x.size, 2))
    yield "two densities", scattered[(scattered[:, 0] > 0) | (rng.random(12_000) < 0.08)]
    yield "repeated", np.repeat(scattered[:2000], 6, axis=0)


@pytest.mark.parametrize("places", [pytest.param(places, id=name) for name, places in patterns()])
def test_no_pattern_of_points_is_taken_for_holes(places):
    points = np.insert(places, 1, 0, axis=1)
    report = ballcover.check(points, [[0, 0.14, 0, 0.14], [0.55, 0.1, 0, 0.01]], viewpoint=FACING.eye)
    assert report.overshoots[0] == 0 and report.overshoots[1] * report.diagonal == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("missing", "is_empty"),
    [(np.s_[48:52, 48:52], False), (np.s_[::3, ::2], False), (np.s_[42:58, 42:58], True), (np.s_[:60, 49:52], True)],
    ids=["small hole", "speckle", "window", "slit"],
)
def test_only_small_holes_are_bridged(missing, is_empty):
    kept = np.ones((100, 100), bool)
    kept[missing] = False
    report = ballcover.check(FACING.points(WALL)[kept.ravel()], [[0, 0.1, 0, 0.1]], viewpoint=FACING.eye)
    assert report.overshoot_length == pytest.approx(0.1 * is_empty, abs=0.005)


def test_check_measures_the_depth_past_a_line_and_past_the_bounds():
    points = FACING.points(WALL)
    reach = np.linalg.norm(np.ptp(points, axis=0)) / 4
    balls = np.array([[0, 0.1, 0, 0.13], [0, -0.2, 0, 0.02], [0, reach - 0.05, 0, 0.06], [0, 0.1, 0, 0.1]])
    report = ballcover.check(points, balls, viewpoint=FACING.eye, tolerance=0.025)
    assert report.overshoots * report.diagonal == pytest.approx([0.03, 0.02, 0.01, 0], abs=2e-4)
    assert report.overshoot_at == pytest.approx([0, -0.03, 0], abs=0.01) and not report.passed


def test_threads_change_nothing():
    options = {"viewpoint": SMALL.eye, "denoise": True, "eps": 0.03, "iterations": 500}
    one, three = (ballcover.cover(SMALL.points(TABLE, NOISE), **options, threads=threads).balls for threads in (1, 3))
    assert (one == three).all()


@pytest.mark.parametrize("points", [np.eye(3)[:1], np.eye(3), np.linspace([0, 0, 0], [1, 0, 0], 200)], ids=len)
@pytest.mark.parametrize("viewpoint", [(0, -2, 0.5), (-2, 0, 0)])
@pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")
def test_a_few_points_or_a_line(points, viewpoint):
    result = ballcover.cover(points, viewpoint=viewpoint, eps=0.1, time=0)
    assert sight.outside(points, result.balls).max() <= 0
    assert ballcover.check(points, result, eps=0.1).passed


def test_a_viewpoint_on_the_surface_is_refused():
    points = FACING.points(WALL)
    for viewpoint in points[5050], points[0], (0.001, -0.001, 0.002):
        with pytest.raises(InputError, match="a viewpoint lies on the surface"):
            ballcover.cover(points, viewpoint=viewpoint)
    with pytest.raises(InputError, match="a viewpoint lies on the surface"):
        ballcover.cover(points, viewpoint=points)


def test_a_viewpoint_that_cannot_have_seen_the_points_is_doubted():
    with pytest.warns(BallcoverWarning, match="hide behind others"):
        ballcover.cover(trimesh.creation.icosphere(4).vertices, viewpoint=(1, 2, 4), eps=0.2, time=0)


def test_a_count_that_the_bounds_rule_out_is_refused():
    with pytest.raises(InputError, match="no cover by 1 ball"):
        ballcover.cover(FACING.points(WALL)[::7], viewpoint=FACING.eye, count=1)
