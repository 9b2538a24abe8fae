"""Reach for a point beyond an obstacle with mink, on spheres in MuJoCo. Writes to the current folder.

It needs: pip install mink ".[mujoco]"
"""

from pathlib import Path

import mink
import mujoco
import numpy as np

import ballcover

arm = Path(__file__).resolve().parent.parent / "data" / "robot" / "arm.urdf"
# Four rounds keep this example quick. The default of 32 gives fewer false alarms.
ballcover.cover_robot(arm, plan=True, count=60, iterations=4).save("arm_spheres.xml")

spec = mujoco.MjSpec.from_file("arm_spheres.xml")
spec.worldbody.add_geom(name="obstacle", size=[0.06, 0, 0], pos=[0.24, 0.02, 0.55])
model = spec.compile()

# mink does not read <exclude>, so it is given the pairs of bodies that are left to check.
balls = {body: [g for g in mink.get_body_geom_ids(model, body) if model.geom_contype[g]] for body in range(model.nbody)}
excluded = {divmod(signature, 2**16) for signature in model.exclude_signature.tolist()}
pairs = [(balls[a], balls[b]) for a in balls for b in balls if a < b and (a, b) not in excluded]
limits = [
    mink.ConfigurationLimit(model),
    mink.VelocityLimit(model, {model.joint(k).name: 1.0 for k in range(model.njnt)}),
    mink.CollisionAvoidanceLimit(
        model, pairs, minimum_distance_from_collisions=0.002, collision_detection_distance=0.05
    ),
]

configuration = mink.Configuration(model, model.key("default").qpos)
target = np.array([0.4, 0.0, 0.35])
task = mink.FrameTask("palm", "body", position_cost=1.0, orientation_cost=0.0)
task.set_target(mink.SE3.from_translation(target))
path = []
for _ in range(1000):
    configuration.integrate_inplace(mink.solve_ik(configuration, [task], 0.01, "daqp", 1e-3, limits=limits), 0.01)
    path.append(configuration.q)
print(f"The palm ends {1000 * np.linalg.norm(configuration.data.body('palm').xpos - target):.1f} mm from its target")
