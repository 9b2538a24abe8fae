"""What `check_robot` returns."""

from dataclasses import dataclass
from typing import Any

from ballcover.base.arrays import Floats
from ballcover.robot.planning.report import PlanReport
from ballcover.robot.tables import link_table, millimetres


@dataclass(frozen=True, eq=False)
class LinkReport:
    """Lengths are in metres, and points in the link's frame."""

    count: int
    diagonal: float
    gap: float  # infinite for a link with no ball
    overshoot: float
    gap_at: Floats | None
    overshoot_at: Floats | None
    tolerance: float | None
    passed: bool | None  # None when no tolerance was given


@dataclass(frozen=True, eq=False, repr=False)
class RobotReport:
    """A report for each link that has geometry, in the robot file's order."""

    links: dict[str, LinkReport]
    plan: PlanReport | None = None  # only with `plan`

    @property
    def count(self) -> int:
        return sum(link.count for link in self.links.values())

    @property
    def gap(self) -> float:
        """The worst link's, in metres."""
        return max(link.gap for link in self.links.values())

    @property
    def overshoot(self) -> float:
        """The worst link's, in metres."""
        return max(link.overshoot for link in self.links.values())

    @property
    def passed(self) -> bool | None:
        verdicts = [link.passed for link in self.links.values()]
        return None if None in verdicts else all(verdicts)

    def __repr__(self) -> str:
        return f"<RobotReport: gap {millimetres(self.gap)} mm, overshoot {millimetres(self.overshoot)} mm>"

    def summary(self) -> str:
        """A table of the links."""
        rows = [(name, link.count, link.overshoot, link.gap) for name, link in self.links.items()]
        links = link_table(rows, [*(link.passed for link in self.links.values()), self.passed])
        return f"{links}\n\n{self.plan.summary()}" if self.plan else links

    def _fields(self) -> dict[str, Any]:
        """For `check --json`, where "gap" and "overshoot" are fractions of the diagonal, as for a single shape."""
        links = {name: _link_fields(link) for name, link in self.links.items()}
        worst: dict[str, Any] = {}
        for key in ("gap", "overshoot", "gap_metres", "overshoot_metres"):
            values = [fields[key] for fields in links.values()]
            worst[key] = None if None in values else max(values)
        rating = self.plan._fields() if self.plan else {}
        return {**worst, "balls": self.count, "passed": self.passed, **rating, "links": links}


def _link_fields(link: LinkReport) -> dict[str, Any]:
    return {
        "gap": link.gap / link.diagonal if link.count else None,
        "overshoot": link.overshoot / link.diagonal,
        "gap_metres": link.gap if link.count else None,
        "overshoot_metres": link.overshoot,
        "gap_at": None if link.gap_at is None else link.gap_at.tolist(),
        "overshoot_at": None if link.overshoot_at is None else link.overshoot_at.tolist(),
        "balls": link.count,
        "diagonal": link.diagonal,
        "tolerance": link.tolerance,
        "passed": link.passed,
    }
