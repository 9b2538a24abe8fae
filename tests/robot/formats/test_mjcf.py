"""MJCF in and out, with MuJoCo as the judge."""

import sys

import mujoco
import numpy as np
import pytest
import trimesh

from ballcover import BallcoverWarning, InputError, check_robot, cover_robot
from ballcover.robot.planning.joint_space import JointSpace
from tests import mujoco_judge as judge
from tests.robot.conftest import load

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")

QUICK = "--tolerance", 0.03, "--time", 0
BOX = '<geom type="box" size=".05 .05 .05"/>'
ARM = """<mujoco model="arm">
  <!-- A comment that stays. -->
  <compiler meshdir="meshes" {compiler}/>
  <default>
    <geom friction="0.7" {main}/>
    <default class="rod"><geom type="capsule" fromto="0 0 0 0 0 0.25" size="0.03" mass="1.23456789012"/></default>
  </default>
  <asset><mesh name="ell" file="ell.stl"/></asset>
  <worldbody>
    <geom name="floor" type="plane" size="1 1 1" pos="0 0 -2" mesh=""/>
    <body name="base">
      <geom type="mesh" mesh="ell" pos="-0.1 -0.1 -0.1"/>
      <body name="upper" pos="0 0 0.04" childclass="rod">
        <joint name="shoulder" axis="0 1 0" range="-60 60" damping="1"/>
        <geom name="wrapped" friction="1.5" condim="4"/>
        <body pos="0 0 0.25">
          <joint name="elbow" axis="0 1 0" range="-170 170" damping="1"/>
          <geom/>
          <body name="hand" pos="0 0 0.25">
            <geom class="main" type="ellipsoid" size="0.03 0.04 0.06" mesh=""/>
            <site name="tip"/>
          </body>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator><position joint="shoulder" kp="50"/><position joint="elbow" kp="50"/></actuator>
  <sensor><framepos objtype="geom" objname="wrapped"/><jointpos joint="elbow"/></sensor>
  <keyframe><key name="home" qpos="0.1 0.5"/></keyframe>
</mujoco>
"""


def model_text(bodies, rest=""):
    return f"<mujoco><worldbody>{bodies}</worldbody>{rest}</mujoco>"


@pytest.fixture
def mjcf_arm(put):
    def write(compiler="", main=""):
        bars = [trimesh.creation.box(bounds=[(0, 0, 0), far]) for far in ((0.3, 0.1, 0.1), (0.1, 0.3, 0.1))]
        put("in/meshes/ell.stl", trimesh.util.concatenate(bars).export(file_type="stl"))
        return put("in/arm.xml", ARM.format(compiler=compiler, main=main))

    return write


def test_a_plan_misses_no_contact_and_moves_as_the_original(cli, mjcf_arm, tmp_path):
    path, out = mjcf_arm(), tmp_path / "spheres.xml"
    done = cli("robot", path, "--plan", "--count", 30, "--tolerance", 0.04, "--iterations", 1, "-o", out)
    original, written = judge.load(path), judge.load(out)
    assert judge.changed_fields(original, written) == []
    assert judge.colliding_types(written) == {"mjGEOM_SPHERE"}
    verdict = judge.compare(original, written, 500, passed=[("base", "upper")])
    assert verdict.missed == {}
    assert 0.5 < verdict.free < 0.95
    assert verdict.false_alarms < 0.3
    paths = [judge.trajectory(model, [0.1, 0.5], [[0.3, -0.5]], 300) for model in (original, written)]
    assert np.array_equal(paths[0][0], paths[1][0])
    assert paths[1][0][-1, 1] < 0
    checked = cli("check", path, out, "--plan", "--tolerance", 0.04)
    assert checked.code == 0
    assert done.err[done.err.index("false alarms:") :] == checked.out[checked.out.index("false alarms:") :]
    assert "A comment that stays" in out.read_text()
    assert cli("view", path, out, "--pose", "home", "--png", tmp_path / "a.png").code == 0


@pytest.mark.parametrize(
    ("compiler", "main"),
    [('inertiafromgeom="true"', 'mass="2"'), ('discardvisual="true"', 'mesh="ell" type="mesh"')],
)
def test_balls_keep_every_digit_and_their_geoms_settings(mjcf_arm, tmp_path, compiler, main):
    path = mjcf_arm(compiler, main)
    path.write_text(path.read_text().replace('type="capsule"', 'type="capsule" mesh=""'))
    cover = cover_robot(path, tolerance=0.03, time=0)
    cover.save(tmp_path / "a.xml")
    written = judge.load(tmp_path / "a.xml")
    assert judge.changed_fields(judge.load(path), written) == []
    for name, link in cover.links.items():
        geoms = (written.geom_bodyid == written.body(name).id) & (written.geom_contype > 0)
        assert np.array_equal(np.column_stack([written.geom_pos[geoms], written.geom_size[geoms, 0]]), link.balls)
        assert set(written.geom_friction[geoms, 0]) == {1.5 if name == "upper" else 0.7}
        assert set(written.geom_condim[geoms]) == {4 if name == "upper" else 3}


def test_a_fromto_in_the_main_class_does_not_reach_the_balls(put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    main = '<default><geom type="capsule" size=".05" fromto="0 0 0 0 0 .2"/></default>'
    cover = cover_robot(put("a.xml", model_text('<body name="a"><geom/></body>', main)), tolerance=0.03, time=0)
    cover.save("b.xml")
    assert np.array_equal(judge.load("b.xml").geom_pos[1:], cover.links["a"].centers)


def test_a_mesh_is_covered_as_the_hull_that_collides(mjcf_arm):
    (base,) = (link for link in load(mjcf_arm()).robot.links if link.name == "base")
    mesh = trimesh.Trimesh(base.body.geometry.vertices, base.body.geometry.faces).apply_transform(base.pose)
    assert mesh.volume == pytest.approx(0.1 * (0.09 - 0.02))
    assert mesh.bounds == pytest.approx(np.array([(-0.1, -0.1, -0.1), (0.2, 0.2, 0)]), abs=1e-6)


def test_bodies_stand_where_mujoco_puts_them(put):
    bodies = f"""<body name="a" pos="1 2 3" euler="10 20 30"><freejoint align="true"/><geom size=".1" pos=".1 0 0"/>
      <frame pos="0 .2 0" euler="0 0 40"><body name="b" pos=".3 0 0">{BOX}
        <joint name="j1" pos="0 .1 .2" axis="1 1 0" ref="20" range="-50 70"/>
        <joint name="j2" type="slide" axis="0 1 2" ref=".1" range="0 .3" pos="1 1 1"/><joint name="j3" pos=".1 0 0"/>
        <body name="c" pos="0 0 .4"><joint name="j4" type="ball" pos="0 0 -.1" range="0 60"/>{BOX}
          <body name="d" pos=".2 0 0"><joint name="j5" ref="10"/>{BOX}</body></body></body></frame></body>"""
    equality = '<equality><joint joint1="j5" joint2="j1" polycoef=".1 -2"/></equality>'
    model, rng = (
        mujoco.MjModel.from_xml_string(model_text(bodies, equality).replace(' align="true"', "")),
        np.random.default_rng(0),
    )
    poses = [judge.random_qpos(model, rng) for _ in range(30)]
    keys = "".join(f'<key qpos="{" ".join(map(str, qpos))}"/>' for qpos in poses)
    mechanism = load(put("a.xml", model_text(bodies, f"{equality}<keyframe>{keys}</keyframe>"))).mechanism
    data = mujoco.MjData(model)
    assert "j5" not in mechanism.space.names
    for data.qpos[:], state in zip(poses, mechanism.states, strict=False):
        mujoco.mj_kinematics(model, data)
        frames = mechanism.frames(state.values[None])[0]
        assert frames[:, :3, 3] == pytest.approx(data.xpos[1:])
        assert frames[:, :3, :3].reshape(-1, 9) == pytest.approx(data.xmat[1:])
        assert np.array_equal(mechanism.space.clip(state.values), state.values)


def test_includes_attached_models_and_copies_are_flattened(cli, put, tmp_path):
    put("in/parts/meshes/box.stl")
    asset = '<compiler meshdir="meshes"/><asset><mesh file="box.stl"/></asset>'
    put("in/parts/part.xml", model_text('<body name="p"><joint/><geom type="mesh" mesh="box"/></body>', asset))
    put(
        "in/copies.xml",
        model_text(f'<replicate count="2" offset="1 0 0"><body name="r"><joint/>{BOX}</body></replicate>'),
    )
    rest = '<include file="copies.xml"/><asset><model name="m" file="parts/part.xml"/></asset>'
    path = put("in/scene.xml", model_text('<body pos="0 2 0"><attach model="m" body="p" prefix="x_"/></body>', rest))
    assert cli("robot", path, "--tolerance", 0.1, "--time", 0, "-o", out := tmp_path / "a.xml").code == 0
    assert judge.changed_fields(judge.load(path), judge.load(out)) == []
    assert judge.colliding_types(judge.load(out)) == {"mjGEOM_SPHERE"}
    assert str(tmp_path) not in out.read_text()
    assert "is also an input" in cli("robot", path, "-o", tmp_path / "in/copies.xml").err


def test_pairs_and_masks_decide_as_before(cli, put, tmp_path):
    rod = '<geom name="{0}" type="capsule" size=".03" fromto="0 0 0 .4 0 0" contype="{1}" conaffinity="{1}"/>'
    rods = [("a", 0), ("b", 0), ("c", 2), ("d", 2), ("e", 4)]
    bodies = "".join(
        f'<body name="{one[0]}" pos="0 {k / 10} 0"><joint/>{rod.format(*one)}</body>' for k, one in enumerate(rods)
    )
    path = put("a.xml", model_text(bodies, '<contact><pair name="p" geom1="a" geom2="b" condim="6"/></contact>'))
    cli("robot", path, *QUICK, "-o", tmp_path / "b.xml")
    written = judge.load(tmp_path / "b.xml")
    data, rng = mujoco.MjData(written), np.random.default_rng(0)
    assert set().union(*(judge.touching(written, data, judge.random_qpos(written, rng)) for _ in range(99))) == {
        (1, 2),
        (3, 4),
    }
    assert judge.compare(judge.load(path), written, 300).missed == {}
    assert judge.colliding_types(written) == {"mjGEOM_SPHERE"}
    assert set(written.pair_dim) == {6}


@pytest.mark.parametrize(("lower", "is_excluded"), [(21, False), (25, True)])
def test_a_never_pair_allows_for_soft_limits(put, lower, is_excluded):
    """The rod meets the post at 20.05 degrees."""
    bodies = f"""<body name="post" pos=".35 0 0"><geom size=".1"/></body>
      <body name="rod"><joint range="{lower} 90"/><geom type="capsule" size=".02" fromto="0 0 0 .4 0 0"/></body>"""
    assert (("post", "rod") in load(put("a.xml", model_text(bodies))).mechanism.table.ignored) == is_excluded


def test_a_loose_object_still_meets_its_table(cli, put, tmp_path):
    path = put("a.xml", model_text(f'<body name="table">{BOX}</body><body pos="0 0 .3"><freejoint/>{BOX}</body>'))
    cli("robot", path, *QUICK, "-o", tmp_path / "b.xml")
    assert judge.load(tmp_path / "b.xml").nexclude == 0


def test_what_balls_cannot_serve_is_named(cli, put, tmp_path):
    bodies = """<geom type="plane" size="1 1 1"/>
      <body name="hill" pos="5 0 0"><geom name="h" type="hfield" hfield="h"/></body>
      <body name="foot" pos="0 0 .05"><freejoint/><geom name="sole" type="box" size=".05 .05 .05"/></body>
      <flexcomp name="cloth" type="grid" count="2 2 1" spacing=".1 .1 .1" dim="2" pos="0 3 1"/>"""
    rest = """<asset><hfield name="h" nrow="2" ncol="2" size="1 1 1 1"/></asset>
      <sensor><contact name="feeler" geom1="sole"/></sensor>"""
    done = cli("robot", put("a.xml", model_text(bodies, rest)), *QUICK, "-o", tmp_path / "b.xml")
    assert done.code == 0
    for words in "the height field h of hill", "the flex cloth", "use --skip: feeler", "world and foot by":
        assert words in done.err


@pytest.mark.parametrize(
    ("text", "output", "message"),
    [
        ("<mujocoinclude/>", "a.json", "only a part of an MJCF model"),
        (model_text('<body><geom type="mesh" mesh="m"/></body>'), "a.json", "MuJoCo cannot load it: .*'m'"),
        (model_text('<body><geom size="1" contype="0" conaffinity="0"/></body>'), "a.json", "try --visual"),
        (model_text(f"<body>{BOX}</body>"), "a.urdf", "written only from a URDF"),
    ],
)
def test_errors_name_their_cause(put, tmp_path, text, output, message):
    with pytest.raises(InputError, match=message):
        cover_robot(put("a.xml", text), tolerance=0.1, time=0).save(tmp_path / output)


def test_the_extra_is_named(cli, put, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    assert "[mujoco]" in cli("robot", put("a.xml", model_text(f"<body>{BOX}</body>"))).err


def test_a_urdf_becomes_the_same_robot(arm, arm_cover, tmp_path):
    arm_cover.save(tmp_path / "arm.xml")
    written, loaded = judge.load(tmp_path / "arm.xml"), load(arm)
    assert judge.colliding_types(written) == {"mjGEOM_SPHERE"}
    assert written.body_mass.tolist() == [0, 3, 1, 1.2, 0.8, 0.2, 0.3, 0.05, 0.05]
    data = mujoco.MjData(written)
    data.qpos[:] = values = loaded.mechanism.space.random(1, np.random.default_rng(0))[0]
    mujoco.mj_kinematics(written, data)
    assert data.xpos[1:] == pytest.approx(loaded.mechanism.frames(values[None])[0, :, :3, 3])
    assert check_robot(arm, tmp_path / "arm.xml", tolerance=0.012).passed


def test_a_urdf_keeps_its_mimics_and_the_pairs_that_mujoco_would_pass_over(robot_file, joint, tmp_path):
    mimic = '<mimic joint="to_rod" multiplier="-2" offset="0.1"/>'
    path = robot_file(
        hub='sphere radius="0.05"',
        upper=('box size="0.3 0.04 0.04"', 'xyz="0.2 0 0"'),
        rod=('box size="0.2 0.04 0.04"', 'xyz="0.1 0 0"'),
        knob='sphere radius="0.04"',
        flag=[],
        extra=joint("hub", "upper")
        + joint("upper", "rod", origin='xyz="0.4 0 0"')
        + joint("rod", "knob", "fixed", origin='xyz="0.25 0 0"')
        + joint("hub", "flag", extra=mimic),
    )
    with pytest.warns(BallcoverWarning, match="a moving link with no mass"):
        cover_robot(path, tolerance=0.03, time=0).save(tmp_path / "a.xml")
    written = judge.load(tmp_path / "a.xml")
    assert written.body("upper").mass == pytest.approx(0.48)
    assert (2, 4) in judge.touching(written, mujoco.MjData(written), [0, 3, 0])
    assert JointSpace(load(tmp_path / "a.xml").robot).of_all_joints([0, 1])["to_flag"] == pytest.approx(-1.9)


def test_locks_and_held_objects_are_written(cli, mjcf_arm, put, tmp_path):
    task = "--lock", "elbow=0.5", "--attach", f"hand={put('part.stl')}"
    assert cli("robot", mjcf_arm(), "--tolerance", 0.06, "--time", 0, *task, "-o", tmp_path / "a.xml").code == 0
    written = judge.load(tmp_path / "a.xml")
    assert written.body("attached_object").parentid == written.body("hand").id
    assert written.body_mass.sum() == judge.load(mjcf_arm()).body_mass.sum()
    assert judge.trajectory(written, [0, 0.5], [[0, 0]], 300)[0][-1, 1] == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize("moments", [(1, 1, 4, 0), (2, 2, 2, 3)])
def test_an_inertia_that_mujoco_refuses_is_mended_and_named(robot_file, tmp_path, moments):
    inertia = '<inertia ixx="{}" iyy="{}" izz="{}" ixy="{}" ixz="0" iyz="0"/>'.format(*moments)
    path = robot_file(a='sphere radius="1"')
    path.write_text(path.read_text().replace("</link>", f'<inertial><mass value="3"/>{inertia}</inertial></link>'))
    with pytest.warns(BallcoverWarning, match="made equal: a"):
        cover_robot(path).save(tmp_path / "a.xml")
    assert judge.load(tmp_path / "a.xml").body("a").inertia == pytest.approx([2, 2, 2])
