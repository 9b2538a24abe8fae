"""Turn a robot into spheres for a motion planner, and check the result. Writes to the current folder."""

from pathlib import Path

import ballcover

arm = Path(__file__).resolve().parent.parent / "data" / "robot" / "arm.urdf"

# Nothing sticks out by more than 15 mm, and the fingers, which work close to things, by no more than 5 mm.
result = ballcover.cover_robot(arm, tolerance=0.015, link_tolerance={"*_finger": 0.005}, iterations=1000)
print(result.summary())
print("The left finger's balls, as x, y, z, radius:", result.links["left_finger"].balls.round(4), sep="\n")

result.save("arm_spheres.urdf")  # for MoveIt, VAMP and roboplan,
result.save("arm_spheres.srdf")  # with the pairs of links that need no check
result.save("arm_spheres.xrdf", tool="palm")  # for cuRobo
result.save("arm_spheres.yml")  # the spheres alone

report = ballcover.check_robot(arm, "arm_spheres.yml", tolerance=0.015)
print("passed" if report.passed else report.summary())
