import sys

import pytest

from ballcover.base.errors import BallcoverWarning, InputError, MissingExtraError
from ballcover.robot.formats.urdf.reading import UrdfFile

pytest.importorskip("xacro", reason="needs the xacro extra")


def xacro_text(body):
    return f'<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>'


def test_includes_macros_and_arguments_expand_with_no_ros(put):
    ball = """<xacro:macro name="ball" params="name"><link name="${name}">
        <collision><geometry><sphere radius="${2 * size}"/></geometry></collision></link></xacro:macro>"""
    put("src/parts/package.xml", "<package><name>parts</name></package>")
    put("src/parts/ball.xacro", xacro_text(ball).encode("utf-16"))
    put("src/parts/sizes.yaml", "small: 0.25\nlarge: 2\n")
    body = """<xacro:arg name="kind" default="small"/><xacro:include filename="$(find parts)/ball.xacro"/>
        <xacro:property name="sizes" value="${xacro.load_yaml('$(find parts)/sizes.yaml')}"/>
        <xacro:property name="size" value="${sizes['$(arg kind)']}"/><xacro:ball name="tête"/>"""
    path = put("src/arm/robot.urdf.xacro", xacro_text(body))
    assert UrdfFile(path).shapes("tête", "collision")[0].size == (0.5,)
    assert UrdfFile(path, xacro_args={"kind": "large"}).shapes("tête", "collision")[0].size == (4,)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<xacro:include filename="$(find absent)/a.xacro"/>', "--package absent=PATH"),
        ('<xacro:include filename="absent.xacro"/>', "absent.xacro: no such file"),
        ('<link name="$(arg name)"/>', "--xacro-arg"),
        ('<link name="${1/0}"/>', "division by zero"),
        ('<xacro:include filename="entity.xacro"/>', "never expanded"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "recursion"),
    ],
)
def test_a_failure_is_one_line(put, body, message):
    put("entity.xacro", '<!DOCTYPE robot [<!ENTITY e "a">]>' + xacro_text('<link name="&e;"/>'))
    with pytest.raises(InputError, match=message) as caught:
        UrdfFile(put("robot.xacro", xacro_text(body)))
    assert "\n" not in str(caught.value)


def test_the_extra_is_named_when_it_is_missing(put, monkeypatch):
    monkeypatch.setitem(sys.modules, "xacro", None)
    with pytest.raises(MissingExtraError, match=r"\[xacro\]"):
        UrdfFile(put("robot.urdf", xacro_text('<xacro:property name="a" value="1"/>')))


@pytest.mark.parametrize(
    ("tag", "cause"),
    [
        ("<gazebo><xacro:paint/></gazebo>", "line 1: <xacro:paint> is not defined"),
        ('<xacro:include filename="$(find absent)/colors.xacro"/>', "--package absent=PATH"),
    ],
)
def test_a_tag_left_over_in_a_finished_urdf_is_a_warning(put, tag, cause):
    with pytest.warns(BallcoverWarning, match=f"read as plain URDF.*{cause}"):
        assert list(UrdfFile(put("robot.urdf", xacro_text(f'<link name="a"/>{tag}'))).links) == ["a"]
    joint = '<joint name="j" type="fixed"><parent link="a"/><child link="made_by_the_tag"/></joint>'
    with pytest.raises(InputError, match="xacro failed"):
        UrdfFile(put("robot.urdf", xacro_text(f'<link name="a"/>{tag}{joint}')))


def test_macros_that_work_are_expanded_whatever_the_name(put):
    body = '<link name="a"/><xacro:macro name="m"><link name="b"/></xacro:macro><xacro:m/>'
    assert list(UrdfFile(put("robot.urdf", xacro_text(body))).links) == ["a", "b"]
