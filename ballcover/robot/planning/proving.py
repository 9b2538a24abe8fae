"""Sharing the work of the proofs among many pairs of links: little for each, and much for those that stay close.

The balls of links that stay close block many poses, so their proofs are worth the most. Work is counted in tests of
about a microsecond, so that the same pairs are proved on any machine.
"""

from collections.abc import Hashable, Mapping
from itertools import accumulate, compress

from ballcover.base.errors import warn
from ballcover.base.stopping import Stop
from ballcover.base.workers import Workers
from ballcover.robot.description import Pair
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.never import NeverProof
from ballcover.robot.planning.surfaces import Surface

_FIRST_PASS = 1_500_000  # tests, shared evenly
_FIRST_TESTS = 1000, 100_000  # the least and the most for a pair in that pass
# For a pair that is close in every pose, and for all pairs. The UR10e's base, which passes its upper arm at 0.4 mm,
# takes four million.
_LATER_PASSES = (800_000, 4_000_000), (10_000_000, 16_000_000)
_FEW_JOINTS = 2.5
_GRACE_SECONDS = 1.0  # of the shortest limit: without the proofs of its close pairs, a model blocks every pose


def prove_apart(
    space: JointSpace, surfaces: Mapping[str, Surface], closeness: Mapping[Pair, float], stop: Stop, workers: Workers
) -> list[Pair]:
    """`closeness` has the pairs to try, each with the share of the poses in which its links are close.

    They were apart in some pose, so neither link is inside the other unless their surfaces meet on the way.
    """
    moving = sorted(filter(space.robot.movable_between, closeness), key=lambda pair: -closeness[pair])
    proofs = {pair: NeverProof(space, pair, surfaces[pair[0]], surfaces[pair[1]]) for pair in moving}
    first_of: dict[Hashable, Pair] = {}
    distinct = [pair for pair in moving if first_of.setdefault(proofs[pair].key, pair) is pair]
    verdicts: dict[Pair, bool | None] = dict.fromkeys(distinct)
    grace = Stop(_GRACE_SECONDS)

    def is_stopped() -> bool:
        return stop.reached(0) and grace.reached(0)

    def attempt(budgets: Mapping[Pair, int]) -> None:
        found = workers.map(lambda pair: proofs[pair].run(budgets[pair], is_stopped), list(budgets))
        verdicts.update(zip(budgets, found, strict=True))

    # The work of a proof multiplies with each joint, so beyond a few it seldom ends.
    promise = {pair: min(1.0, (_FEW_JOINTS / len(space.robot.movable_between(pair))) ** 3) for pair in distinct}
    even = min(max(_FIRST_PASS // max(len(distinct), 1), _FIRST_TESTS[0]), _FIRST_TESTS[1])
    budgets = dict.fromkeys(distinct, even)
    attempt(budgets)
    for most, total in _LATER_PASSES:
        raised = {pair: int(most * closeness[pair] * promise[pair]) for pair in distinct if verdicts[pair] is None}
        raised = {pair: tests for pair, tests in raised.items() if tests > 2 * budgets[pair]}
        raised = dict(compress(raised.items(), (spent <= total for spent in accumulate(raised.values()))))
        attempt(raised)
        budgets |= raised
    outcomes = {pair: verdicts[first_of[proof.key]] for pair, proof in proofs.items()}
    if is_stopped() and (left := sum(verdict is None for verdict in outcomes.values())):
        cause = "the run was stopped" if stop.interrupted or stop.time is None else "--time ran out"
        warn(f"{cause} before {left:,} pair{'s' * (left > 1)} of links could be proved apart, so a planner checks them")
    return [pair for pair in closeness if outcomes.get(pair, True)]
