"""`check_robot`: the gap and the overshoot of anybody's sphere model, link by link."""

from collections.abc import Iterable, Mapping
from typing import Any

from ballcover.base.errors import warn
from ballcover.base.options import check_options
from ballcover.formats.output import PathLike
from ballcover.robot.link_check import check_link
from ballcover.robot.loading import LoadedRobot, RobotOptions
from ballcover.robot.planning.rating import Planner, rate
from ballcover.robot.report import LinkReport, RobotReport
from ballcover.robot.sphere_model import SphereModel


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
    ignore: Iterable[str | tuple[str, str]] = (),
    lock: Mapping[str, float] | None = None,
    group: str | None = None,
    attach: Mapping[str, PathLike] | None = None,
) -> RobotReport:
    """Measure a sphere model against the links of a URDF, xacro or MJCF file.

    `model` is a URDF, MJCF, SRDF, cuRobo or Lula YAML, XRDF or JSON file, a `RobotCover`, or a mapping from link names
    to (k, 4) arrays. With `tolerance` in metres, or `eps` of each link's diagonal, the report also passes or fails.

    With `plan`, which `srdf` and `poses` imply, the report's `plan` rates the model for a motion planner, and `solid`
    is "wrap" by default, not "inside".
    """
    check_options(eps=eps, tolerance=tolerance)
    options = RobotOptions(
        visual, skip, packages, xacro_args, meshes_as, solid, link_solid, plan, srdf, poses, ignore, lock, group, attach
    )
    loaded = LoadedRobot(robot, options)
    spheres = loaded.read_model(model)
    rating = rate(Planner(loaded.mechanism_for(spheres), spheres)) if loaded.planned else None
    return RobotReport(check_links(loaded, spheres, eps, tolerance), rating)


def check_links(
    loaded: LoadedRobot, model: SphereModel, eps: float | None, tolerance: float | None
) -> dict[str, LinkReport]:
    balls, reports = model.measured, {}
    for link in loaded.robot.links:
        limit = float(tolerance or (eps or 0) * link.diagonal) or None
        reports[link.name] = check_link(link, balls.get(link.name), limit, loaded.solids[link.name])
    if unmeasured := [name for name in balls if name not in reports and name not in loaded.skipped]:
        warn(f"spheres on links with no geometry are not measured: {', '.join(unmeasured)}")
    return reports
