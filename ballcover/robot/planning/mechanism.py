"""A robot that can be posed, with the pairs of links that a planner must check."""

from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.stopping import Stop
from ballcover.base.workers import Workers
from ballcover.robot.description import Pair, Robot
from ballcover.robot.planning.clearance import Packed, list_scenes, near_pairs, obstacle_clearances, pack
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.pairs import PairTable, Status
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.surfaces import Surface
from ballcover.robot.planning.survey import Survey
from ballcover.robot.planning.truth import Truth
from ballcover.robot.sphere_model import Balls, SphereModel

_DEFAULT_TRIALS = 2000
_HOME_NAMES = "default", "home", "ready"


class Touch(NamedTuple):
    link: str
    other: str | int  # a link, or the index of one of the pose's obstacles
    true: bool  # the real shapes touch
    by_balls: bool


class Mechanism:
    """All is worked out on first use, and the same way every time, unless `time` runs out for the proofs."""

    def __init__(self, robot: Robot, given: SphereModel | None = None, threads: int | None = None) -> None:
        """`given` holds the pairs that the user's SRDF disables."""
        self.robot, self.given, self.names = robot, given, [link.name for link in robot.links]
        self.ignore: Sequence[Pair] = ()  # more pairs that the user wants ignored
        self.spared: Collection[Pair] = ()  # checked pairs that no output checks, so that they need no balls
        self.poses: list[Pose] = []  # with obstacles, that the user wants free
        self.time: float | None = None  # for the proofs of pairs, when no running search gives them a limit
        self._workers = Workers(threads)
        self._table: PairTable | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "truth"}  # FCL's objects cannot be pickled

    @cached_property
    def space(self) -> JointSpace:
        return JointSpace(self.robot)

    @cached_property
    def states(self) -> list[Pose]:
        return [Pose(name, self.space.values(joints)) for name, joints in self.robot.states]

    @cached_property
    def surfaces(self) -> list[Surface]:
        """Links with the same shapes in the same places share one."""
        keys = [(link.body, link.pose.tobytes()) for link in self.robot.links]
        shared = {key: Surface.of(link) for key, link in dict(zip(keys, self.robot.links, strict=True)).items()}
        return [shared[key] for key in keys]

    @cached_property
    def truth(self) -> Truth:
        return Truth(self.surfaces)

    @cached_property
    def size(self) -> float:
        """The diagonal of the box around the robot at rest."""
        frames = self.frames(self.space.rest[None])[0]
        placed = [s.vertices @ frame[:3, :3].T + frame[:3, 3] for s, frame in zip(self.surfaces, frames, strict=True)]
        return float(np.linalg.norm(np.ptp(np.vstack(placed), axis=0)))

    @cached_property
    def pairs(self) -> list[Pair]:
        return list(combinations(self.names, 2))

    def check_plannable(self) -> None:
        """A joint with no bounds is held still, which changes nothing only when it carries the whole robot."""
        for joint in (joint for joint in self.space.robot.joints if joint.unbounded):
            if 0 < sum(joint in self.robot.chain(name) for name in self.names) < len(self.names):
                kind = "prismatic with no limits" if joint.kind == "prismatic" else joint.kind or "of no type"
                raise InputError(
                    f"{self.robot.path}: joint {joint.name} is {kind}, so --plan has no range of poses between the "
                    "links that it joins; replace it by joints with limits, or skip the links on one side"
                )

    def frames(self, values: Floats) -> Floats:
        """(poses, links, 4, 4), for the links that have geometry."""
        return self.space.frames(values, self.names)

    def indices(self, pairs: Sequence[Pair], names: Sequence[str] | None = None) -> Ints:
        numbers = {name: index for index, name in enumerate(names or self.names)}
        return np.array([(numbers[one], numbers[other]) for one, other in pairs], np.int64).reshape(-1, 2)

    def packed(self, balls: Balls, names: Sequence[str] | None = None) -> Packed:
        return pack([balls.get(name, np.empty((0, 4))) for name in names or self.names])

    @property
    def table(self) -> PairTable:
        return self._table or self.settle_pairs()

    def settle_pairs(self, stop: Stop | None = None) -> PairTable:
        if self._table is None:
            with activity.doing(lambda: "finding the pairs of links that can meet"), self._limit(stop) as limit:
                self._table = self._survey().table(self.given, self.ignore, limit)
        return self._table

    def proved_apart(self, pairs: Sequence[Pair]) -> list[Pair]:
        """Of any pairs, whatever their status."""
        with self._limit(None) as limit:
            return self._survey().proved_apart(pairs, limit)

    def doubted(self, ignored: Collection[Pair]) -> list[Pair]:
        """Those of a model's ignored pairs that are neither meant to touch nor proved apart."""
        listed = [pair for pair in self.table.having(Status.GIVEN, Status.CHECKED) if pair in ignored]
        return [pair for pair in listed if set(pair) <= set(self.names) and not self.robot.are_adjacent(pair)]

    def contacts(self, pose: Pose, model: SphereModel, pairs: Sequence[Pair] | None = None) -> list[Touch]:
        """All that touches, truly or by the balls, among the checked pairs or those given."""
        pairs = self.table.checked if pairs is None else pairs
        frames, scenes, indices = self.frames(pose.values[None]), list_scenes([pose.obstacles]), self.indices(pairs)
        true = [*self.truth.shares(frames, indices), *self.truth.obstacles(frames, scenes).ravel()]
        gaps = [
            *-np.bincount(near_pairs(frames, self.packed(model.against_links), indices).pairs, minlength=len(pairs)),
            *obstacle_clearances(frames, self.packed(model.against_obstacles), scenes).ravel(),
        ]
        ends: list[tuple[str, str | int]] = [*pairs, *((n, k) for k in range(len(pose.obstacles)) for n in self.names)]
        return [Touch(*end, bool(t), bool(g < 0)) for end, t, g in zip(ends, true, gaps, strict=True) if t or g < 0]

    def is_free(self, values: Floats) -> Bools:
        """Whether the real shapes of the checked pairs are apart, for (poses, variables) values."""
        return ~self.truth.collides(self.frames(values), self.indices(self.table.checked))

    def home(self) -> Floats:
        """The default pose, or rest if none is free, found without the proofs."""
        trial = copy(self)
        trial._table = self._table or PairTable(self._survey().unproved(self.given, self.ignore))
        return self.space.rest if (pose := trial.default_pose()) is None else pose.values

    def default_pose(self, balls: Balls | None = None) -> Pose | None:
        """A truly free pose, which these balls leave free too, or else block the least; None if no pose is.

        The first choice is the SRDF's home state, then rest, its other states, and poses ever farther from rest.
        """
        space = self.space
        homes = [state.values for name in _HOME_NAMES for state in self.states if state.name.lower() == name]
        drawn = space.random(_DEFAULT_TRIALS, np.random.default_rng(0))
        drawn = space.rest + np.minimum(np.linspace(0.1, 2, len(drawn)), 1)[:, None] * (drawn - space.rest)
        values = np.vstack([*homes, space.rest, *(state.values for state in self.states), drawn.round(3)])
        values = space.clip(values, soft=True)
        if balls is not None:
            overlaps = near_pairs(self.frames(values), self.packed(balls), self.indices(self.table.checked))
            values = values[np.argsort(-overlaps.least(len(values)), kind="stable")]
        for some in np.split(values, [1, 10, 100]):
            if (free := self.is_free(some)).any():
                return Pose("default", some[free.argmax()])
        return None

    def _survey(self) -> Survey:
        return Survey(self.space, self.truth, self._workers)

    def _limit(self, stop: Stop | None) -> AbstractContextManager[Stop]:
        return nullcontext(stop) if stop else Stop(self.time)
