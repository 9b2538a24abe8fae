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
    """Measure how well any sphere model fits a robot: the gap and the overshoot of each link.

    All lengths are in metres. A pattern is a name with wildcards, such as "*_finger".

    Args:
        robot: The path of the URDF, xacro or MJCF file that has the real shapes.
        model: The spheres: a URDF, xacro, MJCF, SRDF, cuRobo, Lula, XRDF or JSON file, a `RobotCover`, or a mapping
            from link names to (k, 4) arrays of x, y, z and radius. Joints that the model locks are held where it says.
        eps: The tolerance to test against, as a fraction of the diagonal of each link's bounding box.
        tolerance: The tolerance to test against, as a length. With neither this nor `eps`, there is no verdict.
        visual: Use the links' visual shapes in place of their collision shapes. A link with none uses its collision
            shapes.
        skip: Links whose gap and overshoot are not measured, by name or pattern.
        packages: The folder for each package name in `package://NAME/...`, for packages that are not found by
            themselves.
        xacro_args: Values for the arguments of a xacro file.
        meshes_as: "rviz" or "pinocchio", to take COLLADA's unit and glTF's up axis as that program does.
        solid: What a ball's overshoot is measured from: a link's "inside", that and the hollows that its surface hides
            ("wrap"), its convex "hull", or its surface alone ("shell"). The default is "wrap" with `plan`, and else
            "inside".
        link_solid: A solid for single links, by name or pattern. The last match wins.
        plan: Also rate the model for a motion planner, by its false alarms and its missed contacts. That does not
            change the verdict.
        srdf: An SRDF, XRDF or cuRobo file with the pairs of links to ignore, and named states that should stay free. It
            implies `plan`.
        poses: Poses with obstacles that should stay free: a JSON file, or the dictionary that it would hold, such as
            `{"poses": [{"joints": {"elbow": 1.2}, "obstacles": [{"sphere": 0.1, "xyz": [0.5, 0, 0.2]}]}]}`. It implies
            `plan`.
        ignore: More pairs of links that a planner is not to check, each as "A:B" or (A, B), by name or pattern.
        lock: The value at which to hold a joint, in radians or metres, by name or pattern. The last match wins.
        group: The name of a group of joints. All joints outside it are held at the default pose.
        attach: For each link that holds an object, the object's mesh file, in metres and in that link's frame.

    Returns:
        The measurements. A model that fails raises nothing, but the report's `passed` is False.

    Raises:
        InputError: If a file cannot be read, a mesh is missing, a name matches nothing, an option has a bad value, or
            the model has no sphere for any link of this robot.
        ImportError: If a file needs the `xacro` or `mujoco` extra, and that is not installed.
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
