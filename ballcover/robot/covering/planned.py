"""Covers for a planner: the fewest balls that the tolerance allows, and then more wherever poses need them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.base.stopping import Stop
from ballcover.base.workers import Workers
from ballcover.medial.radius_limit import NO_FLOOR
from ballcover.pipeline import Coverer, Draft
from ballcover.proof.gap import find_gap
from ballcover.robot.bodies import Link
from ballcover.robot.covering.jobs import BodyJob, Fit
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.link import LinkSearch
from ballcover.robot.planning.placing.rounds import Rounds
from ballcover.robot.polyhedra import transform

DEFAULT_TOLERANCE = 0.025  # of the robot's size
_SPARE = 2, 6  # with no count, balls to add: for each that the tolerance needs, and at most for each link
_PRICE = 2e-4  # with no count, the share of the poses that a ball must free
_DRAFT_SHARE = 0.75  # of a count, above which a tolerance that nobody asked for is raised
_FEW_ROUNDS = 4  # of placing, in which the balls have not yet been handed out
_COARSER = 1.3
_DRAFT_ITERATIONS = 1500


@dataclass(frozen=True)
class Effort:
    stop: Stop
    workers: Workers
    method: Mapping[str, Any]  # solver, growth and iterations
    seed: int | None


def cover_for_planning(
    mechanism: Mechanism, jobs: Sequence[BodyJob], count: int | None, effort: Effort
) -> dict[str, Fit]:
    """By link. A job with no tolerance gets one from the robot's size, or a larger one if the count demands it."""
    drafts = _draft_within(mechanism, jobs, count, effort)
    rng, index = np.random.default_rng(effort.seed or 0), mechanism.names.index
    fits = {link.name: job.fits[0] for job in jobs if job not in drafts for link in job.links}
    fixed = {
        index(link.name): np.column_stack([transform(link.pose, fit.balls[:, :3]), fit.balls[:, 3]])
        for link in mechanism.robot.links
        if (fit := fits.get(link.name))
    }
    searched = [(job, link) for job in drafts for link in job.links]
    searches = {index(link.name): _search(job, link, drafts[job], rng.spawn(1)[0]) for job, link in searched}
    placed = {link: search.balls for link, search in searches.items()}
    stop, done = effort.stop, 0
    mechanism.settle_pairs(stop.within(stop.time and max(0.0, stop.time - stop.seconds) / 2))
    if searches and not stop.reached(0):
        with activity.doing(lambda: "finding the poses to keep free"):
            rounds = Rounds(mechanism, searches, fixed, max(job.tolerance or 0 for job in drafts), rng)
        budget = count or rounds.count + min(_SPARE[0] * rounds.count, _SPARE[1] * len(mechanism.robot.links))
        with activity.doing(lambda: f"placing {rounds.count} balls, {rounds.progress:.0%} done"):
            placed = rounds.run(
                budget, 0.0 if count else _PRICE, effort.method["iterations"], effort.stop, effort.workers
            )
        done = rounds.done
    if searches and done < _FEW_ROUNDS and stop.time is not None and stop.seconds >= stop.time:
        warn(
            f"--time ran out {'soon after placing began' if done else 'before any ball was placed'}, so these balls "
            "cover the links, but are few and may block many poses; allow more time"
        )
    return fits | {link.name: _fit(job, drafts[job], placed[index(link.name)]) for job, link in searched}


def _draft_within(
    mechanism: Mechanism, jobs: Sequence[BodyJob], count: int | None, effort: Effort
) -> dict[BodyJob, Draft]:
    """For each job that its own spheres do not serve."""
    free = [job for job in jobs if job.tolerance is None and not job.fits]
    for job in free:
        job.tolerance = max(DEFAULT_TOLERANCE * mechanism.size, job.finest)
    coverers: dict[BodyJob, Coverer] = {}

    def draft(job: BodyJob, thorough: bool) -> Draft:
        coverers[job] = coverers.get(job) or Coverer(job.body.geometry, solid=job.solid, seed=job.seed, threads=1)
        iterations = None if thorough else _DRAFT_ITERATIONS
        stop = Stop(None, iterations, lambda _: effort.stop.reached(0))
        solver, growth = effort.method["solver"], effort.method["growth"]
        return coverers[job]._draft(stop, solver, growth, not thorough, **job.limits(job.tolerance))

    def drafted(jobs: Sequence[BodyJob], thorough: bool = False) -> dict[BodyJob, Draft]:
        with activity.doing(lambda: "covering each link"):
            return dict(zip(jobs, effort.workers.map(lambda job: draft(job, thorough), jobs), strict=True))

    def total() -> int:
        return sum(job.copies * len((drafts.get(job) or job.fits[0]).balls) for job in jobs)

    drafts = drafted([job for job in jobs if not job.fits and job.needs_solving()])
    while count and total() > _DRAFT_SHARE * count:
        coarse = [job for job in free if len(drafts[job].balls) > 1 and job.tolerance < 2 * job.links[0].diagonal]  # type: ignore[operator]
        if not coarse or (total() <= count and sum(job.copies for job in jobs) > _DRAFT_SHARE**2 * count):
            break
        tolerance = _COARSER * max(job.tolerance or 0 for job in coarse)
        for job in coarse:
            job.tolerance = tolerance
        drafts |= drafted(coarse)
    if count and total() > count:
        better = drafted([job for job, draft in drafts.items() if len(draft.balls) > 1], thorough=True)
        drafts |= {job: draft for job, draft in better.items() if len(draft.balls) < len(drafts[job].balls)}
        if total() > count and (spheres := [job for job in jobs if job.fits and job.needs_solving()]):
            for job in spheres:  # a link's own spheres give way, since fewer balls may do
                job.fits.clear()
            for job in free:
                job.tolerance = None
            return _draft_within(mechanism, jobs, count, effort)
        if total() > count:
            raise InputError(
                f"{mechanism.robot.path}: a count of {count} is too few: balls within these limits number about "
                f"{total():,}; raise the count or the tolerance"
            )
    return drafts


def _search(job: BodyJob, link: Link, draft: Draft, rng: np.random.Generator) -> LinkSearch:
    to_body = np.diag([*[draft.frame.diagonal] * 3, 1.0])
    to_body[:3, 3] = draft.frame.middle
    return LinkSearch(draft.problem, link.pose @ to_body, draft.frame.diagonal, job.growth, draft.balls, rng)


def _fit(job: BodyJob, draft: Draft, balls: Floats) -> Fit:
    frame, limit = draft.frame, draft.problem.limit
    balls = balls[np.argsort(-balls[:, 3], kind="stable")]
    largest = replace(limit, max_radius=math.inf, floor=NO_FLOOR).fit_proved(balls[:, :3])
    unused = (largest[:, 3] - balls[:, 3] - np.linalg.norm(largest[:, :3] - balls[:, :3], axis=1)).min()
    overshoot = (limit.tolerance - unused + 2 * frame.slack) * frame.diagonal + job.margin
    gap = 0.0 if job.floor is None else find_gap(draft.surface, balls, frame.slack).size * frame.diagonal
    radii = np.minimum((balls[:, 3] + frame.slack) * frame.diagonal + job.growth, job.max_radius or math.inf)
    return Fit(np.column_stack([frame.from_unit(balls[:, :3]), radii]), min(float(overshoot), job.tolerance or 0), gap)
