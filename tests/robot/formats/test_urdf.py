import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.robot.covering.floor import floor_planes
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.polyhedra import transform
from tests.robot.conftest import load


def bounds(path, visual=False):
    (link,) = load(path, visual=visual).robot.links
    vertices = transform(link.pose, link.body.geometry.vertices)
    return np.array([vertices.min(axis=0), vertices.max(axis=0)])


def volume(geometry):
    return np.linalg.det(geometry.vertices[geometry.faces]).sum() / 6


def joint(parent, child, kind="fixed", inner=""):
    return f'<joint name="{child}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>{inner}</joint>'


@pytest.mark.parametrize(
    ("scale", "origin", "expected"),
    [
        ("", "", [(0, 0, 0), (0.1, 0.2, 0.3)]),
        ("2", 'xyz="1 0 0"', [(1, 0, 0), (1.2, 0.4, 0.6)]),
        ("0,5", 'xyz="0,5 0 0"', [(0.5, 0, 0), (0.55, 0.1, 0.15)]),
        ("1,1,2", 'xyz="1, 0, 0" rpy=""', [(1, 0, 0), (1.1, 0.2, 0.6)]),
        ("-1 2 1", 'xyz="0 0 1" rpy="0 0 1.5707963268"', [(-0.4, -0.1, 1), (0, 0, 1.3)]),
        ("1", 'rpy="1.5707963268 0 1.5707963268"', [(0, 0, 0), (0.3, 0.1, 0.2)]),
        ("1", 'quat_xyzw="0.5 0.5 0.5 0.5"', [(0, 0, 0), (0.3, 0.1, 0.2)]),
    ],
)
@pytest.mark.parametrize("copies", [1, 2])
def test_a_mesh_is_scaled_then_turned_then_moved(put, robot_file, scale, origin, expected, copies):
    put("box.obj")
    path = robot_file(link=[(f'mesh filename="box.obj" scale="{scale}"', origin)] * copies)
    assert bounds(path) == pytest.approx(np.array(expected), abs=1e-8)


def test_collada_nodes_apply(arm):
    forearm = next(link for link in load(arm).robot.links if link.name == "forearm")
    heights = forearm.body.geometry.vertices[:, 2]
    assert (heights.min(), heights.max()) == pytest.approx((0.02, 0.22))


def test_overlapping_parts_never_cancel(put, robot_file):
    lines = put("box.obj").read_text().splitlines()
    put("inverted.obj", "\n".join("f " + " ".join(x.split()[:0:-1]) if x.startswith("f") else x for x in lines))
    shapes = ['mesh filename="box.obj" scale="1 -1 1"', 'mesh filename="inverted.obj"', 'box size="0.1 0.2 0.3"']
    (link,) = load(robot_file(link=shapes)).robot.links
    assert volume(link.body.geometry) == pytest.approx(3 * 0.006)


def test_a_mesh_used_twice_is_one_body_however_it_is_placed(put, robot_file):
    put("box.obj")
    path = robot_file(
        a='mesh filename="box.obj"',
        b=('mesh filename="./box.obj" scale="1 -1 1"', 'xyz="1 2 3" rpy="1 2 3"'),
        c='mesh filename="box.obj" scale="2"',
    )
    a, b, c = load(path).robot.links
    assert a.body is b.body is not c.body


def test_placeholders_and_skipped_links_are_left_out(robot_file):
    path = robot_file(
        a='box size="1 1 0"', b='sphere radius="0"', c='box size="0 0 0"', d=[], e1="plane", e2='mesh filename="no.stl"'
    )
    assert [link.name for link in load(path, skip=["e?"]).robot.links] == ["a"]
    with pytest.raises(InputError, match="no link is called 'e3'; the nearest: e"):
        load(path, skip=["e3"])


def test_visual_geometry_is_used_on_request(put):
    visual = '<visual><geometry><box size="2 2 2"/></geometry></visual>'
    collision = '<collision><geometry><box size="4 4 4"/></geometry></collision>'
    for inner, reach in ((visual + collision, 1), (collision, 2)):
        assert bounds(put("a.urdf", f'<robot><link name="a">{inner}</link></robot>'), visual=True).max() == reach
    with pytest.raises(InputError, match="try --visual"):
        bounds(put("a.urdf", f'<robot><link name="a">{visual}</link></robot>'))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-2"])
def test_untidy_files_are_read_as_ros_reads_them(put, encoding):
    text = (
        f'\r\n<?xml version="1.0" encoding="{encoding}"?>\r\n<!------ banner ------>\r\n<robot name="r">'
        '<gazebo><sensor:camera/></gazebo><link name="čelo"/></robot>'
    )
    assert list(UrdfFile(put("a.urdf", text.encode(encoding))).links) == ["čelo"]


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ('box size="1 1"', "line 2: size of <box> must be 3 numbers, not '1 1'"),
        ('sphere radius="nan"', "must be 1 number"),
        ('sphere radius="${r}"', "name the file .xacro"),
        ('cylinder radius="1"', "has no length"),
        ('cylinder radius="-1" length="1"', "negative size"),
        ("mesh", "has no filename"),
        ("plane", "use --skip link"),
        ('mesh filename="cloud.xyz"', "no triangles"),
    ],
)
def test_a_bad_shape_is_named(put, robot_file, shape, message):
    put("cloud.xyz", "0 0 0\n1 1 1\n")
    with pytest.raises(InputError, match=message):
        bounds(robot_file(link=shape))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<mujoco/>", "is not a URDF"),
        ("<robot/>", "has no <link>"),
        ('<robot><link name="a"/>\n<link name="a"/></robot>', "line 2: a second link"),
        ('<robot><link name="a">', "cut off"),
        ('<!DOCTYPE robot [<!ENTITY e "a">]><robot><link name="&e;"/></robot>', "never expanded"),
        (f'<robot><link name="a"/>{joint("a", "b")}{joint("b", "a")}</robot>', "loop"),
        (f'<robot><link name="a"/>{joint("a", "b")}{joint("c", "b")}</robot>', "child of two joints"),
    ],
)
def test_a_bad_file_is_refused(put, text, message):
    with pytest.raises(InputError, match=message):
        UrdfFile(put("a.urdf", text)).describe().zero_poses()


def test_the_floor_binds_the_links_that_keep_their_height(robot_file):
    joints = [
        joint("turret", "arm", "revolute", '<axis xyz="0 1 0"/>'),
        joint("world", "base", inner='<origin xyz="0 0 0.5" rpy="1.5707963268 0 0"/>'),
        joint("base", "turret", "continuous", '<axis xyz="0 1 0"/><origin rpy="0 0 3.14159265359"/>'),
        joint("base", "wheel", "continuous"),
        joint("wheel", "valve"),
        joint("world", "slide", "prismatic"),
        joint("world", "lift", "prismatic", '<axis xyz="0 0 1"/>'),
    ]
    names = ["world", "base", "turret", "arm", "wheel", "valve", "slide", "lift"]
    planes = floor_planes(UrdfFile(robot_file(extra="".join(joints), **{name: [] for name in names})).describe(), 0.1)
    assert list(planes) == ["world", "base", "turret", "arm", "slide"]
    assert planes["base"] == pytest.approx([0, 1, 0, -0.4], abs=1e-9)


def test_a_cylinder_that_the_link_lists_as_a_capsule_is_one(put):
    cylinder = '<collision name="{}"><geometry><cylinder radius="0.1" length="0.4"/></geometry></collision>'
    for name, reach in (("c", 0.3), ("other", 0.2)):
        link = (
            f'<link name="a">{cylinder.format(name)}<collision_checking><capsule name="c"/></collision_checking></link>'
        )
        assert bounds(put("a.urdf", f"<robot>{link}</robot>"))[:, 2] == pytest.approx([-reach, reach])


def test_a_link_in_millimetres_is_pointed_out(put, robot_file):
    put("box.obj")
    with pytest.warns(BallcoverWarning, match=r'link a is 120 m long.*scale="0.001'):
        bounds(robot_file(a='mesh filename="box.obj" scale="400"'))


def test_an_origin_inside_the_geometry_is_passed_over(robot_file):
    assert bounds(robot_file(link='box size="2 2 2"/><origin xyz="5 0 0"')).max() == 1


@pytest.mark.parametrize(
    ("inner", "words"),
    [
        ('<origin quat_xyzw="0 1 0 0"/>', "urdfdom ignores them"),
        ('<limit effort="1" velocity="1"/>', "holds it at zero"),
    ],
)
def test_what_urdfdom_reads_otherwise_is_said(robot_file, inner, words):
    with pytest.warns(BallcoverWarning, match=f"programs disagree.*{words}"):
        load(robot_file(a='sphere radius="1"', b=[], extra=joint("a", "b", "revolute", inner)))


@pytest.mark.filterwarnings("error")
def test_a_later_version_may_have_quaternions(put):
    link = (
        '<link name="a"><collision><origin quat_xyzw="0 1 0 0"/><geometry><sphere radius="1"/></geometry></collision>'
    )
    assert load(put("a.urdf", f'<robot version="1.1">{link}</link></robot>')).robot.links


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.sdf", '<?xml version="1.0"?><sdf version="1.7"><model/></sdf>', "SDFormat; convert"),
        ("a.usda", '#usda 1.0\ndef Xform "a" {}', "USD; export"),
        ("a.usd", b"PXR-USDC\0\0", "USD; export"),
        ("a.stl", None, "a mesh; cover it"),
    ],
)
def test_another_format_is_named_with_a_way_to_convert_it(put, name, content, words):
    with pytest.raises(InputError, match=words):
        load(put(name, content))
