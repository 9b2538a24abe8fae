"""A robot in a pose, as the viewer knows it: where the parts stand, the obstacles, and what touches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.formats.readers.transforms import moved_faces, moved_points
from ballcover.formats.records import Geometry
from ballcover.view.parts import Part

# The kinds of contact, from the mildest to the gravest.
TRUE, IGNORED, FALSE_ALARM, MISSED = KINDS = "true contact", "ignored contact", "false alarm", "missed contact"


class JointRange(NamedTuple):
    name: str
    lower: float
    upper: float


@dataclass(frozen=True)
class NamedPose:
    name: str
    values: tuple[float, ...]  # one a joint
    scene: int | None = None  # stands for its obstacles, and means something to the poser alone
    note: str = ""
    pair: tuple[str, ...] = ()  # the links whose contact it is to show

    @property
    def label(self) -> str:
        return f"{self.name} ({self.note})" if self.note else self.name


@dataclass(frozen=True, eq=False)
class Contact:
    kind: str
    balls: Mapping[str, Ints]  # of one part or two, by name: the balls that overlap, or else the nearest one
    obstacle: int | None = None

    @property
    def words(self) -> str:
        ends = [*self.balls, *([] if self.obstacle is None else [f"obstacle {self.obstacle + 1}"])]
        return f"{self.kind}: {' with '.join(ends)}"


@dataclass(frozen=True, eq=False)
class Posture:
    pose: NamedPose
    frames: Floats  # (parts, 4, 4), from each part's frame to the root's; they keep distances, and may mirror
    obstacles: Sequence[Geometry] = ()
    contacts: Sequence[Contact] | None = None  # gravest first; None when they were not sought


class Poser(Protocol):
    """What the viewer needs of whoever knows the robot."""

    joints: list[JointRange]
    named_poses: list[NamedPose]

    def place(self, pose: NamedPose) -> Posture:
        """With no contacts. This is quick, and safe on any thread."""

    def examine(self, pose: NamedPose) -> Posture:
        """With the contacts. The first call takes seconds."""

    def faults(self) -> list[NamedPose]:
        """The poses that show where the balls mislead a planner."""


def moved_geometry(frame: Floats, geometry: Geometry) -> Geometry:
    faces = None if geometry.faces is None else moved_faces(frame, geometry.faces)
    return replace(geometry, vertices=moved_points(frame, geometry.vertices), faces=faces)


def moved_part(frame: Floats, part: Part) -> Part:
    found = part.findings
    return replace(
        part,
        geometry=part.geometry and moved_geometry(frame, part.geometry),
        balls=replace(part.balls, centers=moved_points(frame, part.balls.centers)),
        findings=found and replace(found, uncovered=moved_points(frame, found.uncovered)),
        frame=None if part.frame is None else part.frame @ np.linalg.inv(frame),
    )


def posed(parts: Sequence[Part], posture: Posture | None) -> list[Part]:
    return list(parts) if posture is None else list(map(moved_part, posture.frames, parts))


def pose_lines(posture: Posture, most: int | None = None) -> list[str]:
    """The pose's name, and up to `most` of its contacts."""
    lines = [f"pose {posture.pose.label}"]
    if posture.contacts is not None:
        words = [contact.words for contact in posture.contacts] or ["no contact"]
        lines += words[:most] + ([f"and {len(words) - most} more"] if most and len(words) > most else [])
    return lines
