"""What a planner checks, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.robot.description import Pair

Balls = Mapping[str, Floats]
"""Rows (k, 4) of center and radius for each link, in the link's frame."""


@dataclass(frozen=True, eq=False)
class SphereModel:
    balls: Balls = field(default_factory=dict)
    ignored: Mapping[Pair, str] | None = None  # with reasons; None if the model does not say
    claimed: frozenset[Pair] = frozenset()  # those of them that we once proved apart, perhaps for other joint limits
    buffers: Mapping[str, float] = field(default_factory=dict)  # added to a link's radii against obstacles
    self_buffers: Mapping[str, float] = field(default_factory=dict)  # and against other links
    self_balls: Balls | None = None  # where those against other links are not `balls`
    locks: Mapping[str, float] = field(default_factory=dict)  # joints that are held
    freed: frozenset[str] = frozenset()  # mimics that move by themselves
    start: Mapping[str, float] | None = None  # the pose that plans start from by default

    @property
    def measured(self) -> Balls:
        """A negative buffer opens gaps, so it counts. A positive one is a margin that was asked for: no overshoot."""
        return _grown(self.balls, {link: min(buffer, 0) for link, buffer in self.buffers.items()})

    @property
    def against_obstacles(self) -> Balls:
        return _grown(self.balls, self.buffers)

    @property
    def against_links(self) -> Balls:
        return _grown(self.balls if self.self_balls is None else self.self_balls, self.self_buffers)


def _grown(balls: Balls, buffers: Mapping[str, float]) -> Balls:
    grown = {link: rows + np.array([0, 0, 0, buffers.get(link, 0)]) for link, rows in balls.items()}
    return {link: rows[rows[:, 3] > 0] for link, rows in grown.items() if (rows[:, 3] > 0).any()}


def same_balls(one: Balls, other: Balls) -> bool:
    return one.keys() == other.keys() and all(np.array_equal(rows, other[link]) for link, rows in one.items())
