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
from ballcover.shapes.shape import Shape
from ballcover.view.inspection import MARK_SAMPLES, inspected
from ballcover.view.parts import Findings, Part


def link_parts(links: Sequence[Link], balls: Mapping[str, Floats], solids: Mapping[str, str]) -> list[Part]:
    """Each in its body's frame. `check_robot` works there, and where a lid lies depends a little on the frame."""
    parts = []
    for link in links:
        rows = balls.get(link.name, np.empty((0, 4)))
        centers = transform(np.linalg.inv(link.pose), rows[:, :3])
        own = BallSet(centers, rows[:, 3].copy(), {"solid": solids[link.name]})
        parts.append(Part(link.name, link.body.geometry, own, frame=link.pose))
    return parts


def marked_parts(parts: Sequence[Part], reports: Mapping[str, LinkReport], assumed: float) -> list[Part]:
    """`assumed` is the tolerance of links that were given none."""
    marks = marks_of([reports[part.name].diagonal for part in parts])
    with warnings.catch_warnings(action="ignore", category=BallcoverWarning):  # check_robot has given them
        return [marked(part, reports[part.name], assumed, n) for part, n in zip(parts, marks, strict=True)]


def marks_of(diagonals: Sequence[float]) -> list[int]:
    """Each link's share of the points that mark gaps."""
    areas = np.square(diagonals)
    return list(np.ceil(MARK_SAMPLES * areas / areas.sum()).astype(int).tolist())


def marked(part: Part, report: LinkReport, assumed: float, marks: int, shape: Shape | None = None) -> Part:
    """The triangles show where the faults are. Whether there are any is for the report, which knows true spheres."""
    tolerance = report.tolerance or assumed
    overshooting: Bools = np.zeros(len(part.balls.radii), bool)
    uncovered: Floats = np.empty((0, 3))
    depths: Floats = np.empty(0)
    sticks_out = not report.passed and report.overshoot > tolerance
    fields = part.balls.fields | {"tolerance": tolerance, "assumed": report.tolerance is None}
    part = replace(part, balls=replace(part.balls, fields=fields))
    if sticks_out or report.gap > 0:
        found = inspected(part, marks, shape).findings
        assert found is not None
        overshooting = found.overshooting & sticks_out
        uncovered, depths = (found.uncovered, found.depths) if report.gap > 0 else (uncovered, depths)
    figures = report.diagonal, tolerance, report.tolerance is None, report.gap, report.overshoot
    return replace(part, findings=Findings(*figures, overshooting, uncovered, depths, in_metres=True))
