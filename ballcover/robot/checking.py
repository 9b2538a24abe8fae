"""`check_robot`: the gap and the overshoot of anybody's sphere model, link by link."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.base.options import check_options
from ballcover.checking import Report, check
from ballcover.formats.output import PathLike
from ballcover.robot.covering.solids import link_solids
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.rating import rate
from ballcover.robot.planning.srdf import Pair
from ballcover.robot.reading.bodies import Body, Link, load_links
from ballcover.robot.reading.models import read_ignored, read_model
from ballcover.robot.reading.parts import transform
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.report import LinkReport, RobotReport
from ballcover.robot.result import RobotCover

# Of the link's diagonal: more than `check` and the move to the body's frame lose together, and far below any real gap.
ROUNDING = 1e-11


def check_robot(
    robot: PathLike,
    model: Any,
    *,
    eps: float | None = None,
    tolerance: float | None = None,
    visual: bool = False,
    skip: Iterable[str] = (),
    packages: Mapping[str, PathLike] | None = None,
    xacro_args: Mapping[str, str] | None = None,
    meshes_as: str | None = None,
    solid: str | None = None,
    link_solid: Mapping[str, str] | None = None,
    plan: bool = False,
    srdf: PathLike | None = None,
    poses: PathLike | Mapping[str, Any] | None = None,
) -> RobotReport:
    """Measure a sphere model against the links of a URDF or xacro file.

    `model` is a URDF, SRDF, cuRobo or Lula YAML, XRDF or JSON file, a `RobotCover`, or a mapping from link names
    to (k, 4) arrays. With `tolerance` in metres, or `eps` of each link's diagonal, the report also passes or fails.

    With `plan`, which `srdf` and `poses` imply, the report's `plan` rates the model for a motion planner, and `solid`
    is "wrap" by default, not "inside".
    """
    plan = plan or srdf is not None or poses is not None
    check_options(eps=eps, tolerance=tolerance, solid=solid)
    description = Robot(robot, packages, xacro_args, meshes_as)
    balls = read_model(model, description, packages, xacro_args)
    skipped = description.matching(skip, "skip")
    solids, links = link_solids(description, solid, link_solid, plan), load_links(description, visual, skipped)
    rating = None
    if plan:
        mechanism = Mechanism(description, links, srdf, poses)
        mechanism.check_plannable()
        rating = rate(mechanism, balls, ignored_by(mechanism, model))
    reports = {}
    for link in links:
        limit = float(tolerance or (eps or 0) * link.diagonal) or None
        reports[link.name] = _check_link(link, balls.get(link.name), limit, solids[link.name])
    if unmeasured := [name for name in balls if name not in reports and name not in skipped]:
        warn(f"spheres on links with no geometry are not measured: {', '.join(unmeasured)}")
    return RobotReport(reports, rating)


def ignored_by(mechanism: Mechanism, model: Any) -> list[Pair] | None:
    """What the SRDF and the model tell a planner to ignore. None if neither says anything."""
    ignored = list(model._mechanism.ignored) if isinstance(model, RobotCover) else read_ignored(model)
    ignored += mechanism.semantics.disabled if mechanism.semantics else []
    return ignored if ignored or mechanism.semantics else None


def _check_link(link: Link, rows: Floats | None, tolerance: float | None, solid: str) -> LinkReport:
    if rows is None:
        return LinkReport(0, link.diagonal, math.inf, 0.0, None, None, tolerance, None if tolerance is None else False)
    body, slack = link.body, ROUNDING * link.diagonal
    balls = np.column_stack([transform(np.linalg.inv(link.pose), rows[:, :3]), rows[:, 3]])
    report = _check_triangles(body, balls, tolerance, solid)
    gap, gap_at = _gap(body, balls, report, slack)
    overshoots = _overshoots(body, balls, report, solid)
    overshoot = float(overshoots.max()) if overshoots.max() > slack else 0.0
    overshoot_at = report.overshoot_at if overshoot else None
    gap_at, overshoot_at = (None if at is None else transform(link.pose, np.array(at)) for at in (gap_at, overshoot_at))
    passed = None if tolerance is None else gap == 0 and overshoot <= tolerance + slack
    return LinkReport(len(rows), link.diagonal, gap, overshoot, gap_at, overshoot_at, tolerance, passed)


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
