"""A real planner is given our URDF and SRDF alone. Its paths are then replayed on the true meshes."""

import itertools

import numpy as np
import pytest

import ballcover
from tests.robot.true_meshes import NEEDS, STEP, TrueMeshes

SHELF = (0.2, 0.5, 0.02), (0.3, 0.0, 0.45)  # sides and center


def plan_and_replay(urdf, cover, folder, count):
    core, rrt = (pytest.importorskip(f"roboplan.{name}", reason=NEEDS) for name in ("core", "rrt"))
    cover.save(folder / "spheres.urdf")
    cover.save(folder / "spheres.srdf")
    scene = core.Scene("robot", core.loadUrdfSceneDescription(folder / "spheres.urdf", [urdf.parent]))
    scene.importSrdf((folder / "spheres.srdf").read_text())
    place = np.eye(4, order="F")
    place[:3, 3] = SHELF[1]
    scene.addBoxGeometry("shelf", "universe", core.Box(*SHELF[0]), place, np.ones(4))
    scene.setRngSeed(0)
    options = rrt.RRTOptions("all_joints", max_nodes=5000, collision_check_step_size=STEP, rrt_connect=True)
    planner = rrt.RRT(scene, options)
    planner.setRngSeed(0)
    truth, names = TrueMeshes(urdf, *SHELF), scene.getJointGroupInfo("all_joints").joint_names
    assert names == list(truth.model.names)[1:]
    ends = ([scene.randomCollisionFreePositions() for _ in range(2)] for _ in range(100))
    detours = list(itertools.islice(filter(truth.touch_along, ends), count))  # where the straight way collides
    assert len(detours) == count
    for start, goal in detours:
        path = planner.plan(core.JointConfiguration(names, start), core.JointConfiguration(names, goal)).positions
        assert np.allclose([path[0], path[-1]], [start, goal])
        assert not truth.touch_along(path)


def test_the_arms_paths_are_free(arm, arm_cover, tmp_path):
    plan_and_replay(arm, arm_cover, tmp_path, 10)


@pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")
def test_the_pandas_paths_are_free(public, tmp_path):
    panda = public("robots/panda/panda.urdf")
    plan_and_replay(panda, ballcover.cover_robot(panda, tolerance=0.015, time=0), tmp_path, 5)
