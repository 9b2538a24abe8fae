import json
from pathlib import Path

import pytest

QUICK = ("--iterations", 200)
ROBOT = """<robot name="r">
<link name="bar"><collision><geometry><mesh filename="package://parts/finger.obj"/></geometry></collision></link>
<link name="ball"><collision><geometry><sphere radius="0.5"/></geometry></collision></link>
</robot>"""


@pytest.fixture
def robot(tmp_path, data):
    """The arguments that name a robot of two links."""
    (tmp_path / "robot.urdf").write_text(ROBOT)
    return tmp_path / "robot.urdf", "--package", f"parts={data / 'robot/meshes'}"


def test_every_format_is_written_and_passes_the_check(cli, robot, tmp_path):
    outputs = [tmp_path / f"out.{suffix}" for suffix in ("urdf", "yml", "xrdf", "srdf", "json")]
    done = cli("robot", *robot, "--tolerance", 0.005, *QUICK, *(word for path in outputs for word in ("-o", path)))
    assert (done.code, done.out) == (0, "")
    assert done.err.splitlines()[-2].split() == ["ball", "1", "0", "0"]
    reports = [cli("check", *robot, path, "--tolerance", 0.005, "--json") for path in outputs]
    assert {(report.code, report.out) for report in reports} == {(0, reports[0].out)}
    fields = json.loads(reports[0].out)
    assert (fields["gap"], fields["passed"], list(fields["links"])) == (0, True, ["bar", "ball"])
    failed = cli("check", *robot, outputs[0], "--tolerance", 0.001)
    assert failed.code == 1
    assert [line.split()[-1] for line in failed.out.splitlines()[1:]] == ["FAILED", "passed", "FAILED"]


def test_with_no_output_the_result_is_printed(cli, robot):
    assert list(json.loads(cli("robot", *robot, "--count", 3, "--time", 0).out)["links"]) == ["bar", "ball"]
    assert cli("robot", *robot, "--skip", "bar", "--format", "curobo").out == (
        'collision_spheres:\n  "ball":\n    - center: [0.0, 0.0, 0.0]\n      radius: 0.5\n'
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "out.stl"], "a robot is written as"),
        (["-o", "absent/out.yml"], "there is no folder"),
        (["-o", "robot.urdf"], "also an input"),
        (["--package", "parts"], "--package needs a name"),
        (["--link-tolerance", "bar=fine"], "LINK=LENGTH"),
        (["--eps", "0.1", "--count", "3"], "only one of"),
        ([], "cannot find 1 mesh: package://parts/finger.obj"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, robot, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = cli("robot", "robot.urdf", "-o", "first.json", *arguments)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert [path.name for path in Path().iterdir()] == ["robot.urdf"]


def test_the_ur5_converts_as_it_is(cli, public, tmp_path):
    ur5 = public("robots/ur_description/urdf/ur5_robot.urdf")
    assert cli("robot", ur5, "--tolerance", 0.03, "--time", 0, "-o", tmp_path / "ur5.urdf").code == 0
    assert cli("check", ur5, tmp_path / "ur5.urdf", "--tolerance", 0.03).code == 0


def test_the_arm_in_data_is_what_its_script_makes(python, data, tmp_path):
    assert python(data.parent / "scripts/make_robot.py", tmp_path).returncode == 0
    for name in ("arm.urdf", "meshes/forearm.dae", "meshes/finger.obj"):
        assert (tmp_path / name).read_text() == (data / "robot" / name).read_text()
