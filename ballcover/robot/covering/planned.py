"""Covers for a planner: drafts of each link, and then more balls wherever poses need them."""

from collections.abc import Sequence

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.base.memory import release_freed_memory
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.robot.covering.drafts import Draft, draft_within
from ballcover.robot.covering.jobs import BodyJob
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.link import BodySearch
from ballcover.robot.planning.placing.rounds import BallBudget, Rounds
from ballcover.robot.polyhedra import transform
from ballcover.robot.sphere_model import Balls
from ballcover.search.family import Fit

MOST_BALLS = 600  # with no count. Planners slow down with the square of the count, and cuRobo 0.7 ends at 1,023
DEFAULT_FALSE_ALARMS = 0.05
_PRECISION = 0.002  # of the robot's size: about twice the softness that placing ends with
_LINKS_ACROSS = 8  # a robot counts as no larger than so many of a link, whose softness is then finer too
_FEW_ROUNDS = 4  # of placing, in which the balls have not yet been handed out


def cover_for_planning(
    mechanism: Mechanism,
    jobs: Sequence[BodyJob],
    kept: Balls,
    count: int | None,
    false_alarms: float | None,
    schedule: Schedule,
) -> dict[str, Fit]:
    """By link. A count is used up, unless a share of false alarms is given too. It includes the `kept` balls."""
    spare = max((count or MOST_BALLS) - sum(map(len, kept.values())), 0)
    drafts, stop = draft_within(mechanism, jobs, spare, count is not None, schedule), schedule.stop
    mechanism.settle_pairs(stop.within(stop.time and (stop.seconds_left or 0) / 2))
    rng, index = np.random.default_rng(jobs[0].method.seed or 0), mechanism.names.index
    fits = {link: job.fits[0] for job in jobs if job not in drafts for link in job.links}
    fixed = {
        index(link.name): np.column_stack([transform(link.pose, fit.balls[:, :3]), fit.balls[:, 3]])
        for link, fit in fits.items()
    }
    for name in kept.keys() & mechanism.names:
        fixed[index(name)] = np.vstack([kept[name], fixed.get(index(name), kept[name][:0])])
    placed, done = [draft.balls for draft in drafts.values()], 0
    if drafts and not stop.reached(0):
        drafted = sum(map(len, fixed.values())) + sum(job.copies * len(draft.balls) for job, draft in drafts.items())
        budget = BallBudget(
            count or max(MOST_BALLS, drafted), false_alarms or (None if count else DEFAULT_FALSE_ALARMS)
        )
        with activity.doing(lambda: "finding the poses to keep free"):
            seeded = list(zip(drafts, rng.spawn(len(drafts)), strict=True))
            searches = schedule.workers.map(lambda each: _search(mechanism, drafts[each[0]], *each), seeded)
            release_freed_memory()
            rounds = Rounds(mechanism, searches, fixed, budget, rng)
        with activity.doing(lambda: f"placing {rounds.count} balls, {rounds.progress:.0%} done"):
            placed, done = rounds.run(schedule.iterations, stop, schedule.workers), rounds.done
    if drafts and done < _FEW_ROUNDS and stop.seconds_left == 0:
        warn(
            f"--time ran out {'soon after placing began' if done else 'before any ball was placed'}, so these balls "
            "cover the links, but are few and may block many poses; allow more time"
        )
    for (job, draft), balls in zip(drafts.items(), placed, strict=True):
        fits |= dict.fromkeys(job.links, _fit(job, draft, balls))
    return {link.name: fit for link, fit in fits.items()}


def _search(mechanism: Mechanism, draft: Draft, job: BodyJob, rng: np.random.Generator) -> BodySearch:
    frame = draft.family.shape.frame
    to_body = np.diag([*[frame.diagonal] * 3, 1.0])
    to_body[:3, 3] = frame.middle
    to_links = {mechanism.names.index(link.name): link.pose @ to_body for link in job.links}
    return BodySearch(
        draft.problem,
        to_links,
        frame.diagonal,
        job.growth,
        _PRECISION * min(mechanism.size, _LINKS_ACROSS * frame.diagonal),
        draft.balls,
        rng,
    )


def _fit(job: BodyJob, draft: Draft, balls: Floats) -> Fit:
    """With the overshoot that the balls have, which placing may have left well below the tolerance."""
    limit = draft.problem.limit
    largest = RadiusLimit(limit.solid, limit.tolerance).fit_proved(balls[:, :3])
    unused = (largest[:, 3] - balls[:, 3] - np.linalg.norm(largest[:, :3] - balls[:, :3], axis=1)).min()
    fit = job.grown(draft.family.in_input_units(balls, limit.tolerance - unused))
    return fit._replace(overshoot=min(fit.overshoot, job.tolerance or 0))
