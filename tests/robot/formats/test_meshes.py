import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning, InputError
from tests.robot.conftest import load

BOX = 'box size="0.1 0.1 0.3"'
pytestmark = pytest.mark.filterwarnings("error::ballcover.BallcoverWarning")


def extents(path, meshes_as=None):
    (link,) = load(path, meshes_as=meshes_as).robot.links
    return link.extents


def extents_by_pinocchio(path):
    pin = pytest.importorskip("pinocchio", reason="needs the dev extra")
    model = pin.buildModelFromUrdf(str(path))
    shapes = pin.buildGeomFromUrdf(model, str(path), pin.GeometryType.COLLISION, package_dirs=[str(path.parent)])
    return np.ptp(shapes.geometryObjects[0].geometry.vertices(), axis=0)


@pytest.mark.parametrize("content", [b"", bytes(80), bytes(84), b"solid tool\nendsolid tool\n"])
def test_an_empty_mesh_is_left_out_and_its_link_named(put, robot_file, content):
    put("empty.stl", content)
    empty = 'mesh filename="empty.stl"'
    with pytest.warns(BallcoverWarning, match="empty.stl of link arm, empty.stl of link tool"):
        assert extents(robot_file(arm=[BOX, empty], tool=empty)) == pytest.approx([0.1, 0.1, 0.3])
    with pytest.raises(InputError, match=r"every mesh is empty: empty\.stl of link tool"):
        extents(robot_file(tool=empty))


def test_a_mesh_that_is_cut_off_is_still_refused(put, robot_file):
    put("cut.stl", put("whole.stl").read_bytes()[:200])
    with pytest.raises(InputError, match="cut off"):
        extents(robot_file(arm=BOX, tool='mesh filename="cut.stl"'))


def test_colladas_unit_is_the_users_choice(put, robot_file, data):
    put("part.dae", (data / "robot/meshes/forearm.dae").read_text().replace('meter="1"', 'meter="0.01"'))
    path = robot_file(a='mesh filename="part.dae"')
    with pytest.warns(BallcoverWarning, match=r"disagree on the size of part.dae \(0.01 m\).*--meshes-as"):
        assert extents(path)[2] == pytest.approx(0.002)
    assert extents(path, "rviz")[2] == pytest.approx(0.002)
    assert extents(path, "pinocchio") == pytest.approx(extents_by_pinocchio(path))


def test_gltfs_up_axis_is_the_users_choice(put, robot_file):
    put("part.glb")
    path = robot_file(a='mesh filename="part.glb"')
    with pytest.warns(BallcoverWarning, match="which way is up in part.glb"):
        assert extents(path) == pytest.approx([0.1, 0.2, 0.3])
    assert extents(path, "pinocchio") == pytest.approx(extents_by_pinocchio(path))
    (link,) = load(path, meshes_as="rviz").robot.links
    vertices = link.body.geometry.vertices
    assert [*vertices.min(axis=0), *vertices.max(axis=0)] == pytest.approx([0, -0.3, 0, 0.1, 0, 0.2])
    with pytest.raises(InputError, match="rviz or pinocchio, not 'blender'"):
        extents(path, "blender")


@pytest.mark.parametrize("folders", ['assetdir="parts"', 'assetdir="other" meshdir="parts"'])
def test_meshes_are_found_where_mujoco_looks(put, robot_file, folders):
    put("parts/box.stl")
    path = robot_file(a='mesh filename="box.stl"', extra=f"<mujoco><compiler {folders}/></mujoco>")
    assert extents(path) == pytest.approx([0.1, 0.2, 0.3])


def test_a_folder_deep_in_meshes_stands_for_a_package_if_it_is_the_only_one(put, robot_file):
    put("robot/meshes/short/collision/box.stl")
    path = robot_file("robot/urdf/a.urdf", a='mesh filename="package://collision/box.stl"')
    assert extents(path) == pytest.approx([0.1, 0.2, 0.3])
    put("robot/meshes/long/collision/box.stl")
    with pytest.raises(InputError, match="cannot find 1 mesh"):
        extents(path)
