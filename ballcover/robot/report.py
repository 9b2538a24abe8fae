"""What `check_robot` returns."""

from dataclasses import dataclass
from typing import Any

from ballcover.base.arrays import Floats
from ballcover.robot.planning.report import PlanReport
from ballcover.robot.tables import link_table, millimetres


@dataclass(frozen=True, eq=False)
class LinkReport:
    """What `check_robot` found on one link. Lengths are in metres, and points are in the link's own frame.

    Attributes:
        count: The number of balls.
        diagonal: The length of the diagonal of the link's bounding box.
        gap: How far the worst surface point lies outside the balls. It is infinite for a link with no ball.
        overshoot: An upper bound on how far the worst ball sticks out.
        gap_at: The (3,) point with the largest gap, or None.
        overshoot_at: The (3,) point that sticks out farthest, or None.
        tolerance: The length that the overshoot was tested against, or None.
        passed: Whether there is no gap, and no overshoot past the tolerance. None if no tolerance was given.
    """

    count: int
    diagonal: float
    gap: float
    overshoot: float
    gap_at: Floats | None
    overshoot_at: Floats | None
    tolerance: float | None
    passed: bool | None


@dataclass(frozen=True, eq=False, repr=False)
class RobotReport:
    """What `check_robot` returns: the measurements of a whole robot.

    Attributes:
        links: A report for each link that has a shape and is not skipped, by name, in the robot file's order.
        plan: With `plan=True`, how well the model serves a motion planner. Otherwise None.
    """

    links: dict[str, LinkReport]
    plan: PlanReport | None = None

    @property
    def count(self) -> int:
        """The number of balls on all links."""
        return sum(link.count for link in self.links.values())

    @property
    def gap(self) -> float:
        """The largest gap of any link, in metres."""
        return max(link.gap for link in self.links.values())

    @property
    def overshoot(self) -> float:
        """The largest overshoot of any link, in metres."""
        return max(link.overshoot for link in self.links.values())

    @property
    def passed(self) -> bool | None:
        """Whether every link passed. None if no tolerance was given."""
        verdicts = [link.passed for link in self.links.values()]
        return None if None in verdicts else all(verdicts)

    def __repr__(self) -> str:
        return f"<RobotReport: gap {millimetres(self.gap)} mm, overshoot {millimetres(self.overshoot)} mm>"

    def summary(self) -> str:
        """Return a table of the links, followed by the rating for a planner if there is one."""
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
