import pytest

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.robot.reading.models import read_model
from ballcover.robot.reading.urdf import Robot

BALL = "{center: [0, -0, 1e-2], radius: 0.5}"
OFF = "{center: [0, 0, 0], radius: -10}"


@pytest.fixture
def read(put, arm):
    def run(name, text):
        return {link: rows.tolist() for link, rows in read_model(put(name, text), Robot(arm), None, None).items()}

    return run


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("curobo.yml", f"robot: arm\ncollision_spheres:\n  base: [{BALL}, {OFF}]\n  palm:\n"),
        ("whole.yml", f"robot_cfg:\n  kinematics:\n    collision_spheres:\n      base: [{BALL}]"),
        ("pointing.yml", "robot_cfg: {kinematics: {collision_spheres: spheres/arm.yml}}"),
        ("lula.yaml", f"cspace: [a]\ncollision_spheres:\n  - base: [{BALL}]"),
        (
            "a.xrdf",
            "format: xrdf\nworld_collision: {geometry: b}\ngeometry:\n"
            f"  c: {{spheres: {{palm: [{BALL}]}}}}\n  b: {{clone: [a, b]}}\n  a: {{spheres: {{base: [{BALL}]}}}}",
        ),
        ("lists.json", '{"base": [{"origin": [0, 0, 0.01], "radius": 0.5}]}'),
        ("arrays.json", '{"base": {"centers": [[0, 0, 0.01]], "radii": [0.5]}}'),
        (
            "a.srdf",
            '<robot><group/><link_sphere_approximation link="base"><sphere center="0 0 .01" radius=".5"/>'
            '<sphere center="0 0 0" radius="0"/></link_sphere_approximation></robot>',
        ),
    ],
)
def test_other_peoples_models_are_read(read, put, name, text):
    put("spheres/arm.yml", f"collision_spheres: {{base: [{BALL}]}}")
    assert read(name, text) == {"base": [[0, 0, 0.01, 0.5]]}
    assert read(name, text.replace("\n", "\r\n").encode("utf-16")) == {"base": [[0, 0, 0.01, 0.5]]}


def test_what_is_left_out_is_said(read, arm):
    with pytest.warns(BallcoverWarning, match="lacks: attached_object"):
        assert list(read("a.yml", f"collision_spheres: {{base: [{BALL}], attached_object: [{BALL}]}}")) == ["base"]
    with pytest.warns(BallcoverWarning, match="other than spheres are ignored, in base, shoulder"):
        assert list(read("a.urdf", arm.read_text())) == ["upper_arm", "wrist"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yml", "collision_spheres:\n  base: [{center: [0, 0], radius: 1}]", "link base: each sphere needs"),
        ("a.yml", "collision_spheres:\n  base: [{center: '123', radius: 1}]", "link base: each sphere needs"),
        ("a.yml", "collision_spheres:\n  base: [{center: [0, 0, nan], radius: 1}]", "not finite"),
        ("a.yml", "collision_spheres:\n  base: [{center: [0, 0", "line 2: not valid YAML"),
        ("a.yml", f"collision_spheres: {{other: [{BALL}]}}", "lacks: other"),
        ("a.yml", "just words", "no lists of spheres"),
        pytest.param("a.json", "[" * 5000, "not a sphere model", id="deep"),
        ("a.xrdf", "format: xrdf\ncollision: {geometry: a}\ngeometry: {b: {}}", "does not define"),
        ("a.json", '{"balls": []}', "cover of one shape"),
        ("a.json", '{"base": [', "line 1: not valid JSON"),
        ("a.srdf", "<robot><group/></robot>", "holds no spheres"),
    ],
)
def test_a_bad_model_is_refused(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)
