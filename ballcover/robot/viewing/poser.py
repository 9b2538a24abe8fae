"""Poses a robot for the viewer, and sorts its contacts by the rules of `check --plan`."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.records import Geometry
from ballcover.robot.checking import ignored_by
from ballcover.robot.planning.clearance import list_scenes, obstacle_clearances, pack
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.obstacles import Obstacle
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.rating import heeded_pairs, rate
from ballcover.robot.planning.report import percent
from ballcover.robot.planning.srdf import Pair
from ballcover.robot.reading.parts import transform
from ballcover.view.posing import FALSE_ALARM, IGNORED, KINDS, MISSED, TRUE, Contact, Joint, Posture, Stance

REST, DEFAULT = "rest", "default"
FAULT_PREFIXES = "missed-", "false-alarm-", "ignored-"


class RobotPoser:
    """`model` is what `balls` were read from, which may list pairs to ignore."""

    def __init__(self, mechanism: Mechanism, balls: Mapping[str, Floats], model: Any) -> None:
        kinematics = mechanism.kinematics
        self._mechanism, self._model = mechanism, model
        self._balls = {name: balls.get(name, np.empty((0, 4))) for name in mechanism.names}
        self._bodies = np.array([link.pose for link in mechanism.links])
        self._states = [_stance(state) for state in mechanism.states]
        self._given = [_stance(pose, index) for index, pose in enumerate(mechanism.poses)]
        self.rest = _stance(Pose(REST, kinematics.rest))
        self.stances = [*self._states, *self._given, self.rest]
        self.joints = list(map(Joint, kinematics.names, kinematics.lower.tolist(), kinematics.upper.tolist()))

    def default(self) -> Stance:
        """A free pose, or rest if none is found."""
        with activity.doing(lambda: "finding a free pose"):
            pose = self._mechanism.default_pose(self._balls)
        found = self.rest if pose is None else _stance(pose)
        return next((named for named in [*self._states, self.rest] if named.values == found.values), found)

    def named(self, name: str) -> Stance:
        """The user's names come before ours."""
        stances = self.stances
        if name not in [stance.name for stance in stances]:
            if name == DEFAULT:
                return self.default()
            if name.startswith(FAULT_PREFIXES):
                stances = self.faults()
        if found := next((stance for stance in stances if stance.name == name), None):
            return found
        if stances is not self.stances:
            prefix = next(prefix for prefix in FAULT_PREFIXES if name.startswith(prefix))
            count = sum(stance.name.startswith(prefix) for stance in stances)
            known = f"they run from {prefix}1 to {prefix}{count}" if count else "no pair has that fault"
            raise InputError(f"there is no pose {name!r}: {known}")
        names = dict.fromkeys([*(stance.name for stance in stances), DEFAULT, *(f"{p}1" for p in FAULT_PREFIXES)])
        nearest = ", ".join(map(repr, get_close_matches(name, names, cutoff=0)))
        advice = "" if self._states or self._given else "; named poses come from --srdf and --poses"
        raise InputError(f"no pose is called {name!r}; the nearest: {nearest}{advice}")

    def place(self, stance: Stance) -> Posture:
        parts = [obstacle.part for obstacle in self._obstacles(stance)]
        obstacles = [Geometry(part.vertices, np.asarray(part.faces, np.int64)) for part in parts]
        return Posture(stance, self._frames(stance) @ self._bodies, obstacles)

    def examine(self, stance: Stance) -> Posture:
        pose, placed = Pose(stance.name, np.array(stance.values), self._obstacles(stance)), self.place(stance)
        frames = dict(zip(self._mechanism.names, self._frames(stance), strict=True))
        contacts = []
        for link, other, true, by_balls in self._mechanism.contacts(pose, self._balls, list(self._is_heeded)):
            heeded = isinstance(other, int) or self._is_heeded[link, other]
            if not (heeded or true):
                continue
            kind = IGNORED if not heeded else FALSE_ALARM if not true else TRUE if by_balls else MISSED
            if isinstance(other, int):
                gaps = _obstacle_gaps(frames[link], self._balls[link], pose.obstacles[other], self._mechanism.size)
                contacts.append(Contact(kind, {link: _touching(gaps)}, other))
            else:
                one, two = (transform(frames[name], self._balls[name][:, :3]) for name in (link, other))
                gaps = cdist(one, two) - self._balls[link][:, 3:] - self._balls[other][:, 3]
                least = [gaps.min(axis=axis, initial=np.inf) for axis in (1, 0)]
                contacts.append(Contact(kind, {link: _touching(least[0]), other: _touching(least[1])}))
        contacts.sort(key=lambda contact: -KINDS.index(contact.kind))
        return Posture(stance, placed.frames, placed.obstacles, contacts)

    def faults(self) -> list[Stance]:
        report, stances = rate(self._mechanism, self._balls, self._ignored), []
        lists = report.missed_pairs, report.false_alarm_pairs, report.ignored_can_collide
        for prefix, faults in zip(FAULT_PREFIXES, lists, strict=True):
            for number, fault in enumerate(faults, 1):
                values = tuple(fault.joints[joint.name] for joint in self.joints)
                note = f"{' with '.join(fault.links)}, {percent(fault.share)}"
                stances.append(Stance(f"{prefix}{number}", values, note=note))
        for named, names, note in (
            (self._given, report.poses_missed, "missed"),
            (self._states, report.states_blocked, "blocked"),
            (self._given, report.poses_lost, "lost"),
        ):
            stances += [Stance(one.name, one.values, one.scene, note) for one in named if one.name in names]
        return stances

    @cached_property
    def _ignored(self) -> list[Pair] | None:
        return ignored_by(self._mechanism, self._model)

    @cached_property
    def _is_heeded(self) -> dict[Pair, bool]:
        """The pairs worth a look: those that a planner tests, and those that it skips although they may touch."""
        mechanism = self._mechanism
        with activity.doing(lambda: "finding the pairs of links to check"):
            doubted = dict.fromkeys([*mechanism.checked, *mechanism.unproved], False)
            return doubted | dict.fromkeys(heeded_pairs(mechanism, self._ignored), True)

    def _frames(self, stance: Stance) -> Floats:
        return self._mechanism.frames(np.array([stance.values]))[0]

    def _obstacles(self, stance: Stance) -> tuple[Obstacle, ...]:
        return () if stance.scene is None else self._mechanism.poses[stance.scene].obstacles


def _stance(pose: Pose, scene: int | None = None) -> Stance:
    return Stance(pose.name, tuple(pose.values.tolist()), scene)


def _obstacle_gaps(frame: Floats, balls: Floats, obstacle: Obstacle, reach: float) -> Floats:
    """Each ball stands in for a link."""
    if not len(balls):
        return np.empty(0)
    frames = np.tile(frame, (1, len(balls), 1, 1))
    return obstacle_clearances(frames, pack(list(balls[:, None])), list_scenes([[obstacle]]), reach)[0]


def _touching(gaps: Floats) -> Ints:
    return np.flatnonzero((gaps < 0) | (gaps == gaps.min(initial=np.inf)))
