"""A robot that can be posed, with the pairs of links that a planner must check."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, compress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.stopping import Stop
from ballcover.robot.description import Pair, Robot
from ballcover.robot.planning.clearance import Packed, list_scenes, obstacle_clearances, pack, pair_clearances
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.pairs import Entry, PairTable, Status
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.proving import PairProver
from ballcover.robot.planning.surfaces import Surface
from ballcover.robot.sphere_model import Balls, SphereModel

if TYPE_CHECKING:
    from ballcover.robot.planning.truth import Truth

_SURVEY_POSES = 300  # tell a share to within a few hundredths
_ALWAYS = 0.95  # of the poses, as in MoveIt's Setup Assistant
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
        self.poses: list[Pose] = []  # with obstacles, that the user wants free
        self.time: float | None = None  # for the proofs of pairs, when no running search gives them a limit
        self._threads = threads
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
        return [Surface.of(link) for link in self.robot.links]

    @cached_property
    def truth(self) -> "Truth":
        from ballcover.robot.planning.truth import Truth  # loads FCL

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

    def is_adjacent(self, pair: Pair) -> bool:
        """Rigidly joined, or joined by one moving joint with no shape between them."""
        joints = [joint for side in self.robot.between(*pair) for joint in side]
        crossed = {end for joint in joints for end in (joint.parent, joint.child)} - set(pair)
        moving = sum(joint.kind != "fixed" for joint in joints)
        return moving == 0 or (moving == 1 and crossed.isdisjoint(self._shaped))

    @property
    def table(self) -> PairTable:
        return self._table or self.settle_pairs()

    def settle_pairs(self, stop: Stop | None = None) -> PairTable:
        """To an SRDF's own pairs, only those proved apart are added."""
        if self._table is None:
            with activity.doing(lambda: "finding the pairs of links that can meet"):
                surveyed = self._survey()
                untouched = [p for p in surveyed.having(Status.CHECKED, Status.RIGID) if not surveyed.entries[p].share]
                self._table = surveyed.with_apart(self._prover.apart(untouched, stop or self.time))
        return self._table

    def proved_apart(self, pairs: Sequence[Pair]) -> list[Pair]:
        """Of any pairs, whatever their status."""
        touching = self.truth.pairs(self.frames(self.space.rest[None]), self.indices(pairs))[0]
        return self._prover.apart(list(compress(pairs, ~touching)), self.time)

    def doubted(self, ignored: Sequence[Pair]) -> list[Pair]:
        """Those of a model's ignored pairs that are neither meant to touch nor proved apart."""
        entries, names = self.table.entries, set(self.names)
        statuses = {pair: entries[pair].status for pair in ignored if names.issuperset(pair)}
        given = [pair for pair, status in statuses.items() if status is Status.GIVEN and not self.is_adjacent(pair)]
        unproved = set(given) - set(self.proved_apart(given))
        return [pair for pair, status in statuses.items() if status is Status.CHECKED or pair in unproved]

    def contacts(self, pose: Pose, model: SphereModel, pairs: Sequence[Pair] | None = None) -> list[Touch]:
        """All that touches, truly or by the balls, among the checked pairs or those given."""
        pairs = self.table.checked if pairs is None else pairs
        frames, scenes, indices = self.frames(pose.values[None]), list_scenes([pose.obstacles]), self.indices(pairs)
        true = [*self.truth.pairs(frames, indices)[0], *self.truth.obstacles(frames, scenes).ravel()]
        gaps = [
            *pair_clearances(frames, self.packed(model.against_links), indices)[0],
            *obstacle_clearances(frames, self.packed(model.against_obstacles), scenes).ravel(),
        ]
        ends: list[tuple[str, str | int]] = [*pairs, *((n, k) for k in range(len(pose.obstacles)) for n in self.names)]
        return [Touch(*end, bool(t), bool(g < 0)) for end, t, g in zip(ends, true, gaps, strict=True) if t or g < 0]

    def is_free(self, values: Floats) -> Bools:
        """Whether the real shapes of the checked pairs are apart, for (poses, variables) values."""
        return ~self.truth.collides(self.frames(values), self.indices(self.table.checked))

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
            gaps = pair_clearances(self.frames(values), self.packed(balls), self.indices(self.table.checked))
            values = values[np.argsort(-gaps.min(axis=1, initial=0), kind="stable")]
        for some in np.split(values, [1, 10, 100]):
            if (free := self.is_free(some)).any():
                return Pose("default", some[free.argmax()])
        return None

    @cached_property
    def _shaped(self) -> list[str]:
        """Skipped links too, since a written URDF keeps their shapes."""
        return [name for name in self.robot.link_names if name in self.names or name in self.robot.shaped]

    @cached_property
    def _prover(self) -> PairProver:
        return PairProver(self.space, dict(zip(self.names, self.surfaces, strict=True)), self._threads)

    def _survey(self) -> PairTable:
        """Every pair's status, as far as the joints and some random poses tell it."""
        if given := self.given:
            disabled = (given.ignored or {}).items()
            entries = {pair: Entry(Status.GIVEN, reason) for pair, reason in disabled if pair not in given.claimed}
        else:
            adjacent = filter(self.is_adjacent, combinations(self._shaped, 2))
            entries = dict.fromkeys(adjacent, Entry(Status.BY_DESIGN, "Adjacent"))
        pairs = [pair for pair in self.pairs if pair not in entries]
        joints = list(map(self.robot.movable_between, pairs))
        frames = self.frames(self.space.random(_SURVEY_POSES, np.random.default_rng(0)))
        suspects = np.ones((len(frames), len(pairs)), bool)
        suspects[1:, [not between for between in joints]] = False
        shares = self.truth.pairs(frames, self.indices(pairs), suspects).sum(axis=0) / suspects.sum(axis=0)
        for pair, between, share in zip(pairs, joints, shares.tolist(), strict=True):
            if share >= _ALWAYS and not any(joint.unbounded for joint in between):
                entries[pair] = Entry(Status.JAMMED if given else Status.BY_DESIGN, "Always", share)
            else:
                entries[pair] = Entry(Status.CHECKED if between else Status.RIGID, share=share)
        return PairTable(entries)
