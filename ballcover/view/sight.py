"""From where a robot's contact can be seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, unit_vectors
from ballcover.view.camera import UPRIGHT, axes_toward, view_axes
from ballcover.view.parts import Part
from ballcover.view.posing import FALSE_ALARM, MISSED, Contact, Posture

_DIRECTIONS = 120  # tried; they are some 18° apart
_RAYS = 11  # along each side of the patch that is looked at
_PATCH = 0.6  # radii of the larger ball, from its middle to its edge
_EITHER = 0.1  # seeing both sides counts most, but one is better than none
_STEEPEST = 0.9  # sine of the elevation: straight up or down, a robot is hard to recognise
_LOYALTY = 0.15  # how much of the visible share the usual direction is worth, against its opposite
_SURROUNDINGS = 9  # radii of the larger ball, across the view


class Sight(NamedTuple):
    """In the root's frame."""

    axes: Floats  # (3, 3) rows that point right, up and at the viewer
    center: Floats  # (3,)
    width: float  # of what is worth seeing around it


def sight_of(parts: Sequence[Part], posture: Posture | None, up: str) -> Sight | None:
    """For the posed parts: toward the pair that the pose is to show, or else its gravest fault, if it has one."""
    contact = posture and _subject(posture)
    if not contact:
        return None
    rows = {part.name: part.rows for part in parts}
    sides = [rows[name][chosen[chosen < len(rows[name])]] for name, chosen in contact.balls.items()]
    if not (sides := [side for side in sides if len(side)]):
        return None
    center, radius = _meeting_point(sides)
    reach = _PATCH * radius
    usual, upright = view_axes(up)[2], UPRIGHT[up]
    blockers = np.vstack(list(rows.values()))

    def worth(toward: Floats) -> float:
        axes = axes_toward(toward) @ upright
        nearest = _heights(blockers, center, reach, axes)
        seen = [np.mean((_heights(side, center, reach, axes) >= nearest) & (nearest > -np.inf)) for side in sides]
        return float((min(seen) + _EITHER * sum(seen)) * (1 + _LOYALTY * axes[2] @ usual))

    return Sight(axes_toward(max(_directions(), key=worth)) @ upright, center, _SURROUNDINGS * radius)


def _subject(posture: Posture) -> Contact | None:
    contacts = posture.contacts or ()
    named = (contact for contact in contacts if set(contact.balls) == set(posture.pose.pair))
    return next(named, None) or next((contact for contact in contacts if contact.kind in (MISSED, FALSE_ALARM)), None)


def _meeting_point(sides: Sequence[Floats]) -> tuple[Floats, float]:
    """Between the two balls that overlap most, or the middle of one side's largest; and the larger radius."""
    if len(sides) == 1:
        largest = sides[0][sides[0][:, 3].argmax()]
        return largest[:3], float(largest[3])
    gaps = np.linalg.norm(sides[0][:, None, :3] - sides[1][:, :3], axis=2) - sides[0][:, 3:] - sides[1][:, 3]
    first, second = np.unravel_index(gaps.argmin(), gaps.shape)
    one, other = sides[0][first], sides[1][second]
    return one[:3] + (one[3] + gaps.min() / 2) * unit_vectors(other[:3] - one[:3]), float(max(one[3], other[3]))


def _heights(balls: Floats, center: Floats, radius: float, axes: Floats) -> Floats:
    """For each ray of a patch about the center, how far toward the viewer it first meets one of the balls."""
    steps = np.linspace(-radius, radius, _RAYS)
    rays, local = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 1, 2), (balls[:, :3] - center) @ axes.T
    near = np.abs(local[:, :2]).max(axis=1) < radius + balls[:, 3]
    squares = balls[near, 3] ** 2 - ((rays - local[near, :2]) ** 2).sum(axis=2)
    heights = np.where(squares > 0, local[near, 2] + np.sqrt(np.abs(squares)), -np.inf)
    return heights.max(axis=1, initial=-np.inf).astype(np.float32)  # so that a ball equals itself in another array


def _directions() -> Floats:
    """On a golden spiral, with y up."""
    heights, turns = np.linspace(_STEEPEST, -_STEEPEST, _DIRECTIONS), np.pi * (3 - 5**0.5) * np.arange(_DIRECTIONS)
    widths = np.sqrt(1 - heights**2)
    return np.column_stack([widths * np.cos(turns), heights, widths * np.sin(turns)])
