"""A sphere model as a planner meets it, by Pinocchio and coal. It shares no code with the package.

The robot and the model are both loaded as a planner would load them: a URDF, less the pairs that an SRDF disables.
"""

import json
import xml.etree.ElementTree as ET
from collections.abc import Container, Iterable
from itertools import chain, combinations
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin
from scipy.spatial.distance import cdist

RANDOM_POSES = 4000
SHAKE = 0.05  # radians by which a given pose is moved, to find contacts with its obstacles
AROUND_REST = 0.12  # of a joint's range, or of one turn
Joints = dict[str, float]


def disabled_pairs(srdf: Path, reasons: Container[str] | None = None) -> set[frozenset[str]]:
    pairs = [
        pair for pair in ET.parse(srdf).iter("disable_collisions") if reasons is None or pair.get("reason") in reasons
    ]
    return {frozenset((pair.get("link1"), pair.get("link2"))) for pair in pairs}


def loadable(urdf: Path, folders: list[Path]) -> str:
    """Public collections rename packages and give negative efforts, and Pinocchio refuses both."""
    root = ET.parse(urdf).getroot()
    for limit in root.iter("limit"):
        limit.attrib |= {"effort": "1", "velocity": "1"}
    for mesh in root.iterfind("link/collision/geometry/mesh"):
        name = mesh.get("filename").removeprefix("package://").removeprefix("file://")
        if not any((folder / name).is_file() for folder in folders):
            tail = name.split("/", 1)[-1]
            found = (path for folder in folders[:3] for end in (name, tail) for path in sorted(folder.rglob(end)))
            mesh.set("filename", str(next(found, name)))
    return ET.tostring(root, encoding="unicode")


class Checker:
    def __init__(self, urdf: Path, disabled: set[frozenset[str]], folders: Iterable[Path] = ()) -> None:
        folders = [*urdf.resolve().parents, *folders]
        text, kind = loadable(urdf, folders), pin.GeometryType.COLLISION
        self.model = pin.buildModelFromXML(text)
        self.shapes = pin.buildGeomFromUrdfString(self.model, text, kind, package_dirs=list(map(str, folders)))
        links = [self.model.frames[shape.parentFrame].name for shape in self.shapes.geometryObjects]
        carriers = [shape.parentJoint for shape in self.shapes.geometryObjects]
        self.tested = np.zeros((len(links),) * 2, bool)
        for one, other in combinations(range(len(links)), 2):
            self.tested[one, other] = (
                carriers[one] != carriers[other] and frozenset((links[one], links[other])) not in disabled
            )
        self.data, self.placed = self.model.createData(), pin.GeometryData(self.shapes)
        self.geometries = [shape.geometry for shape in self.shapes.geometryObjects]
        for geometry in self.geometries:
            geometry.computeLocalAABB()
        self.middles = np.array([[*geometry.aabb_center, 1] for geometry in self.geometries])
        radii = np.array([g.radius if isinstance(g, coal.Sphere) else g.aabb_radius for g in self.geometries])
        self.reaches = np.add.outer(radii, radii)
        joints = list(zip(self.model.names, self.model.joints, strict=True))[1:]
        limits = self.model.lowerPositionLimit, self.model.upperPositionLimit
        self.limits = {name: [end[j.idx_q] for end in limits] if j.nq == 1 else [-np.pi, np.pi] for name, j in joints}
        self.is_endless = [joint.nq == 2 for _, joint in joints]
        self.mimics = {j.get("name"): m for j in ET.parse(urdf).findall("joint") if (m := j.find("mimic")) is not None}

    def configuration(self, joints: Joints) -> np.ndarray:
        """For joints that have one axis each."""
        values = {name: np.clip(joints.get(name, 0.0), *limits) for name, limits in self.limits.items()}
        for name, mimic in self.mimics.items():
            if name in values and mimic.get("joint") in values:
                values[name] = values[mimic.get("joint")] * float(mimic.get("multiplier", 1)) + float(
                    mimic.get("offset", 0)
                )
        pairs = zip(values.values(), self.is_endless, strict=True)
        return np.hstack([[np.cos(value), np.sin(value)] if endless else value for value, endless in pairs])

    def collides(self, joints: Joints, obstacles: list[dict]) -> bool:
        pin.updateGeometryPlacements(self.model, self.data, self.shapes, self.placed, self.configuration(joints))
        frames = np.array([at.homogeneous for at in self.placed.oMg])
        centers = np.einsum("kij,kj->ki", frames[:, :3], self.middles)
        gaps = cdist(centers, centers) - self.reaches

        def body(index: int) -> tuple[coal.CollisionGeometry, coal.Transform3s]:
            return self.geometries[index], coal.Transform3s(frames[index, :3, :3], frames[index, :3, 3])

        ones, others = np.nonzero((gaps < 0) & self.tested)
        tests = chain(
            ((*body(ones[k]), *body(others[k])) for k in np.argsort(gaps[ones, others])),
            ((*body(index), *thing) for thing in map(solid, obstacles) for index in range(len(frames))),
        )
        return any(coal.collide(*test, coal.CollisionRequest(), coal.CollisionResult()) for test in tests)


def solid(obstacle: dict) -> tuple[coal.ShapeBase, coal.Transform3s]:
    turn = pin.rpy.rpyToMatrix(*map(float, obstacle.get("rpy", (0, 0, 0))))
    pose = coal.Transform3s(turn, np.array(obstacle.get("xyz", (0, 0, 0)), float))
    if "box" in obstacle:
        return coal.Box(*obstacle["box"]), pose
    return coal.Cylinder(obstacle["cylinder"]["radius"], obstacle["cylinder"]["length"]), pose


class PlanningJudge:
    """The truth is worked out once, for any number of models."""

    def __init__(
        self,
        urdf: Path,
        srdf: Path,
        poses: Path | None,
        random_poses: int = RANDOM_POSES,
        reasons: Container[str] | None = None,
        folders: Iterable[Path] = (),
    ) -> None:
        """`reasons` choose the SRDF's pairs that the truth leaves out; by default, all. `folders` hold packages."""
        robot, rng = Checker(urdf, disabled_pairs(srdf, reasons), folders), np.random.default_rng(7)
        names, (lower, upper) = list(robot.limits), np.transpose(list(robot.limits.values()))
        given = (
            [(pose["joints"], pose["obstacles"]) for pose in json.loads(poses.read_text())["poses"]] if poses else []
        )
        states = [
            {j.get("name"): float(j.get("value")) for j in state.iter("joint") if len(j.get("value").split()) == 1}
            for state in ET.parse(srdf).iter("group_state")
            if reasons is None
        ]
        home = np.clip([next(iter(states), {}).get(name, 0) for name in names], lower, upper)
        self.cases = {
            "random": [(dict(zip(names, rng.uniform(lower, upper), strict=True)), []) for _ in range(random_poses)],
            "states": [(joints, []) for joints in states],
            "given": given,
            "shaken": [
                ({name: v + rng.normal(0, SHAKE) for name, v in joints.items()}, near) for joints, near in given
            ],
        }
        around = rng.normal(home, AROUND_REST * np.minimum(upper - lower, 2 * np.pi), (random_poses // 2, len(names)))
        self.cases["around"] = [(dict(zip(names, values, strict=True)), []) for values in around]
        self.truth = self._verdicts(robot)

    @classmethod
    def by_rules(cls, urdf: Path, written: Path, random_poses: int, folders: Iterable[Path] = ()) -> "PlanningJudge":
        """For a robot with no SRDF. It takes our word for the links that are meant to touch, but not for Never."""
        return cls(urdf, written, None, random_poses, ("Adjacent", "Default", "Always"), folders)

    def _verdicts(self, checker: Checker) -> dict[str, np.ndarray]:
        return {kind: np.array([checker.collides(*case) for case in cases], bool) for kind, cases in self.cases.items()}

    def rate(self, urdf: Path, srdf: Path) -> dict[str, float]:
        checker = Checker(urdf, disabled_pairs(srdf))
        truth, model = self.truth, self._verdicts(checker)

        def share(flags: np.ndarray) -> float:
            return float(flags.mean()) if len(flags) else 0.0

        return {
            "balls": checker.shapes.ngeoms,
            "free": share(~truth["random"]),
            "false_alarms": share(model["random"][~truth["random"]]),
            "around_rest": share(model["around"][~truth["around"]]),
            "missed": share(~model["random"][truth["random"]]),
            "missed_around_rest": share(~model["around"][truth["around"]]),
            "obstacles_missed": share(~model["shaken"][truth["shaken"]]),
            "poses_kept": share(~model["given"][~truth["given"]]),
            "states_blocked": int((model["states"] & ~truth["states"]).sum()),
        }
