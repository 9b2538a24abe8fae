"""A robot's links as parts, at the zero pose, with the figures that `check_robot` gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.formats.output import PathLike
from ballcover.options import DEFAULT_EPS
from ballcover.robot.checking import check_robot
from ballcover.robot.report import LinkReport
from ballcover.robot.scene import posed
from ballcover.view.inspection import inspected
from ballcover.view.parts import Part, bounding_box


def robot_parts(
    robot: PathLike, model: Any, eps: float | None, tolerance: float | None, solid: str, **reading: Any
) -> list[Part]:
    """`reading` has the keywords that say how to read the robot. With no tolerance, one is assumed for all links."""
    parts = [Part(*link) for link in posed(robot, model, **reading)]
    reports = check_robot(robot, model, eps=eps, tolerance=tolerance, solid=solid, **reading).links
    assumed = DEFAULT_EPS * bounding_box(parts)[1]
    return [_marked(part, reports[part.name], assumed, solid) for part in parts]


def _marked(part: Part, report: LinkReport, assumed: float, solid: str) -> Part:
    """The triangles show where the faults are. Whether there are any is for the report, which knows true spheres."""
    tolerance = report.tolerance or assumed
    found = inspected(
        replace(part, balls=replace(part.balls, fields={"tolerance": tolerance, "solid": solid}))
    ).findings
    assert found is not None
    found = replace(
        found,
        diagonal=report.diagonal,
        tolerance_assumed=report.tolerance is None,
        gap=report.gap,
        overshoot=report.overshoot,
        overshooting=found.overshooting & (not report.passed and report.overshoot > tolerance),
        uncovered=found.uncovered if report.gap > 0 else np.empty((0, 3)),
    )
    return replace(part, findings=found)
