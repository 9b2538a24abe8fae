import os

import pytest

from ballcover.base.errors import InputError
from ballcover.robot.formats.packages import Finder
from tests.conftest import posix_only
from tests.robot.conftest import load

ROBOT = "ws/src/repo/arm/urdf/robot.urdf"
MESH = "ws/src/repo/arm/meshes/base part.stl"


def manifest(name):
    return f"<package><name>{name}</name></package>"


@pytest.mark.parametrize(
    ("written", "guessed"),
    [
        ("package://arm/meshes/base part.stl", False),
        ("package://arm/meshes/base%20part.stl", False),
        ("package://meshes/base part.stl", False),
        ("package:///meshes/base part.stl", False),
        ("model://arm/meshes/base part.stl", False),
        ("file://$(find arm)/meshes/base part.stl", False),
        ("../meshes/base part.stl", False),
        (" ..\\Meshes\\base part.STL ", False),
        ("file://../meshes/base part.stl", False),
        ("meshes/base part.stl", False),
        ("file://{root}/" + MESH, False),
        ("{root}/" + MESH, False),
        ("package://old_name/robots/arm/meshes/base part.stl", True),
        ("C:\\Users\\me\\arm\\meshes\\base part.stl", True),
        ("file:///home/me/arm/meshes/base part.stl", True),
    ],
)
def test_every_spelling_of_a_path_finds_the_mesh(put, tmp_path, written, guessed):
    mesh = put(MESH)
    found = Finder(put(ROBOT, "")).file(written.replace("{root}", str(tmp_path)))
    assert found.path.resolve() == mesh.resolve()
    assert found.guessed == guessed


def test_packages_are_looked_up_in_order(put, tmp_path, monkeypatch):
    robot, written = put(ROBOT, ""), "package://hand/m.stl"
    put("ws/src/repo/arm/package.xml", manifest("arm"))
    assert Finder(robot).file(written) is None
    put("ws/src/other/hand-main/package.xml", manifest("hand"))
    in_workspace = put("ws/src/other/hand-main/m.stl")
    assert Finder(robot).file(written).path == in_workspace
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path}/absent{os.pathsep}{tmp_path}/install")
    installed = put("install/share/hand/m.stl")
    assert Finder(robot).file(written).path == installed
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "ros"))
    put("ros/deep/down/package.xml", manifest("hand"))
    on_path = put("ros/deep/down/m.stl")
    assert Finder(robot).file(written).path == on_path
    given = put("given/m.stl")
    assert Finder(robot, {"hand": given.parent}).file(written).path == given


def test_a_known_package_never_borrows_another_file_of_the_same_name(put, tmp_path):
    robot = put(ROBOT, "")
    put("ws/src/repo/arm/meshes/base.stl")
    put("ws/src/repo/hand/package.xml", manifest("hand"))
    assert Finder(robot).file("package://hand/meshes/base.stl") is None
    assert Finder(robot, {"foot": tmp_path}).file("package://foot/meshes/base.stl") is None


def test_an_absent_package_does_not_take_a_mesh_that_is_another_links(put, robot_file):
    put("arm/meshes/base.stl")
    links = {name: f'mesh filename="package://{name}/meshes/base.stl"' for name in ("arm", "hand")}
    with pytest.raises(InputError, match=r"1 mesh: package://hand/meshes/base.stl; .*--package hand=PATH"):
        load(robot_file("arm/robot.urdf", **links))


def test_all_missing_meshes_are_listed_at_once(put, robot_file):
    put("here.stl", "not a mesh, and never read")
    names = ["package://p/a.stl", "here.stl", "b.dae", "https://example.invalid/here.stl"]
    path = robot_file(**{f"link{index}": f'mesh filename="{name}"' for index, name in enumerate(names)})
    with pytest.raises(InputError, match=r"3 meshes: package://p/a.stl, b.dae, https://example.invalid/here.stl;"):
        load(path)


def test_a_package_folder_must_exist(tmp_path):
    with pytest.raises(InputError, match="package arm: there is no folder"):
        Finder(tmp_path / "robot.urdf", {"arm": tmp_path / "absent"})


@posix_only("symbolic links without a privilege")
def test_a_mesh_may_be_a_link_to_a_file_with_no_extension(put, robot_file, tmp_path):
    (tmp_path / "mesh.obj").symlink_to(put("mesh.obj").rename(tmp_path / "blob"))
    (link,) = load(robot_file(link='mesh filename="mesh.obj"')).robot.links
    assert len(link.body.geometry.faces) == 12
