"""How a sphere model serves a planner."""

import shlex
from dataclasses import asdict, dataclass
from typing import Any

from ballcover.robot.planning.remedy import LEAST_FREE, MOST_BLOCKED
from ballcover.robot.tables import some

_NAMED = 5  # pairs or poses in a line of the summary


@dataclass(frozen=True)
class PairFault:
    links: tuple[str, str]
    share: float  # of the poses that the figure is about
    joints: dict[str, float]  # a pose that shows it


@dataclass(frozen=True, eq=False, repr=False)
class PlanReport:
    """A share is None when there is no pose to take it over. Pairs come worst first."""

    false_alarms: float | None  # of the free random poses: those that the balls call a self-collision
    missed: float | None  # of the self-colliding random poses: those that the balls call free
    poses_kept: float | None  # of the given poses that are free: those that the balls leave free
    nearby_kept: float | None  # the same for free poses drawn near those
    free_samples: int
    colliding_samples: int
    false_alarm_pairs: list[PairFault]
    missed_pairs: list[PairFault]
    ignored_can_collide: list[PairFault]  # shares of all random poses
    states_blocked: list[str]  # named states that are free, but not by the balls
    poses_lost: list[str]
    poses_colliding: list[str]  # given poses that the real shapes block, which are left out
    poses_missed: list[str]  # those of them that the balls call free
    false_alarms_around_rest: float | None  # as `false_alarms`, for poses near the named states, or else near rest
    usable: bool  # False if the balls block over half of the free poses, or almost no pose is free
    always_touching: list[tuple[str, str]]  # pairs that the SRDF leaves on, and that the figures leave out
    remedy: list[tuple[str, str]]  # the pairs to ignore for a model that is not usable
    remedy_missed: float | None  # what `missed` would then be; None if even that is not enough

    def __repr__(self) -> str:
        return f"<PlanReport: false alarms {percent(self.false_alarms)}, missed {percent(self.missed)}>"

    def summary(self) -> str:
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
