"""`scale` and `principal_axes`, and the mass properties in a clump's JSON."""

import json

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import ballcover
from tests.judge import Judge

AXES, CENTER = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix().T, np.array([3, 1, 2])
UPRIGHT = trimesh.creation.box([4, 2, 1])
TILTED = trimesh.Trimesh(UPRIGHT.vertices @ AXES + CENTER, UPRIGHT.faces)
INERTIAS = np.array([10, 34, 40]) / 3
QUICK = {"count": 8, "iterations": 1}


@pytest.fixture
def brick(tmp_path):
    (tmp_path / "brick.obj").write_text(TILTED.export(file_type="obj", digits=17))
    return tmp_path / "brick.obj"


def test_a_clumps_json_has_its_principal_frame(cli, brick):
    stated = json.loads(cli(brick, "--count", 8, "--iterations", 1, "--match-volume").out)["mass_properties"]
    assert [stated["volume"], *stated["center"], *stated["inertias"]] == pytest.approx([8, *CENTER, *INERTIAS])
    assert np.abs(stated["axes"] @ AXES.T) == pytest.approx(np.eye(3), abs=1e-9)
    assert np.linalg.det(stated["axes"]) == pytest.approx(1)


@pytest.mark.parametrize(("scale", "offset"), [(1e-3, 0), (25.4, 0), (1e-3, 1e6)])
def test_the_promise_holds_for_the_numbers_as_written(scale, offset, tmp_path):
    shape, limits = (TILTED.vertices + offset, TILTED.faces), {"tolerance": 0.3 * scale, "max_radius": 0.7 * scale}
    ballcover.cover(shape, scale=scale, principal_axes=True, time=0, **limits).save(tmp_path / "a.json")
    loaded, fields = ballcover.load(tmp_path / "a.json"), json.loads((tmp_path / "a.json").read_text())
    judge = Judge(UPRIGHT.vertices * scale, UPRIGHT.faces)
    assert judge.gap(loaded.balls) <= 0
    assert 0.2 * scale < judge.overshoot(loaded.balls) * judge.diagonal <= loaded.tolerance == 0.3 * scale
    assert loaded.radii.max() <= 0.7 * scale
    corners = (fields["scale"] * shape[0] - fields["moved_from"]["center"]) @ np.transpose(fields["moved_from"]["axes"])
    assert np.abs(corners) / scale == pytest.approx(np.abs(UPRIGHT.vertices))
    assert loaded.summary().endswith(f"scaled by {scale:g} and moved to the principal frame")


@pytest.mark.parametrize("match_volume", [False, True])
def test_the_mass_and_the_solid_move_with_the_balls(match_volume, tmp_path):
    result = ballcover.cover(TILTED, scale=2, principal_axes=True, match_volume=match_volume, **QUICK)
    result.save(tmp_path / "a.json")
    for each in result, ballcover.load(tmp_path / "a.json"):
        each.save(tmp_path / "a.mol", density=3)
        header = [
            float(word) for line in (tmp_path / "a.mol").read_text().split("\n")[3:6] for word in line.split()[:-1]
        ]
        assert header == pytest.approx([3 * 64, 0, 0, 0, *3 * 32 * INERTIAS, 0, 0, 0])
        assert each.mass_properties["volume"] == pytest.approx(64)
    result.save_solid(tmp_path / "solid.ply")
    solid = trimesh.load_mesh(tmp_path / "solid.ply")
    assert [solid.volume, *solid.bounds.ravel()] == pytest.approx([64, *2 * UPRIGHT.bounds.ravel()])


def test_a_cube_along_the_axes_is_not_tilted():
    cube = trimesh.creation.box().apply_translation([0.1, 0.7, 0.3])
    axes = ballcover.cover(cube, match_volume=True, **QUICK).mass_properties["axes"]
    assert set(np.abs(axes).ravel()) == {0, 1}


def test_without_a_solid_the_axes_are_the_unions():
    with pytest.warns(ballcover.BallcoverWarning, match="those of the balls' union"):
        result = ballcover.cover(TILTED, solid="shell", principal_axes=True, eps=0.1, time=0)
    assert np.ptp(result.centers, axis=0).argsort().tolist() == [2, 1, 0]


def test_a_length_in_the_old_units_is_warned_of():
    with pytest.warns(ballcover.BallcoverWarning, match="give lengths in the scaled units"):
        ballcover.cover(TILTED, scale=1e-3, tolerance=0.1, time=0)


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf"), 1e-320, "2", True])
def test_a_bad_scale_is_refused(scale, brick, tmp_path):
    with pytest.raises(ballcover.InputError, match="scale must be"):
        ballcover.cover(TILTED, scale=scale)
    with pytest.raises(ballcover.InputError, match="scale must be"):
        ballcover.cover_batch(brick, tmp_path / "out", scale=scale)


@pytest.mark.parametrize(
    "fields",
    [
        {"scale": "mm"},
        {"scale": 0},
        {"moved_from": [1]},
        {"moved_from": {"center": [0, 0, 0], "axes": (2 * AXES).tolist()}},
        {"mass_properties": {"center": [0, 0, 0], "axes": AXES.tolist(), "volume": 1, "inertias": [1, 1]}},
    ],
)
def test_a_damaged_frame_is_refused_and_a_strangers_key_is_not_read(fields, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"balls": [[0, 0, 0, 1]], **fields}))
    assert ballcover.load(tmp_path / "a.json").summary() == "1 ball"
    (tmp_path / "a.json").write_text(json.dumps({"format": "ballcover/1", "balls": [[0, 0, 0, 1]], **fields}))
    with pytest.raises(ballcover.InputError, match="is not as ballcover writes it"):
        ballcover.load(tmp_path / "a.json")


def test_the_view_puts_the_balls_on_the_shape(cli, brick, tmp_path):
    balls, rows, solid = (tmp_path / name for name in ("a.json", "a.csv", "solid.ply"))
    options = "--tolerance", 3e-4, "--time", 0, "--scale", 1e-3
    assert cli(brick, *options, "--principal-axes", "-o", balls, "--save-solid", solid).code == 0
    assert cli(brick, *options, "-o", rows).code == 0
    for arguments in (brick, balls), (solid, balls), (brick, rows, *options), (brick, *options):
        said = cli("view", *arguments, "--png", tmp_path / "a.png").err
        assert ", gap 0," in said
        assert "tolerance 0.0003 " in said


@pytest.mark.parametrize("scale", [1e-3, 1.01, 1e3])
def test_check_follows_the_file_and_says_so(cli, brick, tmp_path, scale):
    result = ballcover.cover(brick, scale=scale, principal_axes=True, **QUICK)
    balls, rows, solid = (tmp_path / name for name in ("a.json", "a.csv", "solid.ply"))
    result.save(balls)
    result.save_solid(solid)
    ballcover.cover(brick, scale=scale, **QUICK).save(rows)
    for arguments in (brick, balls), (solid, balls), (brick, rows, "--scale", scale):
        run = cli("check", *arguments, "--tolerance", result.tolerance, "--json")
        assert (run.code, f"scaled by {scale:g}" in run.err) == (0, True)
        assert json.loads(run.out)["overshoot_length"] == pytest.approx(result.tolerance, rel=0.01)
        assert cli("check", *arguments, "--tolerance", 0.9 * result.tolerance).code == 1
    assert ballcover.check(TILTED, result, tolerance=result.tolerance).passed
    assert not ballcover.check(TILTED, result.balls, tolerance=result.tolerance).passed
