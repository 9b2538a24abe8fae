"""`match_volume`, and the mass errors of `check`, against the independent judges."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial import Delaunay

import ballcover
from tests.judge import Judge
from tests.mass_judge import MassJudge

ROOT = Path(__file__).parent.parent
GRAIN = ROOT / "data" / "organic.ply"
QUICK = {"iterations": 1, "match_volume": True}
BRICK = trimesh.creation.box([1, 2, 3])


@pytest.fixture(scope="module")
def grain():
    return trimesh.load_mesh(GRAIN)


@pytest.fixture(scope="module")
def clump():
    return ballcover.cover(GRAIN, eps=0.04, **QUICK)


def judged(mesh, balls):
    return MassJudge(mesh, 16).measure(balls)


def assert_close(verdict, inertia=0.03):
    assert abs(verdict.volume) < 0.005
    assert verdict.center < 0.003
    assert np.abs(verdict.inertia).max() < inertia


def sheet(height):
    x, y = np.mgrid[-1:1:12j, -1:1:12j].reshape(2, -1)
    return np.column_stack([x, y, height(x, y)]), Delaunay(np.column_stack([x, y])).simplices


def two_sided(vertices, faces):
    return vertices, np.vstack([faces, faces[:, ::-1]])


def test_a_clump_has_the_mass_properties_and_fits_better_than_the_shrunk_cover(grain, clump):
    cover, verdict = ballcover.cover(GRAIN, eps=0.04, iterations=1), judged(grain, clump.balls)
    assert len(clump) == len(cover)
    assert_close(verdict)
    shrunk = (np.maximum(cover.radii - share * cover.tolerance, 0) for share in (0.4, 0.6, 0.8))
    assert verdict.misfit < 0.8 * min(judged(grain, np.c_[cover.centers, radii]).misfit for radii in shrunk)


def test_a_clump_states_its_true_errors(grain, clump):
    judge = Judge(grain.vertices, grain.faces)
    assert clump.gap / judge.diagonal == pytest.approx(judge.gap(clump.balls), rel=0.01)
    assert clump.overshoot / judge.diagonal == pytest.approx(judge.overshoot(clump.balls), rel=0.02)
    assert clump.mass_errors.misfit == pytest.approx(judged(grain, clump.balls).misfit, abs=0.005)


def test_the_file_of_a_clump_is_not_taken_for_a_cover(clump, tmp_path):
    clump.save(tmp_path / "a.json")
    fields, loaded = json.loads((tmp_path / "a.json").read_text()), ballcover.load(tmp_path / "a.json")
    assert not {"covers", "eps", "tolerance"} & set(fields)
    assert (fields["match_volume"], fields["gap"], fields["overshoot"]) == (True, clump.gap, clump.overshoot)
    assert (loaded.mass_errors, loaded.summary()) == (clump.mass_errors, clump.summary())
    assert "not a cover" in loaded.summary()


def test_check_measures_the_mass_of_any_balls():
    balls = np.array([[0.1, 0, 0.6, 0.9], [0, 0.3, -0.5, 1.1]])
    errors, verdict = ballcover.check(BRICK, balls, mass=True).mass_errors, judged(BRICK, balls)
    assert [errors.volume, errors.center, errors.misfit] == pytest.approx(
        [verdict.volume, verdict.center, verdict.misfit], abs=3e-3
    )
    assert errors.inertia == pytest.approx(verdict.inertia, abs=5e-3)
    assert ballcover.check(BRICK, balls).mass_errors is None


def test_the_check_command_agrees_with_the_clump(cli, clump, tmp_path):
    clump.save(tmp_path / "a.csv")
    printed = json.loads(cli("check", GRAIN, tmp_path / "a.csv", "--mass", "--json").out)
    assert printed["mass_errors"] == clump.mass_errors._fields()
    assert printed["gap"] * printed["diagonal"] == clump.gap


def test_a_clump_is_repeatable_and_scales_with_the_shape():
    far = BRICK.copy().apply_scale(1e-3).apply_translation([5e3, 0, 0])
    first, second = (ballcover.cover(far, eps=0.08, threads=threads, **QUICK) for threads in (1, 2))
    assert np.array_equal(first.balls, second.balls)
    assert_close(judged(BRICK, (first.balls - [5e3, 0, 0, 0]) * 1e3))


def test_a_ball_becomes_itself_and_a_cube_its_equal_sphere():
    for mesh in trimesh.creation.icosphere(2), trimesh.creation.box():
        (ball,) = ballcover.cover(mesh, count=1, **QUICK).balls
        assert ball == pytest.approx([0, 0, 0, (3 * mesh.volume / 4 / np.pi) ** (1 / 3)], abs=3e-3)


def test_max_radius_is_honoured_or_refused():
    result = ballcover.cover(BRICK, eps=0.06, max_radius=0.45, **QUICK)
    assert result.radii.max() <= 0.45
    assert_close(judged(BRICK, result.balls))
    with pytest.raises(ballcover.InputError, match=r"can hold only \d+\.\d% of its volume"):
        ballcover.cover(trimesh.creation.icosphere(1), cover="points", eps=0.05, max_radius=0.1, **QUICK)


def test_an_open_mesh_is_closed_by_its_lid():
    faces = BRICK.faces[BRICK.face_normals[:, 2] < 0.5]
    assert_close(judged(BRICK, ballcover.cover((BRICK.vertices, faces), eps=0.06, **QUICK).balls))


def test_the_wrap_of_a_hollow_part_is_filled_and_its_thin_wall_is_warned_of():
    hollow = trimesh.util.concatenate(BRICK, trimesh.Trimesh(0.98 * BRICK.vertices, BRICK.faces[:, ::-1]))
    assert_close(judged(BRICK, ballcover.cover(hollow, eps=0.06, solid="wrap", **QUICK).balls))
    with pytest.warns(ballcover.BallcoverWarning, match="too thin for so few balls"):
        ballcover.cover(hollow, count=2, **QUICK)


def test_a_whole_scan_gets_nearly_the_volume_of_its_surface(grain):
    points = trimesh.sample.sample_surface(grain, 8000, seed=0)[0]
    with pytest.warns(ballcover.BallcoverWarning, match="an estimate, often a few percent low"):
        clump = ballcover.cover(points, eps=0.05, **QUICK)
    assert -0.06 < (error := judged(grain, clump.balls).volume) < 0.01
    assert clump.mass_properties["volume"] == pytest.approx((1 + error) * grain.volume, rel=3e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("shape", "solid", "cause"),
    [
        (sheet(lambda x, y: 0 * x), "inside", "is a sheet"),
        (sheet(lambda x, y: 1e-4 * np.sin(40 * x * y)), "inside", "is a sheet"),
        (sheet(lambda x, y: 1e-4 * np.sin(40 * x * y)), "hull", "hull is flat"),
        (sheet(lambda x, y: 0.3 * (x * x + y * y)), "inside", "one-sided scan"),
        (sheet(lambda x, y: 0.3 * (x * x + y * y))[0], "inside", "one-sided scan"),
        (two_sided(*sheet(lambda x, y: 0.3 * (x * x + y * y))), "inside", "one-sided scan"),
        (BRICK, "shell", "a shell encloses nothing"),
    ],
)
def test_without_a_known_volume_the_search_does_not_start(shape, solid, cause):
    with pytest.raises(ballcover.InputError, match=f"{cause}.*--match-volume needs"):
        ballcover.cover(shape, solid=solid, match_volume=True, callback=pytest.fail)


def test_the_command_reports_on_mass_once_and_names_the_option(cli, tmp_path):
    outputs = [word for name in ("a.mol", "a.xml", "a.yade", "a.multisphere") for word in ("-o", tmp_path / name)]
    plain, matched = (
        cli(GRAIN, "--eps", 0.06, "--iterations", 1, *outputs, *more) for more in ([], ["--match-volume"])
    )
    for run, hints in ((plain, 1), (matched, 0)):
        assert run.code == 0
        assert [run.err.count(text) for text in ("at density", "principal inertias", "--match-volume")] == [1, 1, hints]
