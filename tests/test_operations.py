"""Distances, moves, parts and sums of a `Cover`."""

import tracemalloc

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover import Cover, InputError


def random_cover(count, seed=0, scale=1.0):
    rng = np.random.default_rng(seed)
    return Cover(scale * rng.normal(size=(count, 3)), scale * rng.uniform(0, 1, count) ** 4)


def by_brute_force(cover, points):
    return (np.linalg.norm(points[:, None] - cover.centers, axis=2) - cover.radii).min(axis=1)


def similarity(scale, mirror=False):
    matrix = trimesh.transformations.rotation_matrix(0.7, [1, 2, 3]) @ np.diag([-1 if mirror else 1, 1, 1, 1])
    matrix[:3, :3] *= scale
    matrix[:3, 3] = 40, -20, 7
    return matrix


@pytest.fixture(scope="module")
def mesh(data):
    return trimesh.load_mesh(data / "organic.ply")


@pytest.fixture(scope="module")
def result(mesh):
    return ballcover.cover(mesh, eps=0.04, time=0)


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
@pytest.mark.parametrize("count", [1, 8, 9, 17, 300])
def test_distances_are_those_of_brute_force(count, scale):
    cover, points = random_cover(count, count, scale), 2 * scale * np.random.default_rng(1).normal(size=(500, 3))
    truth = by_brute_force(cover, points)
    assert cover.distance(points) == pytest.approx(truth, rel=0, abs=1e-14 * scale)
    assert (cover.contains(points) == (truth <= 0)).all()


def test_points_keep_their_shape_and_bad_ones_are_refused():
    ball = Cover(np.zeros((1, 3)), np.ones(1))
    assert ball.distance([3, 0, 0]) == 2 and ball.contains([1, 0, 0])
    assert ball.distance(np.zeros((4, 2, 3))).tolist() == [[-1, -1]] * 4
    assert np.isnan(ball.distance([np.nan, 0, 0])) and ball[:0].distance([0, 0, 0]) == np.inf
    for points in (np.zeros((3, 2)), "cloud.ply"):
        with pytest.raises(InputError, match="points must"):
            ball.distance(points)


def test_a_million_points_need_no_array_of_pairs():
    cover, points = random_cover(1000), np.random.default_rng(1).normal(size=(1_000_000, 3))
    cover.distance(points[:1])
    tracemalloc.start()
    distances = cover.distance(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < points.nbytes
    assert distances[::5000] == pytest.approx(by_brute_force(cover, points[::5000]))


def test_clearance_is_that_of_the_nearest_two_balls():
    one, other = random_cover(50), random_cover(70, seed=1)
    for shift in (0, 30):
        moved = other.transformed(trimesh.transformations.translation_matrix([shift, 0, 0]))
        truth = (by_brute_force(one, moved.centers) - moved.radii).min()
        assert (truth > 0) == bool(shift)
        assert one.clearance(moved) == pytest.approx(truth) == moved.clearance(one.balls)


@pytest.mark.parametrize(("scale", "mirror"), [(1, False), (2.5, False), (0.001, True)])
def test_the_promise_the_mass_and_the_solid_move_with_the_balls(mesh, result, tmp_path, scale, mirror):
    matrix = similarity(scale, mirror)
    moved, there = result.transformed(matrix), mesh.copy().apply_transform(matrix)
    assert moved.covers == "surface" and moved.tolerance == pytest.approx(scale * result.tolerance)
    assert "principal" not in moved.summary()
    moved.save(tmp_path / "moved.json")
    for shape, balls in ((there, moved.balls), (there, moved), (mesh, tmp_path / "moved.json")):
        assert ballcover.check(shape, balls, tolerance=moved.tolerance).passed
    moved.save_solid(tmp_path / "solid.obj")
    solid = trimesh.load_mesh(tmp_path / "solid.obj")
    assert solid.volume == pytest.approx(there.volume, rel=1e-3) and solid.bounds == pytest.approx(there.bounds)
    body = moved._saver(1)._clump.body
    assert body.center == pytest.approx(there.center_mass)
    there.apply_translation(-matrix[:3, 3])  # trimesh 4 loses the inertia's digits far from the origin
    assert body.inertia / scale**5 == pytest.approx(there.moment_inertia / scale**5, abs=1e-4)


def test_a_clumps_stated_mass_moves_and_two_moves_add_up(mesh):
    clump = ballcover.cover(mesh, count=3, match_volume=True, principal_axes=True, iterations=1)
    first, second = similarity(2, mirror=True), similarity(3)
    moved = clump.transformed(first).transformed(second)
    stated, before = moved.mass_properties, clump.mass_properties
    assert stated["volume"] == pytest.approx(6**3 * before["volume"])
    assert stated["center"] == pytest.approx((second @ first)[:3, 3])
    assert np.linalg.det(stated["axes"]) == pytest.approx(1)
    assert moved.gap == pytest.approx(6 * clump.gap) == ballcover.check(mesh, moved).gap_length
    assert clump[:2].mass_errors is None and "clump" not in clump[:2].summary()


def test_far_from_the_origin_rounding_opens_no_gap(mesh):
    shift = trimesh.transformations.translation_matrix([3e9, 0, 0])
    moved = ballcover.cover(mesh, count=5, cover="points", time=0).transformed(shift)
    assert moved.contains(mesh.vertices + shift[:3, 3]).all()


@pytest.mark.parametrize("matrix", [np.diag([1, 2, 1, 1]), np.zeros((3, 3)), similarity(1).T, np.eye(2), "up"])
def test_a_matrix_that_keeps_no_ball_round_is_refused(result, matrix):
    with pytest.raises(InputError, match="the matrix"):
        result.transformed(matrix)


def test_a_part_keeps_the_tolerance_and_does_not_claim_to_cover(result, tmp_path):
    assert (np.array(list(result)) == result.balls).all() and (result[-1] == result.balls[-1]).all()
    for part in (result[1:], result[result.radii < result.radii.max()], result[[2, 1]]):
        part.save(tmp_path / "part.json")
        for each in (part, ballcover.load(tmp_path / "part.json")):
            assert (each.covers, each.tolerance) == (None, result.tolerance) and "cover" not in each.summary()
    assert result[::-1].covers == "surface"
    with pytest.raises(InputError, match="no balls"):
        result[:0].save(tmp_path / "none.json")


def test_a_sum_claims_only_what_holds(mesh, result):
    finer = ballcover.cover(mesh, eps=0.03, time=0)
    both = result[:2] + finer
    assert (both.covers, both.tolerance, len(both)) == ("surface", result.tolerance, 2 + len(finer))
    assert ballcover.check(mesh, both, tolerance=both.tolerance).passed
    assert (result[:2] + result[3:]).covers is None
    apart = sum([result, result.transformed(similarity(1))])
    assert (apart.covers, apart.tolerance, apart.eps, len(apart)) == (None, None, None, 2 * len(result))
