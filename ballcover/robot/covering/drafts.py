"""The first covers for a planner: the fewest balls that the tolerance allows, with room left in the count."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.base.options import Goal
from ballcover.base.stopping import Budget
from ballcover.robot.covering.jobs import BodyJob
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import Problem

DEFAULT_TOLERANCE = 0.025  # of the robot's size
_DRAFT_SHARE = 0.75  # of a count, above which a tolerance that nobody asked for is raised
_COARSER = 1.3  # factor by which it is raised: about a third fewer balls each time
_DRAFT_ITERATIONS = 1500  # placing moves every ball again, so a quick draft is enough where it fits the count


class Draft(NamedTuple):
    """A proved cover at unit scale, for placing to start from."""

    balls: Floats
    problem: Problem
    family: ProblemFamily


def draft_within(
    mechanism: Mechanism, jobs: Sequence[BodyJob], count: int, strict: bool, schedule: Schedule
) -> dict[BodyJob, Draft]:
    """For each job that its own spheres do not serve. One with no tolerance gets it from the robot and the count.

    Unless the count is `strict`, tolerances that were asked for may exceed it.
    """
    free = [job for job in jobs if job.tolerance is None and not job.fits]
    for job in free:
        job.tolerance = max(DEFAULT_TOLERANCE * mechanism.size, job.finest)

    def total() -> int:
        return sum(job.copies * len((drafts.get(job) or job.fits[0]).balls) for job in jobs)

    drafts = _draft([job for job in jobs if not job.fits and job.needs_solving()], schedule)
    share = _DRAFT_SHARE if strict else _DRAFT_SHARE**2
    while total() > share * count:
        coarse = [
            job for job in free if len(drafts[job].balls) > 1 and (job.tolerance or 0) < 2 * job.links[0].diagonal
        ]
        if not coarse or (total() <= count and sum(job.copies for job in jobs) > _DRAFT_SHARE**2 * count):
            break
        tolerance = _COARSER * max(job.tolerance or 0 for job in coarse)
        for job in coarse:
            job.tolerance = tolerance
        drafts |= _draft(coarse, schedule)
    if not strict or total() <= count:
        return drafts
    better = _draft([job for job, draft in drafts.items() if len(draft.balls) > 1], schedule, thorough=True)
    drafts |= {job: draft for job, draft in better.items() if len(draft.balls) < len(drafts[job].balls)}
    if total() <= count:
        return drafts
    if not (spheres := [job for job in jobs if job.fits and job.needs_solving()]):
        raise InputError(
            f"{mechanism.robot.path}: a count of {count} is too few: balls within these limits number about "
            f"{total():,}; raise the count or the tolerance"
        )
    for job in jobs:  # start again: a link's own spheres give way, since fewer balls may do
        job.fits, job.family = [] if job in spheres else job.fits, None
        job.tolerance = None if job in free else job.tolerance
    return draft_within(mechanism, jobs, count, strict, schedule)


def _draft(jobs: Sequence[BodyJob], schedule: Schedule, thorough: bool = False) -> dict[BodyJob, Draft]:
    def draft(job: BodyJob, budget: Budget) -> Draft:
        # A draft does not spend its part of the time, which placing makes better use of.
        budget = replace(budget, time=None, iterations=None if thorough else _DRAFT_ITERATIONS)
        search = job.search(Goal(tolerance=job.tolerance), budget, plain=not thorough)
        return Draft(search.best.balls, search.family.plain_problem(search.best.tolerance), search.family)

    with activity.doing(lambda: "covering each link"):
        return schedule.run(jobs, draft)
