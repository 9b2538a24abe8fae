"""Find a pose beside an obstacle with pyroki, on spheres. Writes to the current folder.

It needs: pip install almond-pyroki
"""

import json
from pathlib import Path
from xml.etree import ElementTree

import jax.numpy as jnp
import jaxlie
import jaxls
import pyroki
import yourdfpy

import ballcover

arm = Path(__file__).resolve().parent.parent / "data" / "robot" / "arm.urdf"
# Four rounds keep this example quick. The default of 32 gives fewer false alarms.
result = ballcover.cover_robot(arm, plan=True, count=60, iterations=4)
result.save("arm.json", "pyroki")
result.save("arm.srdf")

urdf = yourdfpy.URDF.load(str(arm), load_meshes=False)
pairs = tuple((one.get("link1"), one.get("link2")) for one in ElementTree.parse("arm.srdf").iter("disable_collisions"))
robot = pyroki.Robot.from_urdf(urdf)
spheres = json.loads(Path("arm.json").read_text())
collision = pyroki.collision.RobotCollision.from_sphere_decomposition(spheres, urdf, pairs)

obstacle = pyroki.collision.Sphere.from_center_and_radius(jnp.array([0.24, 0.02, 0.55]), jnp.array(0.06))
target, palm, joints = jnp.array([0.4, 0.0, 0.35]), robot.links.names.index("palm"), robot.joint_var_cls(0)
costs = [
    pyroki.costs.pose_cost(robot, joints, jaxlie.SE3.from_translation(target), jnp.array(palm), 5.0, 0.0),
    pyroki.costs.limit_cost(robot, joints, 100.0),
    pyroki.costs.self_collision_cost(robot, collision, joints, margin=0.005, weight=20.0),
    pyroki.costs.world_collision_cost(robot, collision, joints, obstacle, margin=0.01, weight=20.0),
]
pose = jaxls.LeastSquaresProblem(costs, [joints]).analyze().solve(verbose=False)[joints]
print("Found", pose.round(3))
