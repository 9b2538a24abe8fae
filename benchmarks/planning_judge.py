"""A sphere model as a planner meets it, by Pinocchio and coal. It shares no code with the package.

The robot and the model are both loaded as a planner would load them: a URDF, less the pairs that an SRDF disables.
"""

import json
import xml.etree.ElementTree as ET
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin

RANDOM_POSES = 4000
SHAKE = 0.05  # radians by which a given pose is moved, to find contacts with its obstacles


class Checker:
    def __init__(self, urdf: Path, srdf: Path) -> None:
        self.model = pin.buildModelFromUrdf(str(urdf))
        folders = [str(folder) for folder in urdf.resolve().parents]
        self.shapes = pin.buildGeomFromUrdf(self.model, str(urdf), pin.GeometryType.COLLISION, package_dirs=folders)
        links = [self.model.frames[shape.parentFrame].name for shape in self.shapes.geometryObjects]
        carriers = [shape.parentJoint for shape in self.shapes.geometryObjects]
        disabled = {frozenset((e.get("link1"), e.get("link2"))) for e in ET.parse(srdf).iter("disable_collisions")}
        for one in range(len(links)):
            for other in range(one):
                if carriers[one] != carriers[other] and frozenset((links[one], links[other])) not in disabled:
                    self.shapes.addCollisionPair(pin.CollisionPair(other, one))
        self.data, self.placed = self.model.createData(), pin.GeometryData(self.shapes)
        self.geometries = [shape.geometry for shape in self.shapes.geometryObjects]

    def configuration(self, joints: dict[str, float]) -> np.ndarray:
        """For robots whose joints each have one number, with limits and no mimics."""
        assert self.model.nq == self.model.njoints - 1
        values = [joints.get(name, 0.0) for name in list(self.model.names)[1:]]
        return np.clip(values, self.model.lowerPositionLimit, self.model.upperPositionLimit)

    def collides(self, joints: dict[str, float], obstacles: list[dict]) -> bool:
        if pin.computeCollisions(self.model, self.data, self.shapes, self.placed, self.configuration(joints), True):
            return True
        if not obstacles:
            return False
        placements = [coal.Transform3s(at.rotation, at.translation) for at in self.placed.oMg]
        return any(
            coal.collide(geometry, at, shape, pose, coal.CollisionRequest(), coal.CollisionResult())
            for shape, pose in map(solid, obstacles)
            for geometry, at in zip(self.geometries, placements, strict=True)
        )


def solid(obstacle: dict) -> tuple[coal.ShapeBase, coal.Transform3s]:
    turn = pin.rpy.rpyToMatrix(*map(float, obstacle.get("rpy", (0, 0, 0))))
    pose = coal.Transform3s(turn, np.array(obstacle.get("xyz", (0, 0, 0)), float))
    if "box" in obstacle:
        return coal.Box(*obstacle["box"]), pose
    return coal.Cylinder(obstacle["cylinder"]["radius"], obstacle["cylinder"]["length"]), pose


class PlanningJudge:
    """The truth is worked out once, for any number of models."""

    def __init__(self, urdf: Path, srdf: Path, poses: Path, random_poses: int = RANDOM_POSES) -> None:
        robot, rng = Checker(urdf, srdf), np.random.default_rng(7)
        names, lower, upper = (
            list(robot.model.names)[1:],
            robot.model.lowerPositionLimit,
            robot.model.upperPositionLimit,
        )
        given = [(pose["joints"], pose["obstacles"]) for pose in json.loads(poses.read_text())["poses"]]
        states = ET.parse(srdf).iter("group_state")
        self.cases = {
            "random": [(dict(zip(names, rng.uniform(lower, upper), strict=True)), []) for _ in range(random_poses)],
            "states": [({j.get("name"): float(j.get("value")) for j in state}, []) for state in states],
            "given": given,
            "shaken": [
                ({name: v + rng.normal(0, SHAKE) for name, v in joints.items()}, near) for joints, near in given
            ],
        }
        self.truth = self._verdicts(robot)

    def _verdicts(self, checker: Checker) -> dict[str, np.ndarray]:
        return {kind: np.array([checker.collides(*case) for case in cases], bool) for kind, cases in self.cases.items()}

    def rate(self, urdf: Path, srdf: Path) -> dict[str, float]:
        checker = Checker(urdf, srdf)
        truth, model = self.truth, self._verdicts(checker)
        return {
            "balls": checker.shapes.ngeoms,
            "false_alarms": model["random"][~truth["random"]].mean(),
            "missed": (~model["random"][truth["random"]]).mean(),
            "obstacles_missed": (~model["shaken"][truth["shaken"]]).mean(),
            "poses_kept": (~model["given"][~truth["given"]]).mean(),
            "states_blocked": int((model["states"] & ~truth["states"]).sum()),
        }
