import pickle

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.formats.shape_files import read_shape
from ballcover.saving import write_solid
from ballcover.shapes.shape import Shape
from tests.judge import Judge

BRICK = trimesh.creation.box([1, 2, 3])


def inverted(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1])


def test_the_saved_wrap_is_closed_and_the_balls_keep_to_it(cli, tmp_path):
    outer, inner = (trimesh.creation.icosphere(2, radius).apply_translation([10, 0, 0]) for radius in (2, 1.8))
    for wall in outer, inner:  # a hole into the hollow
        wall.update_faces(wall.triangles_center[:, 2] < 0.96 * wall.bounds[1, 2])
    trimesh.util.concatenate(outer, inverted(inner)).export(tmp_path / "housing.ply")
    names = "-o", tmp_path / "balls.json", "--save-solid", tmp_path / "wrap.ply"
    assert cli(tmp_path / "housing.ply", "--solid", "wrap", "--eps", 0.03, "--iterations", 1, *names).code == 0
    wrap, result = trimesh.load_mesh(tmp_path / "wrap.ply", process=False), ballcover.load(tmp_path / "balls.json")
    assert sorted(wrap.edges.tolist()) == sorted(wrap.edges[:, ::-1].tolist())
    assert wrap.volume == pytest.approx(trimesh.creation.icosphere(2, 2).volume, rel=0.1)
    judge = Judge.of_file(tmp_path / "wrap.ply")
    assert judge.overshoot(result.balls) * judge.diagonal <= result.tolerance * (1 + 1e-6)
    assert Judge.of_file(tmp_path / "housing.ply").overshoot(result.balls) > 2 * result.eps


@pytest.mark.parametrize("suffix", ["ply", "obj", "STL", "glb"])
def test_every_part_faces_outward_and_a_cavity_stays_one(tmp_path, suffix):
    mirrored, cavity = inverted(BRICK).apply_translation([5, 0, 0]), inverted(BRICK).apply_scale(0.5)
    result = ballcover.cover(trimesh.util.concatenate([BRICK, cavity, mirrored]), eps=0.2, iterations=1)
    pickle.loads(pickle.dumps(result)).save_solid(tmp_path / f"a.{suffix}")
    saved = trimesh.load_mesh(tmp_path / f"a.{suffix}")
    assert saved.is_volume
    assert saved.volume == pytest.approx(12 - 6 / 8)


@pytest.mark.parametrize("kind", ["inside", "hull", "shell"])
def test_a_solid_that_is_at_hand_is_not_enclosed_again(tmp_path, monkeypatch, kind):
    geometry = read_shape((BRICK.vertices, BRICK.faces[2:]))
    write_solid(tmp_path / "afresh.ply", geometry, {"solid": kind})
    shape = Shape.of(geometry, None, kind)
    monkeypatch.setattr("ballcover.shapes.shape.enclose", pytest.fail)
    write_solid(tmp_path / "at_hand.ply", geometry, {"solid": kind}, shape)
    assert (tmp_path / "at_hand.ply").read_bytes() == (tmp_path / "afresh.ply").read_bytes()


def test_a_cloud_has_only_its_hull_to_save_and_a_loaded_cover_nothing(tmp_path):
    result = ballcover.cover(np.array(BRICK.vertices), solid="hull", eps=0.2, iterations=1)
    result.save_solid(tmp_path / "hull.obj")
    assert trimesh.load_mesh(tmp_path / "hull.obj").volume == pytest.approx(6)
    result.save(tmp_path / "a.json")
    with pytest.raises(ballcover.InputError, match="loaded from a file"):
        ballcover.load(tmp_path / "a.json").save_solid(tmp_path / "b.obj")


@pytest.mark.parametrize(
    ("shape", "name", "cause"),
    [
        ("cloud.ply", "solid.ply", "is a cloud"),
        ("bracket.stl", "solid.json", "saved as a mesh"),
        ("bracket.stl", "no/solid.ply", "no folder"),
        ("bracket.stl", "balls.ply", "both the balls and the solid"),
    ],
)
def test_a_solid_that_cannot_be_saved_is_refused_before_any_work(cli, data, tmp_path, monkeypatch, shape, name, cause):
    monkeypatch.setattr("ballcover.pipeline.cover", pytest.fail)
    run = cli(data / shape, "-o", tmp_path / "balls.ply", "--save-solid", tmp_path / name)
    assert (run.code, list(tmp_path.iterdir())) == (2, [])
    assert cause in run.err
