"""The examples, and the manual's lines for pyroki, as they are written. The true shapes judge each result."""

import re
import runpy
import shutil

import numpy as np
import pytest

import ballcover
from ballcover.robot.planning.rating import Planner
from tests.conftest import ROOT
from tests.robot.conftest import load

ARM = ROOT / "data/robot/arm.urdf"
OBSTACLE, TARGET = {"sphere": 0.06, "xyz": [0.24, 0.02, 0.55]}, [0.4, 0, 0.35]


@pytest.mark.parametrize("name", ["mujoco_mink", "drake_ik", "pyroki_ik"])
def test_the_example_reaches_its_target_untouched(name):
    found = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    path, space = np.array(found["path"] if "path" in found else [found["pose"]], float), load(ARM).mechanism.space
    assert space.frames(path[-1:], ["palm"])[0, 0, :3, 3] == pytest.approx(TARGET, abs=0.005)
    poses = {"obstacles": [OBSTACLE], "poses": [{"joints": space.named(values)} for values in path[::-5]]}
    assert ballcover.check_robot(ARM, {"base": [[0, 0, 0, 1]]}, poses=poses).plan.poses_colliding == []


def test_the_manuals_lines_for_pyroki(cli):
    shutil.copytree(ARM.parent, ".", dirs_exist_ok=True)
    done = cli(
        "robot", "arm.urdf", "--plan", "--iterations", 2, "--format", "pyroki", "-o", "arm.json", "-o", "arm.srdf"
    )
    assert done.code == 0
    blocks = re.findall(r"^```py\n(.*?)^```", (ROOT / "docs/how-to/planners.md").read_text(), re.M | re.S)
    (lines,), names = [block for block in blocks if "pyroki" in block], {}
    exec(lines, names)
    mechanism = load(ARM).mechanism
    values = mechanism.space.random(500, np.random.default_rng(0))
    free = np.array(names["collision"].compute_self_collision_distance(names["robot"], values).min(axis=-1) > 0)
    assert not (free & ~mechanism.is_free(values)).any()
    planner = Planner(mechanism, load(ARM).read_model("arm.srdf"))
    assert free.any()
    assert np.array_equal(free, planner.overlaps(values).least(len(values)) >= 0)
