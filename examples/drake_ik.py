"""Find a pose beside an obstacle with Drake's inverse kinematics, on spheres. Writes to the current folder.

It needs: pip install drake
"""

from pathlib import Path

import numpy as np
from pydrake.geometry import Sphere
from pydrake.math import RigidTransform
from pydrake.multibody.inverse_kinematics import InverseKinematics
from pydrake.multibody.plant import CoulombFriction
from pydrake.planning import RobotDiagramBuilder
from pydrake.solvers import Solve

import ballcover

arm = Path(__file__).resolve().parent.parent / "data" / "robot" / "arm.urdf"
# Four rounds keep this example quick. The default of 32 gives fewer false alarms.
ballcover.cover_robot(arm, plan=True, count=60, iterations=4).save("arm_drake.urdf", "drake")

builder = RobotDiagramBuilder()
plant = builder.plant()
builder.parser().AddModels("arm_drake.urdf")
plant.WeldFrames(plant.world_frame(), plant.GetFrameByName("base"))
place = RigidTransform([0.24, 0.02, 0.55])
plant.RegisterCollisionGeometry(plant.world_body(), place, Sphere(0.06), "obstacle", CoulombFriction(1, 1))
diagram = builder.Build()
context = diagram.CreateDefaultContext()

target = np.array([0.4, 0.0, 0.35])
ik = InverseKinematics(plant, plant.GetMyContextFromRoot(context))
ik.AddPositionConstraint(plant.GetFrameByName("palm"), np.zeros(3), plant.world_frame(), target - 1e-3, target + 1e-3)
ik.AddMinimumDistanceLowerBoundConstraint(0.002, 0.02)
result = Solve(ik.prog(), np.full(plant.num_positions(), 0.1))
pose = result.GetSolution(ik.q())
print("Found" if result.is_success() else "Failed at", pose.round(3))
