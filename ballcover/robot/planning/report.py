"""How a sphere model serves a planner."""

from dataclasses import asdict, dataclass
from typing import Any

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

    def __repr__(self) -> str:
        return f"<PlanReport: false alarms {percent(self.false_alarms)}, missed {percent(self.missed)}>"

    def summary(self) -> str:
        lines = [f"false alarms: {percent(self.false_alarms)} of {self.free_samples:,} free random poses"]
        lines += _listed("  most by", described(self.false_alarm_pairs))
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
        return "\n".join(lines)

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
