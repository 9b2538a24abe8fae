"""Poses a robot for the viewer, and sorts its contacts by the rules of `check --plan`."""

from difflib import get_close_matches
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.records import Geometry
from ballcover.robot.description import Pair
from ballcover.robot.planning.clearance import list_scenes, obstacle_clearances, pack
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.rating import Planner, rate
from ballcover.robot.planning.report import percent
from ballcover.robot.polyhedra import transform
from ballcover.robot.sphere_model import SphereModel
from ballcover.view.posing import FALSE_ALARM, IGNORED, KINDS, MISSED, TRUE, Contact, JointRange, NamedPose, Posture

REST, DEFAULT = "rest", "default"
FAULT_PREFIXES = "missed-", "false-alarm-", "ignored-"


class RobotPoser:
    def __init__(self, mechanism: Mechanism, model: SphereModel) -> None:
        space, balls = mechanism.space, model.measured
        self._mechanism, self._model = mechanism, model
        self._balls = {name: balls.get(name, np.empty((0, 4))) for name in mechanism.names}
        self._bodies = np.array([link.pose for link in mechanism.robot.links])
        self._states = [_named_pose(state) for state in mechanism.states]
        self._given = [_named_pose(pose, index) for index, pose in enumerate(mechanism.poses)]
        self.rest = _named_pose(Pose(REST, space.rest))
        self.named_poses = [*self._states, *self._given, self.rest]
        self.joints = list(map(JointRange, space.names, space.lower.tolist(), space.upper.tolist()))

    def default(self) -> NamedPose:
        """A free pose, or rest if none is found."""
        with activity.doing(lambda: "finding a free pose"):
            pose = self._mechanism.default_pose(self._balls)
        found = self.rest if pose is None else _named_pose(pose)
        return next((named for named in [*self._states, self.rest] if named.values == found.values), found)

    def named(self, name: str) -> NamedPose:
        """The user's names come before ours."""
        named_poses = self.named_poses
        if name not in [pose.name for pose in named_poses]:
            if name == DEFAULT:
                return self.default()
            if name.startswith(FAULT_PREFIXES):
                named_poses = self.faults()
        if found := next((pose for pose in named_poses if pose.name == name), None):
            return found
        if named_poses is not self.named_poses:
            prefix = next(prefix for prefix in FAULT_PREFIXES if name.startswith(prefix))
            count = sum(pose.name.startswith(prefix) for pose in named_poses)
            known = f"they run from {prefix}1 to {prefix}{count}" if count else "no pair has that fault"
            raise InputError(f"there is no pose {name!r}: {known}")
        names = dict.fromkeys([*(pose.name for pose in named_poses), DEFAULT, *(f"{p}1" for p in FAULT_PREFIXES)])
        nearest = ", ".join(map(repr, get_close_matches(name, names, cutoff=0)))
        advice = "" if self._states or self._given else "; named poses come from --srdf and --poses"
        raise InputError(f"no pose is called {name!r}; the nearest: {nearest}{advice}")

    def place(self, pose: NamedPose) -> Posture:
        parts = [obstacle.polyhedron for obstacle in self._obstacles(pose)]
        obstacles = [Geometry(part.vertices, np.asarray(part.faces, np.int64)) for part in parts]
        return Posture(pose, self._frames(pose) @ self._bodies, obstacles)

    def examine(self, pose: NamedPose) -> Posture:
        obstacles, placed = self._obstacles(pose), self.place(pose)
        whole = Pose(pose.name, np.array(pose.values), obstacles)
        frames = dict(zip(self._mechanism.names, self._frames(pose), strict=True))
        contacts = []
        for link, other, true, by_balls in self._mechanism.contacts(whole, self._model, list(self._is_tested)):
            tested = isinstance(other, int) or self._is_tested[link, other]
            if not (tested or true):
                continue
            kind = IGNORED if not tested else FALSE_ALARM if not true else TRUE if by_balls else MISSED
            if isinstance(other, int):
                gaps = _obstacle_gaps(frames[link], self._balls[link], obstacles[other], self._mechanism.size)
                contacts.append(Contact(kind, {link: _touching(gaps)}, other))
            else:
                one, two = (transform(frames[name], self._balls[name][:, :3]) for name in (link, other))
                gaps = cdist(one, two) - self._balls[link][:, 3:] - self._balls[other][:, 3]
                least = [gaps.min(axis=axis, initial=np.inf) for axis in (1, 0)]
                contacts.append(Contact(kind, {link: _touching(least[0]), other: _touching(least[1])}))
        contacts.sort(key=lambda contact: -KINDS.index(contact.kind))
        return Posture(pose, placed.frames, placed.obstacles, contacts)

    def faults(self) -> list[NamedPose]:
        report, named_poses = rate(self._planner), []
        lists = report.missed_pairs, report.false_alarm_pairs, report.ignored_can_collide
        for prefix, faults in zip(FAULT_PREFIXES, lists, strict=True):
            for number, fault in enumerate(faults, 1):
                values = tuple(fault.joints[joint.name] for joint in self.joints)
                note = f"{' with '.join(fault.links)}, {percent(fault.share)}"
                named_poses.append(NamedPose(f"{prefix}{number}", values, note=note, pair=tuple(fault.links)))
        for named, names, note in (
            (self._given, report.poses_missed, "missed"),
            (self._states, report.states_blocked, "blocked"),
            (self._given, report.poses_lost, "lost"),
        ):
            named_poses += [NamedPose(one.name, one.values, one.scene, note) for one in named if one.name in names]
        return named_poses

    @cached_property
    def _planner(self) -> Planner:
        return Planner(self._mechanism, self._model)

    @cached_property
    def _is_tested(self) -> dict[Pair, bool]:
        """The pairs worth a look: those that a planner tests, and those that it skips although they may touch."""
        doubted = dict.fromkeys(self._mechanism.doubted(self._planner.ignored), False)
        return doubted | {pair: True for pair in self._planner.tested if self._balls.keys() >= set(pair)}

    def _frames(self, pose: NamedPose) -> Floats:
        return self._mechanism.frames(np.array([pose.values]))[0]

    def _obstacles(self, pose: NamedPose) -> tuple[Obstacle, ...]:
        return () if pose.scene is None else self._mechanism.poses[pose.scene].obstacles


def _named_pose(pose: Pose, scene: int | None = None) -> NamedPose:
    return NamedPose(pose.name, tuple(pose.values.tolist()), scene)


def _obstacle_gaps(frame: Floats, balls: Floats, obstacle: Obstacle, reach: float) -> Floats:
    """Each ball stands in for a link."""
    if not len(balls):
        return np.empty(0)
    obstacle, frames = obstacle.among(()), np.tile(frame, (1, len(balls), 1, 1))
    return obstacle_clearances(frames, pack(list(balls[:, None])), list_scenes([[obstacle]]), reach)[0]


def _touching(gaps: Floats) -> Ints:
    return np.flatnonzero((gaps < 0) | (gaps == gaps.min(initial=np.inf)))
