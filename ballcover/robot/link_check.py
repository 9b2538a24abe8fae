"""The gap and the overshoot of one link's balls, against its true spheres and cylinders too."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.arrays import Floats
from ballcover.checking import Report, check
from ballcover.robot.bodies import Body, Link
from ballcover.robot.polyhedra import transform
from ballcover.robot.report import LinkReport

# Of the link's diagonal: more than `check` and the move to the body's frame lose together, and far below any real gap.
ROUNDING = 1e-11


def check_link(link: Link, rows: Floats | None, tolerance: float | None, solid: str) -> LinkReport:
    if rows is None:
        return LinkReport(0, link.diagonal, math.inf, 0.0, None, None, tolerance, None if tolerance is None else False)
    body, slack = link.body, ROUNDING * link.diagonal
    balls = in_body(link, rows)
    report = _check_triangles(body, balls, tolerance, solid)
    gap, gap_at = _gap(body, balls, report, slack)
    overshoots = _overshoots(body, balls, report, solid)
    overshoot = float(overshoots.max()) if overshoots.max() > slack else 0.0
    overshoot_at = report.overshoot_at if overshoot else None
    gap_at, overshoot_at = (None if at is None else transform(link.pose, np.array(at)) for at in (gap_at, overshoot_at))
    passed = None if tolerance is None else gap == 0 and overshoot <= tolerance + slack
    return LinkReport(len(rows), link.diagonal, gap, overshoot, gap_at, overshoot_at, tolerance, passed)


def in_body(link: Link, rows: Floats) -> Floats:
    """(k, 4) balls, from the link's frame to its body's."""
    return np.column_stack([transform(np.linalg.inv(link.pose), rows[:, :3]), rows[:, 3]])


def ball_overshoots(link: Link, rows: Floats, tolerance: float | None, solid: str) -> Floats:
    """(k,) upper bounds: tight for the worst ball, and on the right side of the tolerance for the others."""
    balls = in_body(link, rows)
    return _overshoots(link.body, balls, _check_triangles(link.body, balls, tolerance, solid), solid)


def link_gap(link: Link, rows: Floats) -> float:
    balls = in_body(link, rows)
    return _gap(link.body, balls, _check_triangles(link.body, balls, None, "hull"), ROUNDING * link.diagonal)[0]


def _check_triangles(body: Body, balls: Floats, tolerance: float | None, solid: str) -> Report:
    """The balls are shrunk by the body's deviation: what they then do for the triangles, they do for the true shape."""
    radii = np.maximum(balls[:, 3] - body.deviation, ROUNDING * balls[:, 3])
    margin = _margin(body, solid)
    inner = tolerance - margin if tolerance and tolerance > margin else None
    return check(body.geometry, (balls[:, :3], radii), tolerance=inner, solid=solid)


def _margin(body: Body, solid: str) -> float:
    return body.deviation * (2 if solid == "shell" else 1)


def _gap(body: Body, balls: Floats, report: Report, slack: float) -> tuple[float, Floats | None]:
    """A sphere that one ball holds whole needs no triangles, and they could not show a perfect fit."""
    if report.gap > 0:
        loose = [part for part in body.parts if part.ball is None or _outreach(part.ball[None], balls).min() > slack]
        if not loose:
            return 0.0, None
        if len(loose) < len(body.parts):
            report = _check_triangles(Body(loose, body.name), balls, None, "shell")
    # A ball smaller than the deviation could not be shrunk by all of it.
    gap = report.gap * report.diagonal + max(0.0, body.deviation - balls[:, 3].min())
    return (float(gap), report.gap_at) if gap > slack else (0.0, None)


def _overshoots(body: Body, balls: Floats, report: Report, solid: str) -> Floats:
    """For each ball, the smaller of two bounds: by the triangles, and by the true spheres."""
    by_triangles = report.overshoots * report.diagonal + _margin(body, solid)
    if solid == "shell":
        return by_triangles
    return np.minimum(by_triangles, _outreach(balls, body.spheres).min(axis=1, initial=np.inf))


def _outreach(inner: Floats, outer: Floats) -> Floats:
    """(a, b): how far each ball of `inner` (a, 4) reaches out of each ball of `outer` (b, 4)."""
    return cdist(inner[:, :3], outer[:, :3]) + inner[:, 3:] - outer[:, 3]
