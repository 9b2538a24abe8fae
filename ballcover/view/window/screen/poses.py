"""The pose that the user has chosen for a robot, and the ways to choose another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ballcover.view.colors import contact_legend
from ballcover.view.posing import NamedPose, Posture, pose_lines
from ballcover.view.window.messages import Faults, FindFaults, Setup

JOINT_STEP = 1 / 40  # of a joint's range, for one key press
FLOAT32_SLACK = 1e-6  # of a joint's range, and of its value
NAMED_CONTACTS = 6
MOVED = "moved"


class Poses:
    """`pose` is what the user wants, and `posture` what has come of it so far."""

    def __init__(self, setup: Setup, posture: Posture, send: Callable[[object], None]) -> None:
        self.posture, self.pose, self.joints = posture, posture.pose, setup.joints
        self.named = list(setup.named_poses) if self.pose in setup.named_poses else [self.pose, *setup.named_poses]
        self.faults: list[NamedPose] | None = None
        self.chosen = self.pose  # before any slider was moved
        self._joint: int | None = None  # the one that keys move, once they have been used
        self._send = send
        self._seeking = False
        self.arrived: Posture | None = None  # the first of the chosen pose that has its contacts, for the camera

    def take(self, message: object) -> None:
        if isinstance(message, Posture):
            self.posture = message
            if self.arrived is None and message.contacts is not None and message.pose == self.chosen:
                self.arrived = message
        elif isinstance(message, Faults):
            self.faults, self._seeking = message.named_poses, False
            self.next_fault()

    def go_to(self, pose: NamedPose) -> None:
        self.pose = self.chosen = pose
        self.arrived = None
        self._send(pose)

    def forget_faults(self) -> None:
        """They were those of other balls."""
        self.faults = None

    def set_joint(self, index: int, value: float) -> None:
        """Open3D also reports our own values, rounded to float32, which must not count as a move."""
        joint, values = self.joints[index], list(self.pose.values)
        value, slack = min(max(value, joint.lower), joint.upper), FLOAT32_SLACK * (joint.upper - joint.lower)
        if not math.isclose(value, values[index], rel_tol=FLOAT32_SLACK, abs_tol=slack):
            values[index] = value
            self.pose = replace(self.pose, values=tuple(values), note=MOVED)
            self._send(self.pose)

    def next_fault(self) -> None:
        if self.faults:
            self._step(self.faults, 1)
        elif self.faults is None and not self._seeking:
            self._seeking = True
            self._send(FindFaults())

    def lines(self) -> list[str]:
        name, *contacts = pose_lines(self.posture, NAMED_CONTACTS)
        lines = [name, *(contacts or ["finding contacts"]), *contact_legend(self.posture.contacts or ())]
        if self._joint is not None:
            lines.append(f"{self.joints[self._joint].name} at {self.posture.pose.values[self._joint]:.3g}")
        return lines + ["no bad pair was found"] * (self.faults == [])

    def keys(self) -> dict[str, tuple[str, Callable[[], None]]]:
        keys: dict[str, tuple[str, Callable[[], None]]] = {
            "P": ("next pose", lambda: self._step(self.named, 1)),
            "O": ("previous pose", lambda: self._step(self.named, -1)),
            "N": ("next pose that shows a bad pair", self.next_fault),
        }
        if self.joints:
            keys["J"] = ("next joint", lambda: self._pick_joint(1))
            keys["U"] = ("previous joint", lambda: self._pick_joint(-1))
            keys["."] = ("raise the joint's value", lambda: self._nudge(1))
            keys[","] = ("lower the joint's value", lambda: self._nudge(-1))
        return keys

    def _step(self, named_poses: Sequence[NamedPose], step: int) -> None:
        self.go_to(named_poses[_stepped(place_of(self.chosen, named_poses), step, len(named_poses))])

    def _pick_joint(self, step: int) -> None:
        self._joint = _stepped(self._joint, step, len(self.joints))

    def _nudge(self, sign: int) -> None:
        index = self._joint = self._joint or 0
        joint = self.joints[index]
        self.set_joint(index, self.pose.values[index] + sign * JOINT_STEP * (joint.upper - joint.lower))


def place_of(pose: NamedPose, named_poses: Sequence[NamedPose]) -> int | None:
    """By identity first, since a file may list a pose twice."""
    same = next((index for index, each in enumerate(named_poses) if each is pose), None)
    return named_poses.index(pose) if same is None and pose in named_poses else same


def _stepped(index: int | None, step: int, count: int) -> int:
    return (min(step, 0) if index is None else index + step) % count
