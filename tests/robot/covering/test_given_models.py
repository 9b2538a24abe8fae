"""`repair` and `keep` for a robot."""

import json

import numpy as np
import pytest

import ballcover
from ballcover import BallcoverWarning, InputError
from ballcover.proof.distance import signed_distances
from ballcover.robot.formats.urdf import meshes
from ballcover.robot.loading import LoadedRobot
from ballcover.search.given.remainder import remainder
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree
from tests import brute
from tests.robot.conftest import load

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")

TOLERANCE = 0.03


@pytest.fixture(scope="module")
def robot(data):
    return data / "robot" / "arm.urdf"


@pytest.fixture(scope="module")
def first(robot):
    cover = ballcover.cover_robot(robot, tolerance=TOLERANCE, iterations=1000)
    return {name: link.balls for name, link in cover.links.items()}


@pytest.fixture
def spoiled(first):
    """The link with the most balls has lost its first, and its last is blown up."""
    name = max(first, key=lambda name: len(first[name]))
    rows = first[name][1:].copy()
    rows[-1, 3] += 0.04
    return name, first | {name: rows}


def begins_with(link, rows):
    return link.balls[: len(rows)].tobytes() == rows.tobytes()


def total(model):
    return sum(map(len, model.values()))


def test_repair_changes_only_the_spoiled_link_and_keeps_its_sound_balls_bit_for_bit(robot, first, spoiled):
    name, model = spoiled
    result = ballcover.cover_robot(robot, tolerance=TOLERANCE, repair=model)
    assert all(np.array_equal(result.links[other].balls, first[other]) for other in first if other != name)
    assert begins_with(result.links[name], model[name][:-1]) and result.count <= total(first) + 1
    assert result.given.kept == total(model) - 1 and f"kept {result.given.kept}" in result.summary()
    assert result.overshoot <= TOLERANCE and ballcover.check_robot(robot, result, tolerance=TOLERANCE).passed


def test_keep_names_the_link_and_states_its_true_overshoot(robot, spoiled):
    name, model = spoiled
    with pytest.warns(BallcoverWarning, match=f"kept past the tolerance: {name} {len(model[name]) - 1} "):
        result = ballcover.cover_robot(robot, tolerance=TOLERANCE, keep=model)
    report = ballcover.check_robot(robot, result, tolerance=result.overshoot)
    assert begins_with(result.links[name], model[name]) and report.passed
    assert report.links[name].overshoot == pytest.approx(result.overshoot, rel=0.01) and result.overshoot > 0.05


@pytest.mark.parametrize("plan", [False, True])
def test_a_count_includes_the_given_balls(robot, first, plan):
    model = {name: rows[1:] for name, rows in first.items() if len(rows) > 1}
    options = {"plan": plan, "solid": "inside", "iterations": 2} | ({"tolerance": TOLERANCE} if plan else {})
    result = ballcover.cover_robot(robot, count=total(first) + 12, repair=model, **options)
    assert all(begins_with(result.links[name], rows) for name, rows in model.items())
    assert result.count <= total(first) + 12 and ballcover.check_robot(robot, result, tolerance=result.overshoot).passed
    assert not plan or result.plan.missed == 0


def test_a_count_that_is_too_low_changes_sound_balls_but_none_to_keep(robot, first):
    with pytest.warns(BallcoverWarning, match="raise the count"):
        assert ballcover.cover_robot(robot, count=len(first), repair=first, time=0).count == len(first)
    with pytest.raises(InputError, match="too few to keep"):
        ballcover.cover_robot(robot, count=len(first), keep=first)


def test_skipping_all_links_converts_a_model_with_its_gaps_and_its_pairs(robot, spoiled, cli, tmp_path):
    name, model = spoiled
    model[name] = model[name][:1]
    pair = LoadedRobot(robot).robot.pair(*np.array(list(model))[[0, -1]].tolist())
    spheres = {link: [{"center": row[:3], "radius": row[3]} for row in rows.tolist()] for link, rows in model.items()}
    kinematics = {"collision_spheres": spheres, "self_collision_ignore": {pair[0]: [pair[1]]}}
    (tmp_path / "old.yml").write_text(json.dumps({"robot_cfg": {"kinematics": kinematics}}))
    outputs = [word for suffix in ("srdf", "json") for word in ("-o", tmp_path / f"new.{suffix}")]
    done = cli("robot", robot, "--keep", tmp_path / "old.yml", "--skip", "*", *outputs)
    assert done.code == 0 and "added 0" in done.err
    converted = LoadedRobot(robot).read_model(tmp_path / "new.srdf")
    assert (
        all(np.array_equal(converted.balls[link], rows) for link, rows in model.items()) and pair in converted.ignored
    )
    gap = ballcover.check_robot(robot, model).links[name].gap
    assert json.loads((tmp_path / "new.json").read_text())["links"][name]["gap"] == pytest.approx(gap) != 0


def test_balls_on_a_link_with_no_shape_are_carried_over(robot_file, tmp_path):
    frame = '<link name="tool"/><joint name="j" type="fixed"><parent link="base"/><child link="tool"/></joint>'
    path, ball = robot_file(base='box size="0.1 0.1 0.1"', extra=frame), [[0, 0, 0.2, 0.05]]
    result = ballcover.cover_robot(path, tolerance=0.05, repair={"tool": ball})
    for name in ("out.urdf", "out.json"):
        result.save(tmp_path / name)
        assert LoadedRobot(path).read_model(tmp_path / name).balls["tool"].tolist() == ball
    assert result.gap == 0 and result.given[:4] == (1, 0, 0, 1)


@pytest.mark.parametrize(("factor", "shift", "words"), [(1000, 0, "other units"), (1, 0.5, "another frame")])
def test_balls_in_other_units_or_another_frame_get_a_warning(robot, first, factor, shift, words):
    model = {name: factor * rows + [shift, 0, 0, 0] for name, rows in first.items()}
    with pytest.warns(BallcoverWarning, match=words):
        ballcover.cover_robot(robot, tolerance=0.08, repair=model, time=0)


def test_vamps_panda_keeps_its_balls_and_gains_few(public):
    robot, model = public("robots/panda/panda.urdf"), public("robots/panda/panda_spherized.urdf")
    result = ballcover.cover_robot(robot, tolerance=0.04, repair=model)
    assert result.given[:3] == (59, 0, 0) and result.given.added <= 40
    assert ballcover.check_robot(robot, result, tolerance=0.04).passed


@pytest.mark.parametrize("seed", range(3))
def test_the_remainder_holds_all_that_is_bare_and_little_else(seed):
    rng, (vertices, faces) = np.random.default_rng(seed), brute.arrays(brute.box([-0.3] * 3, [0.3] * 3))
    balls = np.column_stack([rng.uniform(-0.2, 0.2, (12, 3)), rng.uniform(0.15, 0.33, 12)])
    pieces = remainder(vertices[faces], balls, 0.01)
    points = np.einsum("nc,ncx->nx", rng.dirichlet([1, 1, 1], 200_000), vertices[faces[rng.integers(12, size=200_000)]])
    distances, area = (
        signed_distances(points, balls),
        np.linalg.norm(np.cross(*(pieces[:, 1:] - pieces[:, :1]).swapaxes(0, 1)), axis=1).sum() / 2,
    )
    assert (distances > 0).mean() < area / 2.16 < (distances > -0.01).mean()
    assert signed_distances(pieces.reshape(-1, 3), balls).min() > -0.0101
    assert nearest(build_tree(pieces), points[distances > 0]).distances.max() < 1e-12


def test_the_locks_that_a_given_model_rests_on_come_with_it(robot, first, tmp_path):
    options = {"keep": first, "skip": ["*"], "lock": {"forearm_joint": 0.25, "wrist_joint": 0.5}}
    ballcover.cover_robot(robot, **options).save(tmp_path / "locked.yml")
    options |= {"keep": tmp_path / "locked.yml", "lock": {"wrist_joint": 0.1}}
    ballcover.cover_robot(robot, **options).save(tmp_path / "again.yml")
    assert LoadedRobot(robot).read_model(tmp_path / "again.yml").locks == {"forearm_joint": 0.25, "wrist_joint": 0.1}


def test_the_meshes_of_links_that_keep_their_balls_are_read_once(robot, first, monkeypatch):
    read, real = [], meshes.read_shape
    monkeypatch.setattr(meshes, "read_shape", lambda path: read.append(path.name) or real(path))
    loaded = load(robot, keep=first, skip=["*"])
    assert [link.name for link in loaded.robot.links] == list(first) and loaded.skipped == []
    assert sorted(read) == ["base.stl", "finger.obj", "forearm.dae"]


def test_a_link_that_keeps_its_balls_may_lack_its_mesh(robot_file):
    path = robot_file(base='box size="0.1 0.1 0.1"', arm='mesh filename="absent.stl"')
    loaded = load(path, keep={"base": [[0, 0, 0, 0.1]], "arm": [[0, 0, 0, 0.1]]}, skip=["*"])
    assert [link.name for link in loaded.robot.links] == ["base"] and loaded.skipped == ["arm"]
