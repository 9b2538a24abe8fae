"""Make a sphere model of a robot arm, check it, and plan a path around a post with it. Writes to the current folder.

The last step needs the motion planner roboplan: pip install roboplan-rrt
"""

import sys
from pathlib import Path

import numpy as np

import ballcover

arm = Path(__file__).resolve().parent.parent / "data" / "robot" / "arm.urdf"

# No ball sticks out of its link by more than 20 mm, and the finest balls go where links come close to each other.
result = ballcover.cover_robot(arm, plan=True, tolerance=0.02)
print(result.summary())

result.save("arm_spheres.urdf")  # the robot, with balls as its collision shapes
result.save("arm_spheres.srdf")  # the pairs of links that a planner need not check

report = ballcover.check_robot(arm, "arm_spheres.urdf", plan=True, tolerance=0.02)
print("The check", "passed." if report.passed else "failed.")

try:
    from roboplan import core, rrt
except ImportError:
    print("The files are ready. To plan a path with them, run: pip install roboplan-rrt")
    sys.exit()

scene = core.Scene("arm", core.loadUrdfSceneDescription("arm_spheres.urdf"))
scene.importSrdf(Path("arm_spheres.srdf").read_text())

place = np.eye(4, order="F")
place[:3, 3] = 0.4, 0.0, 0.25
scene.addBoxGeometry("post", "universe", core.Box(0.06, 0.06, 0.5), place, np.ones(4))

# The arm reaches out on one side of the post, and must get to the other.
joints = scene.getJointGroupInfo("arm").joint_names
start = core.JointConfiguration(joints, np.array([-1.0, 1.2, 0.4, 0.0, 0.0]))
goal = core.JointConfiguration(joints, np.array([1.0, 1.2, 0.4, 0.0, 0.0]))
planner = rrt.RRT(scene, rrt.RRTOptions("arm", collision_check_step_size=0.01, rrt_connect=True))
planner.setRngSeed(1)
path = planner.plan(start, goal).positions
print(np.round(path, 2))
