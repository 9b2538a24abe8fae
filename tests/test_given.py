"""`repair` and `keep` for one shape."""

import json
import warnings

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover import BallcoverWarning, InputError

EPS = 0.015


@pytest.fixture(scope="module")
def mesh(data):
    return trimesh.load_mesh(data / "organic.ply")


@pytest.fixture(scope="module")
def original(mesh):
    return ballcover.cover(mesh, eps=EPS, iterations=5000)


def spoil(balls):
    """Every twelfth ball is taken out, and the first that is left is blown up."""
    balls = balls[np.arange(len(balls)) % 12 != 1]
    balls[0, 3] *= 1.5
    return balls


def quietly(shape, **options):
    with warnings.catch_warnings(action="error", category=BallcoverWarning):
        return ballcover.cover(shape, **options)


@pytest.mark.parametrize(
    ("name", "options"), [("bracket.stl", {}), ("cloud.ply", {}), ("organic.ply", {"cover": "points"})]
)
def test_repair_keeps_the_sound_balls_bit_for_bit_and_ends_near_the_first_count(data, name, options):
    first = ballcover.cover(data / name, eps=0.04, iterations=3000, **options)
    spoiled = spoil(first.balls)
    result = quietly(data / name, eps=0.04, repair=spoiled, **options)
    assert result.balls[: len(spoiled) - 1].tobytes() == spoiled[1:].tobytes()
    assert result.given[:3] == (len(spoiled) - 1, 1, 0) and len(result) == len(spoiled) + result.given.added
    assert len(result) <= len(first) + 4
    assert ballcover.check(data / name, result, eps=0.04, **options).passed


def test_a_sound_cover_comes_back_as_it_is_with_its_files_tolerance_scale_and_solid(mesh, tmp_path):
    first = ballcover.cover(mesh, eps=0.05, scale=1000, solid="hull", time=0)
    first.save(tmp_path / "first.json")
    again = quietly(mesh, repair=tmp_path / "first.json")
    assert again.balls.tobytes() == first.balls.tobytes() and again.tolerance == first.tolerance


def test_keep_names_the_ball_that_overshoots_and_states_the_true_overshoot(mesh, original, cli, tmp_path, data):
    np.savetxt(tmp_path / "spoiled.csv", spoiled := spoil(original.balls), "%.17g", ",")
    done = cli(data / "organic.ply", "--eps", EPS, "--keep", tmp_path / "spoiled.csv", "-o", tmp_path / "out.json")
    assert "ball 0\n" in done.err and f"kept {len(spoiled)}, changed 0, dropped 0" in done.err
    result = ballcover.load(tmp_path / "out.json")
    assert (result.balls[: len(spoiled)] == spoiled).all() and result.given.overshooting == (0,)
    report = ballcover.check(mesh, result, tolerance=result.tolerance)
    assert report.passed and report.overshoot_length == pytest.approx(result.tolerance, rel=0.01)
    assert result.eps == pytest.approx(report.eps) and result.eps > 2 * EPS
    assert ballcover.check(mesh, result[1:], eps=EPS).overshoot <= EPS + 1e-9
    assert json.loads((tmp_path / "out.json").read_text())["given"]["tolerance"] == original.tolerance
    assert quietly(mesh, repair=tmp_path / "out.json").tolerance == original.tolerance


def test_after_a_small_edit_only_the_balls_near_it_change(mesh, original):
    spot = mesh.vertices[np.argmin(np.linalg.norm(mesh.vertices - original.centers[0], axis=1))]
    bump = np.clip(1 - np.linalg.norm(mesh.vertices - spot, axis=1) / 0.3, 0, 1)[:, None]
    edited = trimesh.Trimesh(mesh.vertices + 0.15 * bump * mesh.vertex_normals, mesh.faces)
    result = quietly(edited, repair=original)
    changed = np.array([*{*map(tuple, original.balls)} ^ {*map(tuple, result.balls)}])
    assert 0 < len(changed) < len(original) / 3
    assert (np.linalg.norm(changed[:, :3] - spot, axis=1) - changed[:, 3] < 0.4).all()
    assert ballcover.check(edited, result, tolerance=original.tolerance).passed


@pytest.mark.parametrize(
    ("factor", "shift", "words"), [(1000, 0, "other units"), (0.001, 0, "other units"), (1, 1, "another frame")]
)
def test_balls_in_other_units_or_another_frame_get_a_warning(mesh, original, factor, shift, words):
    with pytest.warns(BallcoverWarning, match=words):
        result = ballcover.cover(mesh, eps=0.05, repair=factor * original.balls + [0, shift, shift, 0], time=0)
    assert ballcover.check(mesh, result, eps=0.05).passed


def test_balls_for_a_larger_tolerance_get_a_warning_that_names_it(mesh, original):
    with pytest.warns(BallcoverWarning, match="did not stay; they overshoot by up to 0.047"):
        ballcover.cover(mesh, eps=0.8 * EPS, repair=original, time=0)


def test_a_count_includes_the_given_balls(mesh, original):
    result = quietly(mesh, count=len(original) + 2, repair=original[2:])
    assert result.given.kept == len(original) - 2 and len(result) <= len(original) + 2
    assert result.tolerance == pytest.approx(original.tolerance, rel=0.01)
    with pytest.warns(BallcoverWarning, match="raise the count"):
        fewer = ballcover.cover(mesh, count=8, repair=original, time=0)
    around = quietly(mesh, count=8, keep=original[:2], time=0)
    assert max(len(fewer), len(around)) <= 8 and (around.balls[:2] == original.balls[:2]).all()
    for each in (result, fewer, around):
        assert ballcover.check(mesh, each, tolerance=each.tolerance).passed


def test_a_limit_on_the_radius_binds_balls_to_repair_and_not_those_to_keep(mesh, original):
    limit = original.radii[2]
    result = ballcover.cover(mesh, max_radius=limit, keep=original[:1], repair=original[1:], time=0)
    assert result.radii[0] == original.radii[0] and result.radii[1:].max() <= limit
    assert result.given.kept == len(original) - 1 and ballcover.check(mesh, result, eps=EPS).passed


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"count": 2}, "too few to keep 3"),
        ({"count": 3}, "leave gaps"),
        ({"solver": "swap"}, "--solver swap is for a new cover"),
        ({"bound": True}, "--bound"),
        ({"match_volume": True}, "moves every ball"),
    ],
)
def test_what_cannot_go_with_given_balls_is_refused(mesh, original, options, words):
    with pytest.raises(InputError, match=words):
        ballcover.cover(mesh, keep=original[:3], **options)


def test_gaps_that_one_ball_only_just_closes_take_one_ball_each(data):
    tight = ballcover.cover(data / "bracket.stl", eps=0.015)
    repairs = [tight.balls[np.arange(len(tight)) % 8 != first] for first in range(3)]
    extra = [len(ballcover.cover(data / "bracket.stl", eps=0.015, repair=each)) - len(tight) for each in repairs]
    assert sum(extra) <= 3
