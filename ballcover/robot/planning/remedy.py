"""Whether a planner can use a model at all, and which pairs it would have to ignore for that."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Ints

MOST_BLOCKED, LEAST_FREE = 0.5, 0.01  # of the free poses, and of all poses
_MARGIN = 0.7  # so that a remedy does not end just at either limit
_MOST_PAIRS = 16


class Sightings(NamedTuple):
    """Which pair was seen to meet in which pose."""

    poses: Ints
    pairs: Ints

    def in_poses(self, count: int, ignored: list[int]) -> Bools:
        return np.bincount(self.poses[~np.isin(self.pairs, ignored)], minlength=count) > 0


def blocks_most(collides: Bools, alarmed: Bools, margin: float = 1.0) -> bool:
    """Of the free poses, if there are enough to tell."""
    return bool((~collides).mean() >= LEAST_FREE and alarmed[~collides].mean() > MOST_BLOCKED * margin)


def is_usable(collides: Bools, alarmed: Bools, margin: float = 1.0) -> bool:
    return bool((~collides).mean() * margin >= LEAST_FREE) and not blocks_most(collides, alarmed, margin)


def find_remedy(true: Sightings, alarms: Sightings, count: int) -> tuple[list[int], bool]:
    """The pairs that block the most, until the model can be used; and whether a few pairs were enough for that."""
    ignored: list[int] = []
    while not is_usable(collides := true.in_poses(count, ignored), alarms.in_poses(count, ignored), _MARGIN):
        counted = ~np.isin(alarms.pairs, ignored)
        if (~collides).mean() * _MARGIN >= LEAST_FREE:
            counted &= ~collides[alarms.poses]
        if len(ignored) == _MOST_PAIRS or not counted.any():
            return ignored, False
        ignored.append(int(np.bincount(alarms.pairs[counted]).argmax()))
    return ignored, True
