import json

import pytest

import ballcover
from ballcover.base.errors import BallcoverWarning, InputError
from tests.conftest import ROOT
from tests.robot.conftest import ignored_in, load

BALL = "{center: [0, -0, 1e-2], radius: 0.5}"
OFF = "{center: [0, 0, 0], radius: -10}"
LISTED = "collision_link_names: [base]"


@pytest.fixture
def read(put, arm):
    def run(name, text):
        return {link: rows.tolist() for link, rows in load(arm).read_model(put(name, text)).measured.items()}

    return run


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("curobo.yml", f"robot: arm\ncollision_spheres:\n  base: [{BALL}, {OFF}]\n  palm:\n"),
        ("whole.yml", f"robot_cfg:\n  kinematics:\n    {LISTED}\n    collision_spheres:\n      base: [{BALL}]"),
        ("pointing.yml", f"robot_cfg: {{kinematics: {{{LISTED}, collision_spheres: spheres/arm.yml}}}}"),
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
        ("a.yml", f"kinematics: {{collision_link_names: null, collision_spheres: {{base: [{BALL}]}}}}", "loads no"),
        ("a.yml", f"kinematics: {{{LISTED}}}", "holds no spheres"),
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


def configuration(*entries):
    return f"robot_cfg: {{kinematics: {{{', '.join(entries)}, collision_spheres: {{base: [{BALL}], palm: [{BALL}]}}}}}}"


@pytest.mark.parametrize(
    "entries", [[LISTED], ["collision_link_names: [base, palm]", "extra_collision_spheres: {palm: 4}"]]
)
def test_a_link_that_curobo_does_not_load_has_no_spheres(read, entries):
    with pytest.warns(BallcoverWarning, match="does not load the spheres of palm"):
        assert list(read("a.yml", configuration(*entries))) == ["base"]


def test_a_configuration_that_lists_no_links_is_read_with_a_warning(read):
    with pytest.warns(BallcoverWarning, match="would load none"):
        assert list(read("a.yml", configuration("base_link: base"))) == ["base", "palm"]


def test_a_buffer_counts_when_it_shrinks_the_spheres(read):
    def radii(name, text):
        return [rows[0][3] for rows in read(name, text).values()]

    both = "collision_link_names: [base, palm]"
    assert radii("a.yml", configuration(both, "collision_sphere_buffer: -0.25")) == [0.25, 0.25]
    assert radii("a.yml", configuration(both, "collision_sphere_buffer: {base: 0.1, palm: -0.25}")) == [0.5, 0.25]
    xrdf = f"format: xrdf\ngeometry: {{g: {{spheres: {{base: [{BALL}]}}}}}}\n"
    assert radii("a.xrdf", xrdf + "collision: {geometry: g, buffer_distance: {base: -0.25}}") == [0.25]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yml", configuration(LISTED, "self_collision_ignore: {base: [no], palm: null}")),
        (
            "a.xrdf",
            f"format: xrdf\nself_collision: {{ignore: {{base: [no]}}}}\n"
            f"geometry: {{g: {{spheres: {{base: [{BALL}]}}}}}}",
        ),
        (
            "a.srdf",
            '<robot><disable_collisions link1="base" link2="no"/>'
            '<link_sphere_approximation link="base"><sphere center="0 0 0" radius="1"/>'
            "</link_sphere_approximation></robot>",
        ),
    ],
)
def test_the_ignored_pairs_are_read(put, robot_file, name, text):
    assert ignored_in(put(name, text), robot_file(base='sphere radius="1"', palm=[], no=[])) == {("base", "no")}


def test_a_file_saved_by_the_first_release_opens_whole(arm):
    path = ROOT / "tests/samples/ballcover-robot-1.json"
    saved = json.loads(path.read_text())
    assert saved["format"] == "ballcover-robot/1"
    model = load(arm).read_model(path).measured
    assert {link: rows.tolist() for link, rows in model.items()} == {
        link: [[*ball["center"], ball["radius"]] for ball in entry["balls"]] for link, entry in saved["links"].items()
    }
    report = ballcover.check_robot(arm, path, tolerance=0.051)
    assert (report.passed, len(report.links)) == (True, 8)
