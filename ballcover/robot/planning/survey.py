"""Sorting the pairs of links: those that are meant to touch, those that never do, and those to check."""

from collections.abc import Sequence
from itertools import combinations, compress

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.errors import warn
from ballcover.base.stopping import Stop
from ballcover.base.workers import Workers
from ballcover.robot.description import Pair
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.pairs import Entry, PairTable, Status
from ballcover.robot.planning.proving import prove_apart
from ballcover.robot.planning.truth import Truth
from ballcover.robot.sphere_model import SphereModel

_POSES = 300  # tell a share to within a few hundredths
_ALWAYS = 0.95  # of the poses, as in MoveIt's Setup Assistant
_DEFAULT, _DEFAULT_JOINTS = 0.5, 3  # of the poses; and as many joints as a shoulder or a wrist has
_CLOSE_CALL, _CLOSE_CALL_POSES = 0.1, 2000  # a share this near to that half is measured again
_GRAZING = 0.004  # of the smaller link's diagonal: as far as the facets of round parts that roll on each other
_GRAZING_POSES = 24


class Survey:
    def __init__(self, space: JointSpace, truth: Truth, workers: Workers) -> None:
        self._space, self._robot, self._truth, self._workers = space, space.robot, truth, workers
        self._numbers = {link.name: number for number, link in enumerate(space.robot.links)}
        self._at_rest, self._random = self._frames(space.rest[None]), self._drawn(_POSES, 0)

    def table(self, given: SphereModel | None, ignore: Sequence[Pair], stop: Stop) -> PairTable:
        """To an SRDF's own pairs, only those proved apart are added."""
        entries = self.unproved(given, ignore)
        untouched = [
            pair
            for pair, entry in entries.items()
            if entry.status in (Status.CHECKED, Status.RIGID) and not entry.share
        ]
        entries |= dict.fromkeys(self.proved_apart(untouched, stop), Entry(Status.APART, "Never"))
        unproved = [pair for pair in untouched if entries[pair].status is Status.CHECKED and not given]
        entries |= dict.fromkeys(self._grazing(unproved), Entry(Status.BY_DESIGN, "Default"))
        if named := [
            f"{' with '.join(pair)} ({f'{share:.0%}' if share else 'they graze'})"
            for pair, (status, reason, share) in entries.items()
            if (status, reason) == (Status.BY_DESIGN, "Default")
        ]:
            warn(
                "these links seem meant to touch, as they do in so many poses, so they are ignored as Default; give "
                f"--srdf to choose the pairs yourself: {', '.join(named)}"
            )
        return PairTable(entries)

    def unproved(self, given: SphereModel | None, ignore: Sequence[Pair]) -> dict[Pair, Entry]:
        """As far as the joints and some random poses tell."""
        robot = self._robot
        if given:
            disabled = (given.ignored or {}).items()
            entries = {pair: Entry(Status.GIVEN, reason) for pair, reason in disabled if pair not in given.claimed}
        else:
            shaped = [name for name in robot.link_names if name in robot.solid_links]
            entries = dict.fromkeys(
                filter(robot.are_adjacent, combinations(shaped, 2)), Entry(Status.BY_DESIGN, "Adjacent")
            )
        entries |= {pair: Entry(Status.GIVEN, "User") for pair in ignore if pair not in entries}
        pairs = [pair for pair in combinations(self._numbers, 2) if pair not in entries]
        at_rest = self._truth.shares(self._at_rest, self._indices(pairs)) > 0
        for pair, share, rests in zip(pairs, self._shares(pairs, at_rest).tolist(), at_rest.tolist(), strict=True):
            entries[pair] = self._entry(pair, share, rests, by_rules=not given)
        return entries

    def proved_apart(self, pairs: Sequence[Pair], stop: Stop) -> list[Pair]:
        pairs = list(compress(pairs, self._truth.shares(self._at_rest, self._indices(pairs)) == 0))
        still = {pair for pair in pairs if all(map(self._space.is_held, self._robot.movable_between(pair)))}
        moving = [pair for pair in pairs if pair not in still]
        closeness = dict(zip(moving, self._truth.closeness(self._random, self._indices(moving)).tolist(), strict=True))
        surfaces = dict(zip(self._numbers, self._truth.surfaces, strict=True))
        apart = still.union(prove_apart(self._space.with_play(), surfaces, closeness, stop, self._workers))
        return [pair for pair in pairs if pair in apart]

    def _shares(self, pairs: list[Pair], at_rest: Bools) -> Floats:
        """Of the random poses, in which each pair touches."""
        indices, shares = self._indices(pairs), at_rest.astype(float)
        moves = np.array([bool(self._robot.movable_between(pair)) for pair in pairs], bool)
        shares[moves] = self._truth.shares(self._random, indices[moves])
        if (close_calls := np.abs(shares - _DEFAULT) < _CLOSE_CALL).any():
            shares[close_calls] = self._truth.shares(self._drawn(_CLOSE_CALL_POSES, 1), indices[close_calls])
        return shares

    def _entry(self, pair: Pair, share: float, touches_at_rest: bool, by_rules: bool) -> Entry:
        between = self._robot.movable_between(pair)
        if not any(joint.unbounded for joint in between):
            if share >= _ALWAYS:
                return Entry(Status.BY_DESIGN if by_rules else Status.JAMMED, "Always", share)
            on_one_limb = not all(self._robot.between(*pair))
            telescoping = touches_at_rest and on_one_limb and {joint.kind for joint in between} == {"prismatic"}
            if by_rules and (telescoping or (share > _DEFAULT and len(between) <= _DEFAULT_JOINTS)):
                return Entry(Status.BY_DESIGN, "Default", max(share, 1 / _POSES))
        return Entry(Status.CHECKED if between else Status.RIGID, share=share)

    def _grazing(self, pairs: list[Pair]) -> list[Pair]:
        """Those whose surfaces, though not seen to cross, are within a hair of each other in most poses."""
        joints = map(self._robot.movable_between, pairs)
        pairs = list(
            compress(pairs, (len(j) <= _DEFAULT_JOINTS and not any(one.unbounded for one in j) for j in joints))
        )
        pairs = list(compress(pairs, self._truth.closeness(self._random, self._indices(pairs)) > _DEFAULT))

        def graze(one: int, other: int) -> bool:
            hair = _GRAZING * min(self._truth.surfaces[link].diagonal for link in (one, other))
            return bool(self._truth.meet(self._random[:_GRAZING_POSES], one, other, hair).mean() > _DEFAULT)

        return [pair for pair in pairs if graze(*map(self._numbers.__getitem__, pair))]

    def _drawn(self, count: int, seed: int) -> Floats:
        return self._frames(self._space.random(count, np.random.default_rng(seed)))

    def _frames(self, values: Floats) -> Floats:
        return self._space.frames(values, list(self._numbers))

    def _indices(self, pairs: Sequence[Pair]) -> Ints:
        return np.array([self._numbers[link] for pair in pairs for link in pair], np.int64).reshape(-1, 2)
