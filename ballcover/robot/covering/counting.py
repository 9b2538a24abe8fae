"""A count for the whole robot: close in on the one tolerance that it allows, then tighten the worst links."""

import math
from collections.abc import Sequence

from ballcover.base.options import Goal
from ballcover.robot.covering.jobs import BodyJob
from ballcover.robot.covering.schedule import Schedule
from ballcover.robot.covering.sharing import Curve, TotalBracket, best_shares, expected_shares

MAX_ROUNDS = 8  # once the count is met; the bracket mostly closes in five
ROUND_TIME_SHARE = 0.25  # of the time that is left


def share_count(name: str, jobs: Sequence[BodyJob], total: int, schedule: Schedule) -> list[int]:
    """Solve the jobs, and return for each a count that it has a fit for, with at most `total` in all their links."""
    copies = [job.copies for job in jobs]
    if _total(jobs, 0.0) > total:
        missed = _close_in(name, jobs, total, schedule)
        shares = best_shares([_curve(job) for job in jobs], copies, total)
        shares = expected_shares([_curve(job) for job in jobs], copies, total, shares)
        if not schedule.stop.reached(0):
            pairs = zip(jobs, shares, strict=True)
            schedule.solve({job: Goal(count=share) for job, share in pairs if _can_gain(job, share, missed)})
    return best_shares([_curve(job) for job in jobs], copies, total)


def _close_in(name: str, jobs: Sequence[BodyJob], total: int, schedule: Schedule) -> float:
    """Go on until some tolerance meets the count, even when told to stop. Return the largest that missed it."""
    bracket = TotalBracket(name, [link.diagonal for job in jobs for link in job.links], total)
    while math.isinf(bracket.high) or not (bracket.closed or bracket.rounds >= MAX_ROUNDS or schedule.stop.reached(0)):
        tolerance = bracket.tolerance
        # A job whose count is the same at both ends of the bracket has nothing new to show between them.
        unsettled = [job for job in jobs if job.fewest(tolerance) > _lower_limit(job, bracket.high)]
        schedule.solve({job: Goal(tolerance=max(tolerance, job.finest)) for job in unsettled}, ROUND_TIME_SHARE)
        bracket.record(_total(jobs, tolerance))
    return bracket.low


def _lower_limit(job: BodyJob, coarser: float) -> float:
    return job.fewest(coarser) if math.isfinite(coarser) else 1


def _total(jobs: Sequence[BodyJob], tolerance: float) -> float:
    return sum(job.copies * job.fewest(tolerance) for job in jobs)


def _can_gain(job: BodyJob, share: int, missed: float) -> bool:
    fit = job.best(share)
    return fit.overshoot > 0 and (fit.overshoot > missed or len(fit.balls) < share)


def _curve(job: BodyJob) -> Curve:
    return {len(fit.balls): job.best(len(fit.balls)).overshoot for fit in job.fits}
