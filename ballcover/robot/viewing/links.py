"""A robot's links as parts, with the figures that `check_robot` gives."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.errors import BallcoverWarning
from ballcover.formats.records import BallSet
from ballcover.robot.bodies import Link
from ballcover.robot.polyhedra import transform
from ballcover.robot.report import LinkReport
from ballcover.view.inspection import MARK_SAMPLES, inspected
from ballcover.view.parts import Findings, Part


def link_parts(links: Sequence[Link], balls: Mapping[str, Floats], solids: Mapping[str, str]) -> list[Part]:
    """Each in its body's frame. `check_robot` works there, and where a lid lies depends a little on the frame."""
    parts = []
    for link in links:
        rows = balls.get(link.name, np.empty((0, 4)))
        centers = transform(np.linalg.inv(link.pose), rows[:, :3])
        own = BallSet(centers, rows[:, 3].copy(), {"solid": solids[link.name]})
        parts.append(Part(link.name, link.body.geometry, own))
    return parts


def marked_parts(parts: Sequence[Part], reports: Mapping[str, LinkReport], assumed: float) -> list[Part]:
    """`assumed` is the tolerance of links that were given none."""
    areas = np.array([reports[part.name].diagonal ** 2 for part in parts])
    marks = np.ceil(MARK_SAMPLES * areas / areas.sum()).astype(int).tolist()
    with warnings.catch_warnings(action="ignore", category=BallcoverWarning):  # check_robot has given them
        return [_marked(part, reports[part.name], assumed, n) for part, n in zip(parts, marks, strict=True)]


def _marked(part: Part, report: LinkReport, assumed: float, marks: int) -> Part:
    """The triangles show where the faults are. Whether there are any is for the report, which knows true spheres."""
    tolerance = report.tolerance or assumed
    overshooting: Bools = np.zeros(len(part.balls.radii), bool)
    uncovered: Floats = np.empty((0, 3))
    sticks_out = not report.passed and report.overshoot > tolerance
    if sticks_out or report.gap > 0:
        balls = replace(part.balls, fields=part.balls.fields | {"tolerance": tolerance})
        found = inspected(replace(part, balls=balls), marks).findings
        assert found is not None
        overshooting, uncovered = found.overshooting & sticks_out, found.uncovered if report.gap > 0 else uncovered
    figures = report.diagonal, tolerance, report.tolerance is None, report.gap, report.overshoot
    return replace(part, findings=Findings(*figures, overshooting, uncovered))
