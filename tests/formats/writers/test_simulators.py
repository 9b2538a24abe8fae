"""The real programs read what we write."""

import json
import os
import sysconfig
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ballcover.base.errors import BallcoverWarning
from ballcover.formats.records import BallSet, Geometry
from ballcover.saving import Saver


def assert_mass_properties(brick, mass, center, inertia, error=1e-9):
    assert mass == pytest.approx(brick.mass, rel=error)
    assert center == pytest.approx(brick.center_mass, rel=error)
    assert inertia == pytest.approx(brick.moment_inertia, rel=error)


def tensor(moments, quaternion):
    axes = Rotation.from_quat(np.roll(quaternion, -1)).as_matrix()
    return axes @ np.diag(moments) @ axes.T


@pytest.fixture
def mujoco():
    return pytest.importorskip("mujoco", reason="MuJoCo is in the dev extra")


def test_mujoco_reads_the_body_and_rests_it_on_a_floor(mujoco, brick, balls, tmp_path):
    Saver(balls, density=2700).write(tmp_path / "brick.xml")
    spec = mujoco.MjSpec.from_file(str(tmp_path / "brick.xml"))
    model = spec.compile()
    body = model.body("brick")
    assert_mass_properties(brick, body.mass[0], body.ipos, tensor(body.inertia, body.iquat))
    assert set(model.geom_type) == {int(mujoco.mjtGeom.mjGEOM_SPHERE)}
    assert np.array_equal(model.geom_pos, balls.centers)
    assert np.array_equal(model.geom_size[:, 0], balls.radii)

    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[9, 9, 1])
    model = spec.compile()
    state = mujoco.MjData(model)
    mujoco.mj_step(model, state, 2000)
    assert (state.geom_xpos[1:, 2] - balls.radii).min() == pytest.approx(0, abs=2e-3)


def shrunk(balls, scale):
    shape = Geometry(balls.geometry.vertices * scale, balls.geometry.faces)
    return BallSet(balls.centers * scale, balls.radii * scale, geometry=shape)


def test_mujoco_reads_the_inertia_of_a_grain(mujoco, brick, balls):
    body = mujoco.MjModel.from_xml_string(Saver(shrunk(balls, 5e-3), density=2700).encode("mjcf").decode()).body(
        "balls"
    )
    assert tensor(body.inertia, body.iquat) / 5e-3**5 == pytest.approx(brick.moment_inertia, rel=1e-9)


def test_a_body_too_light_for_mujoco_gets_a_warning(mujoco, balls):
    with pytest.warns(BallcoverWarning, match="smaller units"):
        content = Saver(shrunk(balls, 1e-4)).encode("mjcf")
    with pytest.raises(ValueError, match="mjMINVAL"):
        mujoco.MjModel.from_xml_string(content.decode())


@pytest.mark.parametrize(
    ("name", "read"),
    [("<a> & \"b\" 'é' -->", "<a> & \"b\" 'é' -->"), ("a\x01\udcffb", "a__b"), ("world", "world_body"), ("", "balls")],
)
@pytest.mark.parametrize("format", ["mjcf", "urdf"])
def test_names_stay_text(mujoco, balls, format, name, read):
    spec = mujoco.MjSpec.from_string(Saver(balls).encode(format, name).decode())
    assert spec.bodies[1].name == read
    assert spec.compile().ngeom == len(balls.radii)


def test_pinocchio_reads_the_urdf(brick, balls, tmp_path):
    pin = pytest.importorskip("pinocchio", reason="Pinocchio is in the dev extra")
    Saver(balls, density=2700).write(tmp_path / "brick.urdf")
    model = pin.buildModelFromUrdf(str(tmp_path / "brick.urdf"), pin.JointModelFreeFlyer())
    spheres = pin.buildGeomFromUrdf(model, str(tmp_path / "brick.urdf"), pin.COLLISION).geometryObjects
    assert_mass_properties(brick, model.inertias[1].mass, model.inertias[1].lever, model.inertias[1].inertia)
    assert np.array_equal([sphere.placement.translation for sphere in spheres], balls.centers)
    assert np.array_equal([sphere.geometry.radius for sphere in spheres], balls.radii)


def test_yourdfpy_reads_the_urdf(brick, balls, tmp_path):
    yourdfpy = pytest.importorskip("yourdfpy", reason="yourdfpy is in the dev extra")
    Saver(balls, density=2700).write(tmp_path / "brick.urdf")
    robot = yourdfpy.URDF.load(str(tmp_path / "brick.urdf"))
    assert robot.validate()
    link = robot.link_map["brick"]
    assert_mass_properties(brick, link.inertial.mass, link.inertial.origin[:3, 3], link.inertial.inertia)
    assert np.array_equal([collision.origin[:3, 3] for collision in link.collisions], balls.centers)
    assert [collision.geometry.sphere.radius for collision in link.collisions] == balls.radii.tolist()


# Inserting a molecule as a rigid body is what makes LAMMPS use the mass properties of the header.
INSERT_IN_LAMMPS = """
import json, sys
from lammps import lammps, LMP_STYLE_LOCAL, LMP_TYPE_ARRAY

run = lammps(cmdargs=["-log", "none", "-screen", "none", "-nocite"])
run.commands_string('''
units si
atom_style sphere
atom_modify map array
fix molecules all property/atom mol ghost yes
comm_modify vel yes cutoff 1
region box block -3 3 -3 3 -3 3
region middle block -1 1 -1 1 -1 1
create_box 1 box
molecule clump brick.mol
pair_style zero 0.5
pair_coeff * *
fix rigid all rigid/small molecule mol clump
fix insert all deposit 1 0 1 12345 region middle mol clump rigid rigid
compute body all rigid/local rigid mass xu yu zu inertiax inertiay inertiaz quatw quati quatj quatk
dump body all local 1 body.dump c_body[*]
timestep 1e-9
run 2
''')
order = run.numpy.extract_atom("id")[: run.get_natoms()].argsort()
atoms = {name: run.numpy.extract_atom(name)[order].tolist() for name in ("x", "radius", "rmass")}
print(json.dumps({**atoms, "body": run.numpy.extract_compute("body", LMP_STYLE_LOCAL, LMP_TYPE_ARRAY)[0].tolist()}))
"""
MPI_WITHOUT_NETWORK = {
    "MPIR_CVAR_CH4_NETMOD": "ucx",
    "UCX_TLS": "self",
    "UCX_NET_DEVICES": "lo",
    "FI_TCP_IFACE": "lo",
    "FI_SOCKETS_IFACE": "lo",
    "OMP_NUM_THREADS": "1",
    "HWLOC_COMPONENTS": "-gl,-opencl",  # else hwloc looks for displays
    "HWLOC_PLUGINS_PATH": os.devnull,
}


@pytest.mark.skipif(find_spec("lammps") is None, reason="LAMMPS is in the dev extra, on Linux")
def test_lammps_inserts_the_molecule_as_a_rigid_body(python, brick, balls, tmp_path):
    Saver(balls, density=2700).write(tmp_path / "brick.mol")
    # The wheel's library finds MPI only through this variable, which must be set before the process starts.
    paths = {"LD_LIBRARY_PATH": sysconfig.get_path("data") + "/lib"}
    done = python("-c", INSERT_IN_LAMMPS, cwd=tmp_path, env=MPI_WITHOUT_NETWORK | paths)
    assert done.returncode == 0, done.stderr
    read = {name: np.array(values) for name, values in json.loads(done.stdout.splitlines()[-1]).items()}
    assert np.array_equal(read["radius"], balls.radii)
    assert read["rmass"].sum() == pytest.approx(brick.mass)

    # The clump went in at a random pose: take it back to ours.
    turn, misfit = Rotation.align_vectors(balls.centers - balls.centers[0], read["x"] - read["x"][0])
    assert misfit < 1e-6
    mass, center, moments, quaternion = np.split(read["body"], [1, 4, 7])
    center = turn.apply(center - read["x"][0]) + balls.centers[0]
    inertia = turn.as_matrix() @ tensor(moments, quaternion) @ turn.as_matrix().T
    assert_mass_properties(brick, mass[0], center, inertia, error=1e-6)
