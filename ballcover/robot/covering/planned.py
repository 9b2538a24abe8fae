"""Covers for a planner: drafts of each link, and then more balls wherever poses need them."""

from collections.abc import Sequence

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.robot.bodies import Link
from ballcover.robot.covering.drafts import Draft, draft_within
from ballcover.robot.covering.jobs import BodyJob
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.link import LinkSearch
from ballcover.robot.planning.placing.rounds import Rounds
from ballcover.robot.polyhedra import transform
from ballcover.search.family import Fit

_SPARE = 2, 6  # with no count, balls to add: for each that the tolerance needs, and at most for each link
_PRICE = 2e-4  # with no count, the share of the poses that a ball must free
_FEW_ROUNDS = 4  # of placing, in which the balls have not yet been handed out


def cover_for_planning(
    mechanism: Mechanism, jobs: Sequence[BodyJob], count: int | None, schedule: Schedule
) -> dict[str, Fit]:
    """By link."""
    drafts = draft_within(mechanism, jobs, count, schedule)
    rng, index = np.random.default_rng(jobs[0].method.seed or 0), mechanism.names.index
    fits = {link.name: job.fits[0] for job in jobs if job not in drafts for link in job.links}
    fixed = {
        index(link.name): np.column_stack([transform(link.pose, fit.balls[:, :3]), fit.balls[:, 3]])
        for link in mechanism.robot.links
        if (fit := fits.get(link.name))
    }
    searched = [(job, link) for job in drafts for link in job.links]
    searches = {index(link.name): _search(job, link, drafts[job], rng.spawn(1)[0]) for job, link in searched}
    placed = {link: search.balls for link, search in searches.items()}
    stop, done = schedule.stop, 0
    mechanism.settle_pairs(stop.within(stop.time and (stop.seconds_left or 0) / 2))
    if searches and not stop.reached(0):
        with activity.doing(lambda: "finding the poses to keep free"):
            rounds = Rounds(mechanism, searches, fixed, max(job.tolerance or 0 for job in drafts), rng)
        budget = count or rounds.count + min(_SPARE[0] * rounds.count, _SPARE[1] * len(mechanism.robot.links))
        with activity.doing(lambda: f"placing {rounds.count} balls, {rounds.progress:.0%} done"):
            placed = rounds.run(budget, 0.0 if count else _PRICE, schedule.iterations, stop, schedule.workers)
        done = rounds.done
    if searches and done < _FEW_ROUNDS and stop.seconds_left == 0:
        warn(
            f"--time ran out {'soon after placing began' if done else 'before any ball was placed'}, so these balls "
            "cover the links, but are few and may block many poses; allow more time"
        )
    return fits | {link.name: _fit(job, drafts[job], placed[index(link.name)]) for job, link in searched}


def _search(job: BodyJob, link: Link, draft: Draft, rng: np.random.Generator) -> LinkSearch:
    frame = draft.family.shape.frame
    to_body = np.diag([*[frame.diagonal] * 3, 1.0])
    to_body[:3, 3] = frame.middle
    return LinkSearch(draft.problem, link.pose @ to_body, frame.diagonal, job.growth, draft.balls, rng)


def _fit(job: BodyJob, draft: Draft, balls: Floats) -> Fit:
    """With the overshoot that the balls have, which placing may have left well below the tolerance."""
    limit = draft.problem.limit
    largest = RadiusLimit(limit.solid, limit.tolerance).fit_proved(balls[:, :3])
    unused = (largest[:, 3] - balls[:, 3] - np.linalg.norm(largest[:, :3] - balls[:, :3], axis=1)).min()
    fit = job.grown(draft.family.in_input_units(balls, limit.tolerance - unused))
    return fit._replace(overshoot=min(fit.overshoot, job.tolerance or 0))
