"""A robot's links as parts, at the zero pose, with the figures that `check_robot` gives."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base.errors import BallcoverWarning
from ballcover.base.options import DEFAULT_EPS
from ballcover.formats.output import PathLike
from ballcover.robot.checking import check_robot
from ballcover.robot.report import LinkReport
from ballcover.robot.viewing.scene import posed
from ballcover.view.inspection import MARK_SAMPLES, inspected
from ballcover.view.parts import Part, bounding_box


def robot_parts(
    robot: PathLike, model: Any, eps: float | None, tolerance: float | None, solid: str, **reading: Any
) -> list[Part]:
    """`reading` has the keywords that say how to read the robot. With no tolerance, one is assumed for all links."""
    parts = [Part(*link) for link in posed(robot, model, **reading)]
    reports = check_robot(robot, model, eps=eps, tolerance=tolerance, solid=solid, **reading).links
    assumed = DEFAULT_EPS * bounding_box(parts)[1]
    areas = np.array([reports[part.name].diagonal ** 2 for part in parts])
    marks = np.ceil(MARK_SAMPLES * areas / areas.sum()).astype(int).tolist()
    with warnings.catch_warnings(action="ignore", category=BallcoverWarning):  # check_robot has given them
        return [_marked(part, reports[part.name], assumed, solid, n) for part, n in zip(parts, marks, strict=True)]


def _marked(part: Part, report: LinkReport, assumed: float, solid: str, marks: int) -> Part:
    """The triangles show where the faults are. Whether there are any is for the report, which knows true spheres."""
    tolerance = report.tolerance or assumed
    balls = replace(part.balls, fields={"tolerance": tolerance, "solid": solid})
    found = inspected(replace(part, balls=balls), marks).findings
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
