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
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.planning.mechanism import Mechanism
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
    solid: str = "inside",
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
    the whole robot. `link_tolerance` and `skip` take link names or wildcard patterns. `floor` is a height in the
    root link's frame. `time` is for the whole robot, and `iterations` for each link.
    """
    method = {"solver": solver, "growth": growth, "iterations": iterations}
    settings = {"max_radius": max_radius, "solid": solid, "seed": seed}
    check_options(eps=eps, tolerance=tolerance, count=count, time=time, threads=threads, **method, **settings)
    description = Robot(robot, packages, xacro_args, meshes_as)
    own_tolerances = _own_tolerances(description, link_tolerance or {})
    links = load_links(description, visual, skip)
    floors = _floors(description, links, floor)
    jobs = _plan(links, own_tolerances, floors, settings)
    for job in jobs:
        if job.tolerance is None and count is None:
            job.tolerance = float(tolerance or (eps or DEFAULT_EPS) * min(link.diagonal for link in job.links))
    with Stop(time, None, callback) as stop:
        fits = _solve(description, jobs, count, Schedule(stop, Workers(threads).threads, method))
    covers = {link.name: _place(link, fit) for job, fit in fits.items() for link in job.links}
    if gaps := [f"{millimetres(cover.gap)} mm on {name}" for name, cover in covers.items() if cover.gap]:
        warn(f"the floor keeps the balls from covering everything: the gap is {', '.join(gaps)}")
    covers = {link.name: covers[link.name] for link in links}
    return RobotCover(
        covers, stop.seconds, stop.interrupted, description, Mechanism(description, links, threads=threads)
    )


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


def _plan(
    links: list[Link], tolerances: Mapping[str, float], floors: Mapping[str, Floats], settings: Mapping[str, Any]
) -> list[Job]:
    """The largest bodies come first, so that no thread is left with a long job at the end."""
    jobs: dict[Hashable, Job] = {}
    for link in sorted(links, key=lambda link: -link.diagonal):
        tolerance, floor = tolerances.get(link.name), floors.get(link.name)
        key = (link.body, tolerance, None if floor is None else tuple(floor))
        jobs.setdefault(key, Job(link.body, floor, tolerance=tolerance, **settings)).links.append(link)
    return list(jobs.values())


def _solve(robot: Robot, jobs: list[Job], count: int | None, schedule: Schedule) -> dict[Job, Fit]:
    """Jobs with a tolerance go first, and the others share what those leave of the count."""
    fixed, sharing = [job for job in jobs if job.tolerance], [job for job in jobs if not job.tolerance]
    if count is not None and count < (links := sum(job.copies for job in jobs)):
        raise InputError(f"{robot.path}: a count of {count} is too few for {links} links; raise it or skip links")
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
