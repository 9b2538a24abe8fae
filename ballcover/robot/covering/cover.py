"""`cover_robot`: from a robot file to balls for each link."""

import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.base.options import DEFAULT_EPS, check_options
from ballcover.base.stopping import Callback, Stop
from ballcover.base.workers import Workers
from ballcover.formats.output import PathLike
from ballcover.robot.covering.counting import share_count
from ballcover.robot.covering.floor import floor_planes
from ballcover.robot.covering.jobs import Fit, Goal, Job
from ballcover.robot.covering.planned import Effort, cover_for_planning
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.covering.solids import hint_at_wrap, link_solids
from ballcover.robot.planning.advice import advise
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.rating import rate
from ballcover.robot.reading.bodies import Link, load_links
from ballcover.robot.reading.parts import transform
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.result import LinkCover, RobotCover
from ballcover.robot.tables import millimetres


def cover_robot(
    robot: PathLike,
    *,
    eps: float | None = None,
    tolerance: float | None = None,
    count: int | None = None,
    max_radius: float | None = None,
    link_tolerance: Mapping[str, float] | None = None,
    floor: float | None = None,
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
    solver: str = "auto",
    growth: float = 3.0,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    callback: Callback | None = None,
) -> RobotCover:
    """Cover each link of a URDF or xacro file with balls, in the link's frame.

    Give one of `tolerance` in metres, `eps` as a fraction of each link's diagonal (0.01 by default), or `count` for
    the whole robot. `link_tolerance`, `link_solid` and `skip` take link names or wildcard patterns. `floor` is a
    height in the root link's frame. `time` is for the whole robot, and `iterations` for each link.

    With `plan`, which `srdf` and `poses` imply, the balls go where they leave the most poses free. `count` may then
    stand beside a tolerance, both follow from the robot's size by default, and `solid` is "wrap", not "inside".
    """
    plan = plan or srdf is not None or poses is not None
    method = {"solver": solver, "growth": growth, "iterations": iterations}
    settings = {"max_radius": max_radius, "seed": seed}
    check_options(count=count, solid=solid, time=time, threads=threads, **method, **settings)
    check_options(eps=eps, tolerance=tolerance, count=None if plan else count)
    description = Robot(robot, packages, xacro_args, meshes_as)
    own_tolerances = _own_tolerances(description, link_tolerance or {})
    solids = link_solids(description, solid, link_solid, plan)
    links = load_links(description, visual, skip)
    mechanism = Mechanism(description, links, srdf, poses, threads)
    jobs = _jobs(links, own_tolerances, _floors(description, links, floor), solids, settings)
    if count is not None and count < len(links):
        raise InputError(
            f"{description.path}: a count of {count} is too few for {len(links)} links; raise it or skip links"
        )
    for job in jobs:
        if job.tolerance is None and (tolerance or eps or not (count or plan)):
            job.tolerance = float(tolerance or (eps or DEFAULT_EPS) * min(link.diagonal for link in job.links))
    if plan:
        mechanism.check_plannable()
    with Stop(time, None, callback) as stop, (workers := Workers(threads)).running():
        if plan:
            fits = cover_for_planning(mechanism, jobs, count, Effort(stop, workers, method, seed))
        else:
            solved = _solve(description, jobs, count, Schedule(stop, workers.threads, method))
            fits = {link.name: fit for job, fit in solved.items() for link in job.links}
    covers = {link.name: _place(link, fits[link.name]) for link in links}
    if gaps := [f"{millimetres(cover.gap)} mm on {name}" for name, cover in covers.items() if cover.gap]:
        warn(f"the floor keeps the balls from covering everything: the gap is {', '.join(gaps)}")
    balls = {name: cover.balls for name, cover in covers.items()}
    if not plan:
        hint_at_wrap([link.name for job in jobs if job.hollow for link in job.links])
        advise(mechanism, balls, by_default=not (eps or tolerance or count or max_radius or own_tolerances))
    report = rate(mechanism, balls) if plan else None
    return RobotCover(covers, stop.seconds, stop.interrupted, description, mechanism, report)


def _own_tolerances(robot: Robot, patterns: Mapping[str, float]) -> dict[str, float]:
    """Where patterns overlap, the last wins."""
    for pattern, value in patterns.items():
        if not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(f"the tolerance of {pattern} must be a finite number above 0, not {value!r}")
    return {
        name: float(value)
        for pattern, value in patterns.items()
        for name in robot.matching([pattern], "link tolerance")
    }


def _floors(robot: Robot, links: list[Link], height: float | None) -> dict[str, Floats]:
    """The floor in the frame of the body of each link that it binds."""
    if height is None:
        return {}
    if not (isinstance(height, Real) and math.isfinite(height)):
        raise InputError(f"floor must be a height in metres, not {height!r}")
    planes = floor_planes(robot, height)
    floors = {}
    for link in links:
        if link.name in planes:
            normal, offset = planes[link.name][:3], planes[link.name][3]
            floors[link.name] = np.append(normal @ link.pose[:3, :3], offset - normal @ link.pose[:3, 3])
    if not floors:
        raise InputError(f"{robot.path}: a floor binds the links that keep their height, and none of them has geometry")
    return floors


def _jobs(
    links: list[Link],
    tolerances: Mapping[str, float],
    floors: Mapping[str, Floats],
    solids: Mapping[str, str],
    settings: Mapping[str, Any],
) -> list[Job]:
    """The largest bodies come first, so that no thread is left with a long job at the end."""
    jobs: dict[Hashable, Job] = {}
    for link in sorted(links, key=lambda link: -link.diagonal):
        tolerance, floor, solid = tolerances.get(link.name), floors.get(link.name), solids[link.name]
        key = (link.body, tolerance, solid, None if floor is None else tuple(floor))
        jobs.setdefault(key, Job(link.body, floor, solid=solid, tolerance=tolerance, **settings)).links.append(link)
    return list(jobs.values())


def _solve(robot: Robot, jobs: list[Job], count: int | None, schedule: Schedule) -> dict[Job, Fit]:
    """Jobs with a tolerance go first, and the others share what those leave of the count."""
    fixed, sharing = [job for job in jobs if job.tolerance], [job for job in jobs if not job.tolerance]
    goals = {job: Goal(job.tolerance) for job in jobs if job.needs_solving() and job.tolerance}
    schedule.run(goals, share=len(fixed) / len(jobs))
    fits = {job: job.best(job.fewest(math.inf)) for job in fixed}
    if count is not None:
        used = sum(job.copies * len(fit.balls) for job, fit in fits.items())
        if used + (others := sum(job.copies for job in sharing)) > count:
            raise InputError(
                f"{robot.path}: a count of {count} is too few: the links with a tolerance of their own take "
                f"{used} balls, and the others need at least {others}"
            )
        shares = share_count(sharing, count - used, schedule)
        fits |= {job: job.best(share) for job, share in zip(sharing, shares, strict=True)}
    return fits


def _place(link: Link, fit: Fit) -> LinkCover:
    centers = transform(link.pose, fit.balls[:, :3]) + 0.0  # no negative zeros
    return LinkCover(centers, fit.balls[:, 3].copy(), fit.overshoot, fit.gap)
