"""Sharing the work of the proofs among many pairs of links, within a time limit."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext

from ballcover.base.errors import warn
from ballcover.base.stopping import Stop
from ballcover.base.workers import Workers
from ballcover.robot.description import Pair
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.never import never_meet
from ballcover.robot.planning.surfaces import Surface

# Tests for a pair's proof, by the joints between its links. Links that stay close have few, and matter most.
_BUDGETS = {1: 4_000_000, 2: 4_000_000, 3: 1_000_000}
_LEAST_BUDGET = 150_000
_GRACE_SECONDS = 1.0  # of the shortest limit: without the proofs of its close pairs, a model blocks every pose


class PairProver:
    def __init__(self, space: JointSpace, surfaces: Mapping[str, Surface], threads: int | None) -> None:
        self._space, self._surfaces, self._workers = space, surfaces, Workers(threads)
        self._verdicts: dict[Pair, bool | None] = {}  # None for a proof that there was no time for

    def apart(self, pairs: Sequence[Pair], limit: Stop | float | None) -> list[Pair]:
        """These were apart in some pose, so neither link is inside the other unless their surfaces meet on the way."""
        waiting = {pair: self._freedoms(pair) for pair in pairs if pair not in self._verdicts}
        order = sorted(waiting, key=waiting.__getitem__)
        with nullcontext(limit) if isinstance(limit, Stop) else Stop(limit) as stop:
            grace = Stop(_GRACE_SECONDS)

            def prove(pair: Pair) -> bool | None:
                if stop.reached(0) and grace.reached(0):
                    return None
                (one, other), budget = map(self._surfaces.__getitem__, pair), _BUDGETS.get(waiting[pair], _LEAST_BUDGET)
                return not waiting[pair] or never_meet(self._space, pair, one, other, budget)

            self._verdicts |= zip(order, self._workers.map(prove, order), strict=True)
        if untried := sum(self._verdicts[pair] is None for pair in order):
            cause = "the run was stopped" if stop.interrupted or stop.time is None else "--time ran out"
            warn(
                f"{cause} before {untried:,} pair{'s' * (untried > 1)} of links could be proved apart, "
                "so a planner checks them"
            )
        return [pair for pair in pairs if self._verdicts[pair]]

    def _freedoms(self, pair: Pair) -> int:
        drives = self._space.drives
        return len({drives[j].variable if j in drives else -1 for j in self._space.robot.movable_between(pair)})
