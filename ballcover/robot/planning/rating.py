"""Measure any sphere model as a planner meets it."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Bools, Floats
from ballcover.base.errors import warn
from ballcover.robot.planning.clearance import pair_clearances
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.report import PairFault, PlanReport
from ballcover.robot.planning.sampling import are_blocked, are_free, nearby_poses
from ballcover.robot.planning.srdf import Pair

_RANDOM_POSES = 3000
_NEARBY_POSES = 600
_STREAM = 2**40  # a seed of its own, so that these are not the poses that a search has seen


def rate(mechanism: Mechanism, balls: Mapping[str, Floats], ignored: Iterable[Pair] | None = None) -> PlanReport:
    """`ignored` are the pairs for which a planner would not test the balls: by default, the mechanism's."""
    with activity.doing(lambda: "measuring false alarms and missed contacts"):
        report = _rate(mechanism, balls, heeded_pairs(mechanism, ignored))
    if stuck := mechanism.stuck:
        warn(
            f"the SRDF does not disable pairs that touch in nearly every pose, so a planner may find no pose free; "
            f"the figures leave them out: {', '.join(map(' with '.join, stuck))}"
        )
    return report


def heeded_pairs(mechanism: Mechanism, ignored: Iterable[Pair] | None) -> list[Pair]:
    """Those for which a planner tests the balls."""
    dropped = {frozenset(pair) for pair in [*(mechanism.ignored if ignored is None else ignored), *mechanism.stuck]}
    return [pair for pair in mechanism.pairs if frozenset(pair) not in dropped and not mechanism.is_rigid(pair)]


def _rate(mechanism: Mechanism, balls: Mapping[str, Floats], heeded: list[Pair]) -> PlanReport:
    rng, model, pairs = np.random.default_rng(_STREAM), mechanism.packed(balls), mechanism.checked
    values = mechanism.kinematics.random(_RANDOM_POSES, rng)
    frames = mechanism.frames(values)
    touching = mechanism.truth.pairs(frames, mechanism.indices(pairs))
    gaps = pair_clearances(frames, model, mechanism.indices(heeded))
    collides, alarmed = touching.sum(axis=1) > 0, gaps.min(axis=1, initial=0) < 0

    def faults(pairs: Sequence[Pair], shown: Bools, total: int, depths: Floats | None = None) -> list[PairFault]:
        counts, rows = shown.sum(axis=0), (shown if depths is None else shown * depths).argmax(axis=0)
        worst_first = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        named = mechanism.kinematics.named
        return [PairFault(pairs[k], float(counts[k] / total), named(values[rows[k]])) for k in worst_first]

    def verdicts(poses: Sequence[Pose]) -> tuple[Bools, Bools]:
        return are_free(mechanism, poses), are_blocked(mechanism, poses, model, heeded)

    doubted = [pair for pair in [*pairs, *mechanism.unproved] if pair not in heeded]
    unchecked = mechanism.truth.pairs(frames, mechanism.indices(doubted))
    states, given = mechanism.states, mechanism.poses
    free, blocked = verdicts(given)
    nearby = nearby_poses(mechanism, list(compress(given, free)), _NEARBY_POSES, rng)
    return PlanReport(
        false_alarms=_share(alarmed[~collides]),
        missed=_share(~alarmed[collides]),
        poses_kept=_share(~blocked[free]),
        nearby_kept=_share(~are_blocked(mechanism, nearby, model, heeded)),
        free_samples=int((~collides).sum()),
        colliding_samples=int(collides.sum()),
        false_alarm_pairs=faults(heeded, (gaps < 0) & ~collides[:, None], (~collides).sum(), -gaps),
        missed_pairs=faults(pairs, touching & ~alarmed[:, None], collides.sum()),
        ignored_can_collide=faults(doubted, unchecked, len(values)),
        states_blocked=_names(states, np.logical_and(*verdicts(states))),
        poses_lost=_names(given, free & blocked),
        poses_colliding=_names(given, ~free),
        poses_missed=_names(given, ~free & ~blocked),
    )


def _share(flags: Bools) -> float | None:
    return float(flags.mean()) if len(flags) else None


def _names(poses: Sequence[Pose], chosen: Bools) -> list[str]:
    return [pose.name for pose in compress(poses, chosen)]
