"""Clouds drawn from shapes whose signed distance (negative inside) is known by construction."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from ballcover.formats.shape_files import read_shape
from ballcover.shapes.clouds.solid import find_solid

QUERIES = np.random.default_rng(1).uniform(-0.33, 0.33, (20_000, 3))


def norm(vectors):
    return np.linalg.norm(vectors, axis=1)


def ball(radius=0.28, at=(0, 0, 0)):
    return lambda p: norm(p - at) - radius


def box(*halves):
    def distance(p):
        beyond = np.abs(p) - halves
        return norm(beyond.clip(0)) + beyond.max(axis=1).clip(None, 0)

    return distance


def torus(p):
    return np.hypot(norm(p[:, :2]) - 0.23, p[:, 2]) - 0.08


def hollow(wall):
    return lambda p: np.abs(norm(p) - 0.28 + wall / 2) - wall / 2


def cup(p):
    return np.maximum(box(0.15, 0.15, 0.3)(p), -box(0.1, 0.1, 0.3)(p - (0, 0, 0.05)))


def eight_balls(p):
    return ball(0.13, (0.14, 0.14, 0.14))(np.abs(p))


@cache
def space():
    return np.random.default_rng(0).uniform(-0.33, 0.33, (600_000, 3))


@cache
def near(distance):
    return space()[np.abs(distance(space())) < 0.004]


def sample(distance, count=6000):
    """Random points on a shape, and their outward normals."""
    points = near(distance)[:count]
    normals = np.column_stack([distance(points + 1e-7 * axis) - distance(points) for axis in np.eye(3)])
    normals /= norm(normals)[:, None]
    return points - distance(points)[:, None] * normals, normals


def patch(count, z=0.0, half=0.33):
    return np.column_stack([np.random.default_rng(2).uniform(-half, half, (count, 2)), np.full(count, z)])


def solve(points, normals=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solid = find_solid(points, normals, "scan.ply")
    assert all(w.category is BallcoverWarning and str(w.message).startswith("scan.ply: ") for w in caught)
    return solid, " ".join(str(w.message) for w in caught)


def assert_matches(solid, distance, margin=0.01, found=0.97):
    inside, distances = solid.inside(QUERIES), distance(QUERIES)
    assert solid.encloses
    assert distances[inside].max() < margin
    assert inside[distances < -margin].mean() >= found


@pytest.mark.parametrize("shape", [ball(), torus, box(0.3, 0.3, 0.025), hollow(0.07), cup, eight_balls])
@pytest.mark.parametrize("with_normals", [False, True])
def test_closed_shapes(shape, with_normals):
    points, normals = sample(shape)
    solid, said = solve(points, normals if with_normals else None)
    assert_matches(solid, shape, margin=0.015 if shape is eight_balls else 0.01)  # their points are 0.017 apart
    assert said == ""


def test_noise():
    points, _ = sample(torus, 20_000)
    solid, _ = solve(points + np.random.default_rng(3).normal(0, 0.007, points.shape))
    assert_matches(solid, torus, margin=0.02)


def test_uneven_density():
    points, _ = sample(ball(), 12_000)
    solid, _ = solve(points[(points[:, 0] > 0) | (np.arange(len(points)) % 30 == 0)])
    assert_matches(solid, ball(), margin=0.02, found=0.9)


def test_scan_lines():
    turn, tilt = np.meshgrid(np.linspace(0, 2 * np.pi, 1000), np.linspace(0.05, np.pi - 0.05, 30))
    rings = np.stack([np.cos(turn) * np.sin(tilt), np.sin(turn) * np.sin(tilt), np.cos(tilt)], axis=-1)
    solid, _ = solve(0.28 * rings.reshape(-1, 3))
    assert_matches(solid, ball(), margin=0.02, found=0.9)
    assert 0.015 < solid.spacing < 0.04  # the rings are 0.029 apart, the points on them under 0.002


def test_holes_leave_the_middle_inside():
    points, _ = sample(ball())
    kept = np.min([norm(points - hole) for hole in points[:12]], axis=0) > 0.06
    solid, _ = solve(points[kept])
    assert_matches(solid, ball(), found=0.8)
    assert solid.inside(QUERIES[norm(QUERIES) < 0.1]).all()


def test_stray_points_near_and_far():
    points, _ = sample(torus)
    strays = np.random.default_rng(3).uniform(-0.33, 0.33, (150, 3))
    solid, _ = solve(np.vstack([points, strays, [[50, 0, 0.08], [0, -900, 0]]]))
    assert_matches(solid, torus)


@pytest.mark.parametrize("jitter", [0, 1e-9])
def test_repeated_points_change_nothing(jitter):
    points, _ = sample(torus, 3000)
    repeated = np.repeat(points, 25, axis=0)
    solid, _ = solve(repeated + np.random.default_rng(3).normal(0, jitter, repeated.shape))
    assert_matches(solid, torus, margin=0.015)
    assert solid.spacing == pytest.approx(solve(points)[0].spacing, rel=0.1)


def test_an_object_on_a_floor():
    shape = ball(0.12)
    solid, said = solve(np.vstack([sample(shape)[0], patch(7000, z=-0.12)]))
    assert_matches(solid, shape)
    assert "the rest is covered as a shell" in said


def test_a_closed_object_lends_no_solid_to_a_bowl_beside_it():
    shape = ball(0.12, (0.2, 0, 0))
    bowl, _ = sample(ball(0.15, (-0.15, 0, 0)))
    assert_matches(solve(np.vstack([sample(shape)[0], bowl[bowl[:, 2] < 0.08]]))[0], shape)


@pytest.mark.parametrize(("bore", "wall"), [(0.1, 0.1), (0.06, 0.04)])
def test_a_pipe_whose_bore_was_not_seen_has_an_empty_middle(bore, wall):
    def pipe(p):
        return np.maximum(np.abs(norm(p[:, :2]) - bore - wall / 2) - wall / 2, np.abs(p[:, 2]) - 0.3)

    points, _ = sample(pipe, 12_000)
    solid, _ = solve(points[(norm(points[:, :2]) > bore + 0.001) | (np.abs(points[:, 2]) > 0.15)])
    inside = QUERIES[solid.inside(QUERIES)]
    assert pipe(inside).max() < bore / 2
    assert (np.abs(inside[:, 2]) < 0.05).sum() > 10


OPEN = {
    "half sphere": (ball(), lambda p: p[:, 2] > 0),
    "corner": (box(0.25, 0.25, 0.25), lambda p: p.max(axis=1) > 0.249),
    "tube": (box(0.1, 0.1, 0.5), lambda p: np.abs(p[:, 2]) < 0.3),
    "tray": (box(0.25, 0.25, 0.15), lambda p: p[:, 2] < 0.149),
    "flat": (box(1, 1, 0.1), lambda p: p[:, 2] > 0),
}


@pytest.mark.parametrize("name", OPEN)
@pytest.mark.parametrize("with_normals", [False, True])
def test_open_surfaces_enclose_nothing(name, with_normals):
    shape, keep = OPEN[name]
    points, normals = sample(shape, 4000)
    solid, said = solve(points[keep(points)], normals[keep(points)] if with_normals else None)
    assert not solid.encloses and not solid.inside(QUERIES).any()
    assert "covered as a shell" in said and "normals" not in said


@pytest.mark.parametrize("count", [1, 2, 3, 4, 15, 16, 17, 500])
@pytest.mark.parametrize("axes", [(0, 0, 0), (1, 0, 0), (1, 1, 0)])
def test_points_lines_and_planes(count, axes):
    solid, said = solve(np.random.default_rng(count).uniform(-0.3, 0.3, (count, 3)) * axes, np.ones((count, 3)))
    assert not solid.encloses and "enclose nothing" in said
    assert 0 <= solid.spacing < 1


def test_a_filled_block_is_no_surface():
    assert not solve(QUERIES[:5000])[0].encloses


def test_normals_keep_a_cavity_empty_behind_a_wall_too_thin_to_see():
    points, normals = sample(ball(), 3000)
    other, other_normals = sample(ball(0.276), 6000)
    solid, said = solve(np.vstack([points, other[3000:]]), np.vstack([normals, -other_normals[3000:]]))
    assert not solid.inside(QUERIES[norm(QUERIES) < 0.25]).any()
    assert "normals" not in said


def flip_where(flipped, normals):
    return np.where(flipped[:, None], -normals, normals)


FAULTS = {
    "zero": (lambda p, n, rng: 0 * n, "are zero"),
    "nan": (lambda p, n, rng: np.nan * n, "not numbers"),
    "half zero": (lambda p, n, rng: n * (p[:, :1] > 0), "many normals are zero"),
    "flipped": (lambda p, n, rng: -n, "turned round"),
    "random signs": (lambda p, n, rng: flip_where(rng.random(len(n)) < 0.5, n), "some normals point inward"),
    "all upward": (lambda p, n, rng: flip_where(n[:, 2] < 0, n), "some normals point inward"),
    "bytes": (lambda p, n, rng: rng.integers(0, 256, n.shape).astype(float), "look like colours"),
    "one colour": (lambda p, n, rng: np.full(n.shape, 0.5), "look like colours"),
    "unrelated": (lambda p, n, rng: rng.normal(size=n.shape), "right angles"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_faulty_normals_are_named_and_do_no_harm(name):
    spoil, message = FAULTS[name]
    points, normals = sample(torus, 2500)
    solid, said = solve(points, spoil(points, normals, np.random.default_rng(3)))
    assert message in said and said.count("scan.ply") == 1
    assert_matches(solid, torus, margin=0.015)


def test_normals_of_any_length_with_a_few_missing_are_used_and_left_unchanged():
    points, normals = sample(torus, 2500)
    normals *= np.random.default_rng(3).uniform(1e-3, 1e3, (len(normals), 1))
    normals[::40], normals[1::40] = 0, np.nan
    points.flags.writeable = normals.flags.writeable = False
    solid, said = solve(points, normals)
    assert said == ""
    assert_matches(solid, torus, margin=0.015)


@pytest.mark.parametrize("across", [40, 700])
def test_spacing_of_a_grid_is_about_its_step(across):
    grid = np.indices((across, across, 1)).reshape(3, -1).T * (0.7 / across)
    assert 0.7 < solve(grid)[0].spacing / (0.7 / across) < 1.4


def test_answers_repeat_across_runs_batches_and_threads():
    points, _ = sample(torus, 2500)
    first, second = solve(points)[0], solve(points)[0]
    with ThreadPoolExecutor(4) as pool:
        answers = np.concatenate(list(pool.map(second.inside, np.array_split(QUERIES, 37))))
    assert answers.any() and np.array_equal(first.inside(QUERIES), answers)
    assert first.inside(np.empty((0, 3))).shape == (0,)
    assert not first.inside(np.array([[1e30, 0, 0], [np.nan, 0, 0], [0, 0, -np.inf]])).any()


@pytest.mark.parametrize(
    ("name", "encloses"),
    [
        ("clouds/bun0.pcd", False),
        ("clouds/milk.pcd", False),
        ("clouds/points_agisoft.xyz", False),
        ("clouds/abc-scan.npy", True),
        ("shapes/stanford-bunny.obj", True),
    ],
)
def test_real_scans(public, name, encloses):
    scan = read_shape(public(f"{name}"))
    points = (scan.vertices - scan.vertices.mean(axis=0)) / np.linalg.norm(np.ptp(scan.vertices, axis=0))
    assert solve(points, scan.normals)[0].encloses == encloses
