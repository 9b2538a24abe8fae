"""A count for the whole robot: try shares, learn each body's curve, and keep the best of all that was proved."""

from collections.abc import Sequence

from ballcover.errors import InputError
from ballcover.robot.jobs import Fit, Job
from ballcover.robot.schedule import Schedule
from ballcover.robot.sharing import Curve, best_shares, expected_shares

MAX_ROUNDS = 8  # the shares mostly settle in four or five
TRIAL_ITERATIONS = 20_000  # of one trial solve: near enough to the final overshoot, at a fraction of the work
TRIAL_TIME_SHARE = 0.2  # of the time left, for each round


def share_count(jobs: Sequence[Job], total: int, schedule: Schedule) -> list[Fit]:
    """A fit for each job, with at most `total` balls in all their links. That must allow one for each link."""
    copies = [job.copies for job in jobs]
    iterations = min(schedule.options["iterations"] or TRIAL_ITERATIONS, TRIAL_ITERATIONS)
    tried: list[set[int]] = [set() for _ in jobs]
    least = _least_shares(jobs, total, schedule)
    shares = expected_shares([_first_guess(job) for job in jobs], copies, total, least)
    for _ in range(MAX_ROUNDS):
        untried = {job: share for job, share, known in zip(jobs, shares, tried, strict=True) if share not in known}
        schedule.run(untried, TRIAL_TIME_SHARE, iterations=iterations)
        for known, share in zip(tried, shares, strict=True):
            known.add(share)
        if not untried or schedule.stop.reached(0):
            break
        curves = [_curve(job, known) for job, known in zip(jobs, tried, strict=True)]
        shares = expected_shares(curves, copies, total, least)
    if not schedule.stop.reached(0):
        schedule.run(dict(zip(jobs, shares, strict=True)))
    shares = best_shares([_curve(job, set()) for job in jobs], copies, total)
    return [_best_fit(job, share) for job, share in zip(jobs, shares, strict=True)]


def _least_shares(jobs: Sequence[Job], total: int, schedule: Schedule) -> list[int]:
    """One ball covers any body, unless there is a largest radius."""
    if all(job.max_radius is None for job in jobs):
        return [1] * len(jobs)
    schedule.run(dict.fromkeys(jobs), TRIAL_TIME_SHARE)
    least = [min(len(fit.balls) for fit in job.fits) for job in jobs]
    if (needed := sum(share * job.copies for share, job in zip(least, jobs, strict=True))) > total:
        raise InputError(f"found no cover by {total} balls that small; it takes about {needed:,}")
    return least


def _first_guess(job: Job) -> Curve:
    guess = {1: job.links[0].diagonal}
    return guess if job.exact is None else guess | {len(job.exact.balls): 0.0}


def _curve(job: Job, asked: set[int]) -> Curve:
    """A solve may use fewer balls than it was allowed; the count allowed is then known to be no better."""
    return {count: _best_fit(job, count).overshoot for count in asked | {len(fit.balls) for fit in job.fits}}


def _best_fit(job: Job, count: int) -> Fit:
    return min((fit for fit in job.fits if len(fit.balls) <= count), key=lambda fit: (fit.overshoot, len(fit.balls)))
