"""A robot that can be posed, with the pairs of links that a planner must check."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, compress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.workers import Workers
from ballcover.formats.output import PathLike
from ballcover.robot.planning.clearance import Packed, list_scenes, obstacle_clearances, pack, pair_clearances
from ballcover.robot.planning.kinematics import Kinematics
from ballcover.robot.planning.never import never_meet
from ballcover.robot.planning.poses import Pose, read_poses
from ballcover.robot.planning.srdf import Pair, read_srdf
from ballcover.robot.planning.surfaces import Surface
from ballcover.robot.reading.bodies import Link
from ballcover.robot.reading.urdf import Robot

if TYPE_CHECKING:
    from ballcover.robot.planning.truth import Truth

_SURVEY_POSES = 300
_ALWAYS = 0.95  # of the poses
# Tests for a pair's proof, by the joints between its links. Links that stay close have few, and matter most.
_PROOF_BUDGETS = {1: 4_000_000, 2: 4_000_000, 3: 1_000_000}
_LEAST_PROOF_BUDGET = 150_000
_DEFAULT_TRIALS = 2000
_HOME_NAMES = "default", "home", "ready"


class Contact(NamedTuple):
    link: str
    other: str | int  # a link, or the index of one of the pose's obstacles
    true: bool  # the real shapes touch
    by_balls: bool


class Mechanism:
    """Files are read and checked at once. All else is worked out on first use, the same way every time."""

    def __init__(
        self,
        robot: Robot,
        links: Sequence[Link],
        srdf: PathLike | None = None,
        poses: PathLike | Mapping[str, Any] | None = None,
        threads: int | None = None,
    ) -> None:
        self.robot, self.links, self.names = robot, links, [link.name for link in links]
        self._workers = Workers(threads)
        self.semantics = None if srdf is None else read_srdf(srdf, self.kinematics)
        self.states = self.semantics.states if self.semantics else []
        self.poses = [] if poses is None else read_poses(poses, self.kinematics)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "truth"}  # FCL's objects cannot be pickled

    @cached_property
    def kinematics(self) -> Kinematics:
        return Kinematics(self.robot)

    @cached_property
    def surfaces(self) -> list[Surface]:
        return [Surface.of(link) for link in self.links]

    @cached_property
    def truth(self) -> "Truth":
        from ballcover.robot.planning.truth import Truth  # loads FCL

        return Truth(self.surfaces)

    @cached_property
    def size(self) -> float:
        """The diagonal of the box around the robot at rest."""
        frames = self.frames(self.kinematics.rest[None])[0]
        placed = [s.vertices @ frame[:3, :3].T + frame[:3, 3] for s, frame in zip(self.surfaces, frames, strict=True)]
        return float(np.linalg.norm(np.ptp(np.vstack(placed), axis=0)))

    def check_plannable(self) -> None:
        """A joint with no bounds is held still, which changes nothing only when it carries the whole robot."""
        for joint in self.kinematics.joints:
            if joint.unbounded and 0 < sum(joint in self.kinematics.chain(name) for name in self.names) < len(
                self.names
            ):
                kind = "prismatic with no limits" if joint.kind == "prismatic" else joint.kind or "of no type"
                raise InputError(
                    f"{self.robot.path}: joint {joint.name} is {kind}, so --plan has no range of poses between the "
                    "links that it joins; replace it by joints with limits, or skip the links on one side"
                )

    def frames(self, values: Floats) -> Floats:
        """(poses, links, 4, 4), for the links that have geometry."""
        return self.kinematics.frames(values, self.names)

    def indices(self, pairs: Sequence[Pair]) -> Ints:
        numbers = {name: index for index, name in enumerate(self.names)}
        return np.array([(numbers[one], numbers[other]) for one, other in pairs], np.int64).reshape(-1, 2)

    def packed(self, balls: Mapping[str, Floats]) -> Packed:
        return pack([balls.get(name, np.empty((0, 4))) for name in self.names])

    def is_rigid(self, pair: Pair) -> bool:
        return all(joint.kind == "fixed" for side in self.kinematics.between(*pair) for joint in side)

    def is_adjacent(self, pair: Pair) -> bool:
        """Rigidly joined, or joined by one moving joint with no shape between them."""
        joints = [joint for side in self.kinematics.between(*pair) for joint in side]
        crossed = {end for joint in joints for end in (joint.parent, joint.child)} - set(pair)
        moving = sum(joint.kind != "fixed" for joint in joints)
        return moving == 0 or (moving == 1 and crossed.isdisjoint(self._shaped))

    @cached_property
    def pairs(self) -> list[Pair]:
        return list(combinations(self.names, 2))

    @cached_property
    def ignored(self) -> dict[Pair, str]:
        """The pairs that need no check, with reasons. To an SRDF's own, only those proved apart are added."""
        ignored = dict(self._given) | dict.fromkeys([] if self.semantics else self._always, "Always")
        return ignored | dict.fromkeys(
            self._proved_apart([p for p, share in self._survey.items() if not share]), "Never"
        )

    @cached_property
    def stuck(self) -> list[Pair]:
        """Pairs that the SRDF leaves on although they touch in nearly every pose."""
        return self._always if self.semantics else []

    @cached_property
    def unproved(self) -> list[Pair]:
        """The pairs that the SRDF disables, although they are neither adjacent nor proved apart."""
        pairs = [pair for pair in self.pairs if pair in self._given and not self.is_adjacent(pair)]
        touching = self.truth.pairs(self.frames(self.kinematics.rest[None]), self.indices(pairs))[0]
        apart = self._proved_apart(list(compress(pairs, ~touching)))
        return [pair for pair in pairs if pair not in apart]

    @cached_property
    def checked(self) -> list[Pair]:
        """The pairs that decide whether a pose is free."""
        return [
            pair for pair in self._survey if not (pair in self.ignored or pair in self.stuck or self.is_rigid(pair))
        ]

    def contacts(self, pose: Pose, balls: Mapping[str, Floats], pairs: Sequence[Pair] | None = None) -> list[Contact]:
        """All that touches, truly or by the balls, among the checked pairs or those given."""
        pairs = self.checked if pairs is None else pairs
        frames, model, scenes = self.frames(pose.values[None]), self.packed(balls), list_scenes([pose.obstacles])
        indices = self.indices(pairs)
        true = [*self.truth.pairs(frames, indices)[0], *self.truth.obstacles(frames, scenes).ravel()]
        gaps = [*pair_clearances(frames, model, indices)[0], *obstacle_clearances(frames, model, scenes).ravel()]
        ends: list[tuple[str, str | int]] = [*pairs, *((n, k) for k in range(len(pose.obstacles)) for n in self.names)]
        return [Contact(*end, bool(t), bool(g < 0)) for end, t, g in zip(ends, true, gaps, strict=True) if t or g < 0]

    def is_free(self, values: Floats) -> Bools:
        """Whether the real shapes of the checked pairs are apart, for (poses, variables) values."""
        return self.truth.pairs(self.frames(values), self.indices(self.checked), first=True).sum(axis=1) == 0

    def default_pose(self, balls: Mapping[str, Floats] | None = None) -> Pose | None:
        """A truly free pose, which these balls leave free too, or else block the least; None if no pose is.

        The first choice is the SRDF's home state, then rest, its other states, and poses ever farther from rest.
        """
        kinematics = self.kinematics
        homes = [state.values for name in _HOME_NAMES for state in self.states if state.name.lower() == name]
        drawn = kinematics.random(_DEFAULT_TRIALS, np.random.default_rng(0))
        drawn = kinematics.rest + np.minimum(np.linspace(0.1, 2, len(drawn)), 1)[:, None] * (drawn - kinematics.rest)
        drawn = np.clip(drawn.round(3), kinematics.lower, kinematics.upper)
        values = np.vstack([*homes, kinematics.rest, *(state.values for state in self.states), drawn])
        if balls is not None:
            gaps = pair_clearances(self.frames(values), self.packed(balls), self.indices(self.checked))
            values = values[np.argsort(-gaps.min(axis=1, initial=0), kind="stable")]
        for some in np.split(values, [1, 10, 100]):
            if (free := self.is_free(some)).any():
                return Pose("default", some[free.argmax()])
        return None

    @cached_property
    def _given(self) -> dict[Pair, str]:
        if self.semantics:
            return self.semantics.disabled
        return {pair: "Adjacent" for pair in combinations(self._shaped, 2) if self.is_adjacent(pair)}

    @cached_property
    def _shaped(self) -> list[str]:
        """Skipped links too, since a written URDF keeps their shapes."""
        return [name for name, link in self.robot.links.items() if name in self.names or link.find("collision")]

    @cached_property
    def _survey(self) -> dict[Pair, float]:
        """For each of the other pairs, the share of random poses in which it touches."""
        pairs = [pair for pair in self.pairs if pair not in self._given]
        frames = self.frames(self.kinematics.random(_SURVEY_POSES, np.random.default_rng(0)))
        suspects = np.ones((len(frames), len(pairs)), bool)
        suspects[1:, [self.is_rigid(pair) for pair in pairs]] = False
        shares = self.truth.pairs(frames, self.indices(pairs), suspects).sum(axis=0) / suspects.sum(axis=0)
        return dict(zip(pairs, shares.tolist(), strict=True))

    @property
    def _always(self) -> list[Pair]:
        def is_bounded(pair: Pair) -> bool:
            return not any(joint.unbounded for side in self.kinematics.between(*pair) for joint in side)

        return [pair for pair, share in self._survey.items() if share >= _ALWAYS and is_bounded(pair)]

    def _proved_apart(self, pairs: list[Pair]) -> list[Pair]:
        """These were apart in some pose, so neither is inside the other unless their surfaces meet on the way."""
        surfaces = dict(zip(self.names, self.surfaces, strict=True))

        def prove(pair: Pair) -> bool:
            joints = [joint for side in self.kinematics.between(*pair) for joint in side if joint.kind != "fixed"]
            budget = _PROOF_BUDGETS.get(len({joint.variable for joint in joints}), _LEAST_PROOF_BUDGET)
            return not joints or never_meet(self.kinematics, pair, surfaces[pair[0]], surfaces[pair[1]], budget)

        return list(compress(pairs, self._workers.map(prove, pairs)))
