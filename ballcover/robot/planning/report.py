"""How a sphere model serves a planner."""

import shlex
from dataclasses import asdict, dataclass
from typing import Any

from ballcover.robot.planning.remedy import LEAST_FREE, MOST_BLOCKED
from ballcover.robot.tables import some

_NAMED = 5  # pairs or poses in a line of the summary


@dataclass(frozen=True)
class PairFault:
    """A pair of links that causes false alarms or missed contacts, or that is ignored though it can collide.

    Attributes:
        links: The names of the two links.
        share: The share of the poses in which it does so.
        joints: The joint values of one such pose.
    """

    links: tuple[str, str]
    share: float
    joints: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class PlanReport:
    """How well a sphere model serves a motion planner, as measured on random poses and on the given ones.

    A pose is free if the real shapes do not collide in it. Pairs of links that are meant to touch, or that `srdf` or
    `ignore` names, do not count as colliding. A share is between 0 and 1, or None if there is no pose to take it over.
    Lists of pairs start with the worst.

    Attributes:
        false_alarms: The share of the free random poses that the balls call a self-collision.
        false_alarms_around_rest: The same for poses near the named states, or near zero if there are none.
        false_alarm_pairs: The pairs that cause the false alarms.
        missed: The share of the self-colliding random poses that the balls call free.
        missed_pairs: The pairs whose contacts are missed.
        free_samples: How many of the random poses were free.
        colliding_samples: How many of them collided.
        ignored_can_collide: Pairs that the user or the model ignores, that are not adjacent, and that touched in a
            random pose. Their shares are of all random poses.
        states_blocked: The named states that are free, but that the balls block.
        poses_kept: The share of the free given poses that the balls leave free.
        nearby_kept: The same for fresh poses that are drawn near the given ones.
        poses_lost: The names of the free given poses that the balls block.
        poses_colliding: The names of the given poses that the real shapes block. The shares leave them out.
        poses_missed: Those of `poses_colliding` that the balls call free.
        usable: False if the balls block over half of the free poses, at random or around rest, if under 1% of the poses
            are free, or if `always_touching` lists a pair.
        always_touching: Pairs that touch in nearly every pose, but that the SRDF does not ignore. The shares leave them
            out.
        remedy: The pairs to ignore in order to make the model usable.
        remedy_missed: What `missed` would then be. None if ignoring those pairs is not enough.
    """

    false_alarms: float | None
    missed: float | None
    poses_kept: float | None
    nearby_kept: float | None
    free_samples: int
    colliding_samples: int
    false_alarm_pairs: list[PairFault]
    missed_pairs: list[PairFault]
    ignored_can_collide: list[PairFault]
    states_blocked: list[str]
    poses_lost: list[str]
    poses_colliding: list[str]
    poses_missed: list[str]
    false_alarms_around_rest: float | None
    usable: bool
    always_touching: list[tuple[str, str]]
    remedy: list[tuple[str, str]]
    remedy_missed: float | None

    def __repr__(self) -> str:
        return f"<PlanReport: false alarms {percent(self.false_alarms)}, missed {percent(self.missed)}>"

    def summary(self) -> str:
        """Return the figures as text. If the model is not usable, the text ends with what would mend it."""
        lines = [f"false alarms: {percent(self.false_alarms)} of {self.free_samples:,} free random poses"]
        lines += _listed("  most by", described(self.false_alarm_pairs))
        lines.append(f"  around rest: {percent(self.false_alarms_around_rest)}")
        lines.append(f"missed: {percent(self.missed)} of {self.colliding_samples:,} self-colliding random poses")
        lines += _listed("  most by", described(self.missed_pairs))
        if self.poses_kept is not None:
            nearby = f"{percent(self.nearby_kept)} of free poses drawn near them"
            lines.append(f"poses kept: {percent(self.poses_kept)} of those given, and {nearby}")
        lines += _listed("  lost", self.poses_lost, len(self.poses_lost))
        lines += _listed("left out, as the real shapes collide", self.poses_colliding, len(self.poses_colliding))
        lines += _listed("  of which the balls miss", self.poses_missed)
        lines += _listed("named states blocked", self.states_blocked, len(self.states_blocked))
        lines += _listed("ignored, but can collide", described(self.ignored_can_collide), len(self.ignored_can_collide))
        return "\n".join(lines if self.usable else [*lines, "", *self._verdict()])

    def _verdict(self) -> list[str]:
        causes = []
        if self.always_touching:
            causes.append("the SRDF leaves on pairs that touch in nearly every pose, which the figures leave out")
        if self.free_samples < LEAST_FREE * (self.free_samples + self.colliding_samples):
            causes.append("the real shapes collide in almost every pose")
        elif (self.false_alarms or 0) > MOST_BLOCKED:
            causes.append(f"the balls block {percent(self.false_alarms)} of the free poses, which more balls may mend")
        elif (self.false_alarms_around_rest or 0) > MOST_BLOCKED:
            causes.append(f"the balls block {percent(self.false_alarms_around_rest)} of the free poses around rest")
        outcome = "; even so it would block most poses"
        if self.remedy_missed is not None:
            outcome = f"; it would then miss {percent(self.remedy_missed)} of the self-collisions"
        flags = " ".join(f"--ignore {shlex.quote(':'.join(pair))}" for pair in self.remedy)
        return [
            f"NOT USABLE for planning: {'; and '.join(causes)}",
            f"  at fault: {some([' with '.join(pair) for pair in self.remedy], len(self.remedy))}",
            f"  If those links are meant to touch, add these flags or give the maker's --srdf{outcome}:",
            f"  {flags}",
        ]

    def _fields(self) -> dict[str, Any]:
        return asdict(self)


def percent(share: float | None) -> str:
    """Never 0% or 100% for a share that is not quite that."""
    if share is None:
        return "none"
    return f"{share:.0%}" if share in (0, 1) else f"{share:.1%}" if 0.001 <= share <= 0.999 else f"{share:.3%}"


def described(faults: list[PairFault]) -> list[str]:
    return [f"{' with '.join(fault.links)} ({percent(fault.share)})" for fault in faults]


def _listed(label: str, names: list[str], most: int = _NAMED) -> list[str]:
    return [f"{label}: {some(names, most)}"] if names else []
