"""`cover_robot`: from a robot file to balls for each link."""

import logging
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from ballcover.base.errors import InputError, warn
from ballcover.base.options import Goal, Limits, Method, check_options
from ballcover.base.stopping import Budget, Callback
from ballcover.base.workers import Workers
from ballcover.formats.output import PathLike
from ballcover.robot.bodies import Link
from ballcover.robot.covering.around import cover_around
from ballcover.robot.covering.counting import share_count
from ballcover.robot.covering.drafts import DEFAULT_TOLERANCE
from ballcover.robot.covering.floor import body_floors
from ballcover.robot.covering.jobs import BodyJob
from ballcover.robot.covering.planned import cover_for_planning
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.description import Robot
from ballcover.robot.loading import LoadedRobot, RobotOptions
from ballcover.robot.planning.advice import advise
from ballcover.robot.planning.rating import Planner, rate
from ballcover.robot.polyhedra import transform
from ballcover.robot.result import LinkCover, RobotCover
from ballcover.robot.sphere_model import Balls, SphereModel
from ballcover.robot.tables import millimetres
from ballcover.search.family import Fit


def cover_robot(
    robot: PathLike,
    *,
    eps: float | None = None,
    tolerance: float | None = None,
    count: int | None = None,
    max_radius: float | None = None,
    link_tolerance: Mapping[str, float] | None = None,
    floor: float | None = None,
    repair: Any = None,
    keep: Any = None,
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
    false_alarms: float | None = None,
    solver: str = "auto",
    growth: float = 3.0,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    callback: Callback | None = None,
) -> RobotCover:
    """Cover each link of a robot with balls, in the link's own frame.

    The balls leave no gap on a link's surface, and none sticks out by more than the tolerance. They need not fill the
    link's inside. Only `floor` and `skip` can leave a gap, and only `keep` and `skip` a larger overshoot.

    All lengths are in metres. A pattern is a name with wildcards, such as "*_finger".

    Args:
        robot: The path of a URDF, xacro or MJCF file.
        eps: The tolerance, as a fraction of the diagonal of each link's bounding box. Without `tolerance`, `count` or
            `plan`, it is 0.01.
        tolerance: How far a ball may stick out of its link, in place of `eps`. With `plan`, the default is 2.5% of the
            robot's size, or more if the count is too low for that.
        count: The most balls to use on the whole robot. Without `plan`, it takes the place of a tolerance, and the
            worst overshoot is made as small as the search can. With `plan`, it may be given beside one.
        max_radius: The largest radius that a ball may have.
        link_tolerance: A tolerance for single links, by name or pattern. The last match wins.
        floor: A height in the root link's frame. The balls of links whose height no joint changes stay above it. If
            such a link touches the floor, this leaves a gap, with a warning.
        repair: A sphere model to start from: a file, a `RobotCover`, or a mapping from link names to (k, 4) arrays.
            Balls within the tolerance stay, and new ones close the gaps. A file brings its ignored pairs and its locks.
        keep: A sphere model to start from, like `repair`, but all of its balls stay, even those that stick out too far.
        visual: Use the links' visual shapes in place of their collision shapes. A link with none uses its collision
            shapes.
        skip: Links that get no new balls, by name or pattern. They keep those of `repair` or `keep`, with any gaps.
        packages: The folder for each package name in `package://NAME/...`, for packages that are not found by
            themselves.
        xacro_args: Values for the arguments of a xacro file.
        meshes_as: "rviz" or "pinocchio", to take COLLADA's unit and glTF's up axis as that program does.
        solid: What a ball's overshoot is measured from: a link's "inside", that and the hollows that its surface hides
            ("wrap"), its convex "hull", or its surface alone ("shell"). The default is "wrap" with `plan`, and else
            "inside".
        link_solid: A solid for single links, by name or pattern. The last match wins.
        plan: Place the balls for a motion planner, where they leave the most poses free, and rate the result.
        srdf: An SRDF, XRDF or cuRobo file with the pairs of links to ignore, and named states that should stay free. It
            implies `plan`.
        poses: Poses with obstacles that should stay free: a JSON file, or the dictionary that it would hold, such as
            `{"poses": [{"joints": {"elbow": 1.2}, "obstacles": [{"sphere": 0.1, "xyz": [0.5, 0, 0.2]}]}]}`. It implies
            `plan`.
        ignore: More pairs of links that a planner is not to check, each as "A:B" or (A, B), by name or pattern.
        lock: The value at which to hold a joint, in radians or metres, by name or pattern. The last match wins.
        group: The name of a group of joints. All joints outside it are held at the default pose.
        attach: For each link that holds an object, the object's mesh file, in metres and in that link's frame.
        false_alarms: Add balls until they block less than this share of the free poses. It is an aim, which may be
            missed. It implies `plan`. The default is 0.05, but a `count` without `false_alarms` is spent nearly in
            full.
        solver: "auto", or one set cover method: "greedy", "shuffled", "reweighted" or "swap".
        growth: The factor on the weight of a missed point, for the solver "reweighted".
        time: Search for this many seconds on the whole robot. Each link's first cover is finished in any case.
        iterations: The steps of the solver for each link. With `plan`, the rounds of placing, which are 32 by default.
        seed: The seed of the random choices. Without `time`, the same seed gives the same balls on any number of
            threads.
        threads: How many threads to use. The default is one for each core.
        callback: Called now and then with the progress, which has `seconds`, `iterations` and `size`. If it returns
            true, the search ends with the best balls so far, as it does on Ctrl-C.

    Returns:
        The balls of each link, which `save` writes in a planner's format.

    Raises:
        InputError: If a file cannot be read, a mesh is missing, a name matches nothing, an option has a bad value, or
            the count is too low for the other demands.
        ImportError: If the file needs the `xacro` or `mujoco` extra, and that is not installed.
    """
    plan = plan or false_alarms is not None
    options = RobotOptions(
        visual, skip, packages, xacro_args, meshes_as, solid, link_solid, plan, srdf, poses, ignore, lock, group, attach
    )
    options = replace(options, repair=repair, keep=keep)
    demands = Demands(
        options.planned, Goal(eps, tolerance), count, Limits(max_radius), link_tolerance or {}, floor, false_alarms
    )
    method, budget = Method(solver, growth, seed), Budget(time, iterations, callback)
    return cover_links(LoadedRobot(robot, options, threads), demands, method, budget, Workers(threads))


@dataclass(frozen=True)
class Demands:
    plan: bool
    each_link: Goal  # a tolerance, if one was given
    count: int | None  # for the whole robot
    limits: Limits
    link_tolerance: Mapping[str, float]
    floor: float | None  # a height, which becomes a limit of each link that it binds
    false_alarms: float | None = None

    def __post_init__(self) -> None:
        tolerances = {} if self.plan else vars(self.each_link)  # only a plan takes one beside a count
        check_options(**tolerances | {"count": self.count})
        if not (
            self.false_alarms is None or (isinstance(self.false_alarms, Real) and 0 < float(self.false_alarms) < 1)
        ):
            raise InputError(f"false_alarms must be a share between 0 and 1, such as 0.05, not {self.false_alarms!r}")


def cover_links(loaded: LoadedRobot, demands: Demands, method: Method, budget: Budget, workers: Workers) -> RobotCover:
    robot, mechanism, plan, count = loaded.robot, loaded.mechanism, demands.plan, demands.count
    jobs = _jobs(loaded, demands, method)
    schedule = Schedule(budget, workers)

    def solve(jobs: list[BodyJob], kept: Balls) -> Mapping[str, Fit]:
        if plan:
            return cover_for_planning(mechanism, jobs, kept, count, demands.false_alarms, schedule)
        return _solve(robot, jobs, count and count - sum(map(len, kept.values())), schedule)

    with schedule.stop as stop, workers.running():
        if loaded.start:
            assumed = DEFAULT_TOLERANCE * mechanism.size if plan else None
            covers = cover_around(loaded.start, jobs, count, assumed, solve)
            covers = {name: covers[name] for name in robot.link_names if name in covers}
        else:
            fits = solve(jobs, {})
            covers = {link.name: _place(link, fits[link.name]) for link in robot.links}
    mechanism.time = 0 if stop.interrupted else budget.time
    frozen = loaded.start.frozen if loaded.start else ()
    if gaps := [
        f"{millimetres(cover.gap)} mm on {name}"
        for name, cover in covers.items()
        if cover.gap > 0 and name not in frozen
    ]:
        warn(f"the floor keeps the balls from covering everything: the gap is {', '.join(gaps)}")
    balls = {name: cover.balls for name, cover in covers.items()}
    if not plan:
        _hint_at_wrap([link.name for job in jobs if job.hollow for link in job.links])
        chosen = demands.each_link != Goal() or count or demands.limits.max_radius or demands.link_tolerance
        advise(mechanism, balls, by_default=not (chosen or loaded.start))
    report = rate(Planner(mechanism, SphereModel(balls, mechanism.table.ignored))) if plan else None
    return RobotCover(covers, stop.seconds, stop.interrupted, loaded, report)


def _hint_at_wrap(hollow: list[str]) -> None:
    if hollow:
        logging.getLogger("ballcover").info(
            f"hollow: {', '.join(hollow)}; if nothing has to get inside, --solid wrap or --link-solid LINK=wrap would "
            "take about half the balls or fewer there"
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


def _jobs(loaded: LoadedRobot, demands: Demands, method: Method) -> list[BodyJob]:
    """The largest bodies come first, so that no thread is left with a long job at the end."""
    robot, count = loaded.robot, demands.count
    tolerances, floors = _own_tolerances(robot, demands.link_tolerance), body_floors(robot, demands.floor)
    if count is not None and count < len(robot.links):
        raise InputError(
            f"{robot.path}: a count of {count} is too few for {len(robot.links)} links; raise it or skip links"
        )
    jobs: dict[Hashable, BodyJob] = {}
    for link in sorted(robot.links, key=lambda link: -link.diagonal):
        tolerance, floor, solid = tolerances.get(link.name), floors.get(link.name), loaded.solids[link.name]
        key = link.body, tolerance, solid, floor
        job = BodyJob(link.body, solid, replace(demands.limits, floor=floor), method, tolerance=tolerance)
        jobs.setdefault(key, job).links.append(link)
    for job in jobs.values():
        if job.tolerance is None and (demands.each_link != Goal() or not (count or demands.plan)):
            job.tolerance = demands.each_link.tolerance_for(min(link.diagonal for link in job.links))
    return list(jobs.values())


def _solve(robot: Robot, jobs: list[BodyJob], count: int | None, schedule: Schedule) -> dict[str, Fit]:
    """By link. Jobs with a tolerance go first, and the others share what those leave of the count."""
    fixed, sharing = [job for job in jobs if job.tolerance], [job for job in jobs if not job.tolerance]
    goals = {job: Goal(tolerance=job.tolerance) for job in jobs if job.needs_solving() and job.tolerance}
    schedule.solve(goals, share=len(fixed) / len(jobs))
    fits = {job: job.best(job.fewest(math.inf)) for job in fixed}
    if count is not None:
        used = sum(job.copies * len(fit.balls) for job, fit in fits.items())
        if used + (others := sum(job.copies for job in sharing)) > count:
            raise InputError(
                f"{robot.path}: a count of {count} is too few: the links with a tolerance of their own take "
                f"{used} balls, and the others need at least {others}"
            )
        shares = share_count(robot.path, sharing, count - used, schedule)
        fits |= {job: job.best(share) for job, share in zip(sharing, shares, strict=True)}
    return {link.name: fit for job, fit in fits.items() for link in job.links}


def _place(link: Link, fit: Fit) -> LinkCover:
    centers = transform(link.pose, fit.balls[:, :3]) + 0.0  # no negative zeros
    return LinkCover(centers, fit.balls[:, 3].copy(), fit.overshoot, fit.gap)
