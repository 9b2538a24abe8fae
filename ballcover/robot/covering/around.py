"""Covering a robot around given balls: which of them stay, a job for each link's gaps, and the two put together."""

import logging
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.base.errors import BallcoverWarning, InputError, warn
from ballcover.base.options import Goal
from ballcover.base.stopping import Budget
from ballcover.proof.overshoot import CHECK_RESERVE
from ballcover.robot.bodies import Link
from ballcover.robot.covering.jobs import BodyJob
from ballcover.robot.given import GivenModel
from ballcover.robot.link_check import ROUNDING, ball_overshoots, in_body, link_gap
from ballcover.robot.polyhedra import transform
from ballcover.robot.result import LinkCover
from ballcover.robot.tables import millimetres, some
from ballcover.search.family import Fit, ProblemFamily
from ballcover.search.given.balls import Given, count_changes, total_changes
from ballcover.search.given.misfit import misfit
from ballcover.search.given.remainder import remainder
from ballcover.search.problem import Problem
from ballcover.search.search import Search
from ballcover.shapes.queries.tree import build_tree, triangles_of
from ballcover.shapes.sampling import Sampler
from ballcover.shapes.shape import Shape

_PRECISION = 0.008  # of a link's diagonal: how far its remainder reaches into the balls that stay
_NO_FIT = Fit(np.empty((0, 4)), 0.0)

Solver = Callable[[list[BodyJob], Mapping[str, Floats]], Mapping[str, Fit]]
"""Solves the jobs, beside these balls of each link, which count too."""


@dataclass(eq=False)
class GapJob(BodyJob):
    """One link, whose fits are the balls that close the gaps between those that stay."""

    still: Floats = field(default_factory=lambda: np.empty((0, 4)))  # in the body's frame

    def solve(self, goal: Goal, budget: Budget) -> None:
        """For a tolerance of its own, the search sees the balls that stay. Other searches see only the remainder."""
        if not self.tolerance:
            return super().solve(goal, budget)
        with self.workers.running():
            given = Given(self._on_triangles(), np.ones(len(self.still), bool))
            search = Search(super()._pose(), Goal(tolerance=self.tolerance - self.margin), self.method, given)
            search.advance(budget.start())
        fit = search.outcome()[0]
        self.fits.append(
            self.grown(fit._replace(balls=fit.balls[len(self.still) :]))._replace(overshoot=self.tolerance)
        )

    def has_gaps(self) -> bool:
        self.family = self._pose()
        return self._is_bare

    def _start(self, problem: Problem) -> Floats:
        """A lattice would be laid over the whole body."""
        return self.still[:0]

    def _pose(self) -> ProblemFamily:
        family = super()._pose()
        shape, still = family.shape, self._on_triangles()
        surface = family.plain_limit((self.tolerance or 0) / shape.frame.diagonal or _PRECISION).coverable(shape.target)
        balls = shape.frame.unit_balls(still[:, :3], still[:, 3] + ROUNDING * shape.frame.diagonal / 20)
        pieces = remainder(triangles_of(surface.tree), balls, _PRECISION)
        self._is_bare = bool(len(pieces))
        if len(pieces):
            family.shape = replace(shape, target=Sampler(build_tree(pieces)))
        return family

    def _on_triangles(self) -> Floats:
        """What these smaller balls do for the triangles, the real ones do for the true shape."""
        radii = np.maximum(self.still[:, 3] - self.body.deviation, ROUNDING * self.still[:, 3])
        return np.column_stack([self.still[:, :3], radii])


class _Judged(NamedTuple):
    link: Link
    job: BodyJob
    given: Given
    overshoots: Floats  # (k,), exact enough to tell which are within the tolerance
    sound: Bools
    tolerance: float | None


def cover_around(
    given: GivenModel, jobs: Sequence[BodyJob], count: int | None, assumed: float | None, solve: Solver
) -> dict[str, LinkCover]:
    """`assumed` is the tolerance that a plan starts from. With neither, all balls are sound that keep the limits."""
    links = {link.name: (link, job) for job in jobs for link in job.links}
    with warnings.catch_warnings(action="ignore", category=BallcoverWarning):  # the search gives them
        judged = {name: _judge(*links[name], given.links[name], assumed) for name in given.links if name in links}
    misfits = _warn_of_misfits(given, judged)
    carried = {name: balls.rows for name, balls in given.links.items() if name not in links}
    staying = {name: each.given.pinned | each.sound | (name in given.frozen) for name, each in judged.items()}
    fixed = {name: each.given.pinned | (name in given.frozen) for name, each in judged.items()}
    loose = [each.overshoots[staying[name] & ~fixed[name]] for name, each in judged.items()]
    worst = max((float(each.max()) for each in loose if len(each)), default=None)

    def attempt(staying: Mapping[str, Bools]) -> dict[str, LinkCover]:
        kept = {name: judged[name].given.rows[chosen] for name, chosen in staying.items() if chosen.any()}
        if count is not None and count < (total := sum(map(len, [*kept.values(), *carried.values()]))):
            raise InputError(f"{given.name}: a count of {count} is too few to keep {total:,} balls")
        open_jobs = _jobs_around(jobs, kept, given)
        fits = solve(open_jobs, kept | carried) if open_jobs else {}
        return {
            name: _joined(link, job, fits.get(name, _NO_FIT), judged.get(name), staying.get(name))
            for name, (link, job) in links.items()
        }

    if count is None or worst is None:
        covers = attempt(staying)
    else:
        covers = _within_count(lambda: attempt(staying), lambda: attempt(fixed), None if assumed else worst)
    covers |= {name: _carried(rows) for name, rows in carried.items()}
    _report(given, covers, misfits, count is not None)
    return covers


def _within_count(
    around_sound: Callable[[], dict[str, LinkCover]], anew: Callable[[], dict[str, LinkCover]], worst: float | None
) -> dict[str, LinkCover]:
    """Sound balls give way if the count leaves no room for new balls that overshoot no more than they do."""

    def overshoot(covers: Mapping[str, LinkCover]) -> float:
        return max(cover.overshoot for cover in covers.values())

    try:
        first = around_sound()
    except InputError:
        return anew()
    return first if worst is None or overshoot(first) <= worst * CHECK_RESERVE**2 else min(first, anew(), key=overshoot)


def _judge(link: Link, job: BodyJob, given: Given, assumed: float | None) -> _Judged:
    tolerance, floor, balls = job.tolerance or assumed, job.limits.floor, in_body(link, given.rows)
    overshoots, slack = ball_overshoots(link, given.rows, tolerance, job.solid), ROUNDING * link.diagonal
    sound = (overshoots <= (tolerance or math.inf) + slack) & (balls[:, 3] <= (job.limits.max_radius or math.inf))
    if floor is not None:
        sound &= balls[:, :3] @ floor[:3] - balls[:, 3] >= floor[3] - slack
    return _Judged(link, job, given, overshoots, sound, tolerance)


def _jobs_around(jobs: Sequence[BodyJob], kept: Mapping[str, Floats], given: GivenModel) -> list[BodyJob]:
    """New ones, since solving uses them up. A link whose balls leave no gap needs none."""
    found: list[BodyJob] = []
    for job in jobs:
        settings = job.body, job.solid, job.limits, job.method
        if others := [link for link in job.links if link.name not in kept]:
            found.append(BodyJob(*settings, others, job.tolerance))
        for link in (link for link in job.links if link.name in kept and link.name not in given.frozen):
            own = GapJob(*settings, [link], job.tolerance, hollow=False, still=in_body(link, kept[link.name]))
            if link_gap(link, kept[link.name]) > 0 and own.has_gaps():
                found.append(own)
    return found


def _joined(link: Link, job: BodyJob, fit: Fit, judged: _Judged | None, staying: Bools | None) -> LinkCover:
    new = np.column_stack([transform(link.pose, fit.balls[:, :3]) + 0.0, fit.balls[:, 3]])
    if judged is None or staying is None:
        return LinkCover(new[:, :3], new[:, 3], fit.overshoot, fit.gap, count_changes(new[:0], np.zeros(0, bool), new))
    rows = np.vstack([judged.given.rows[staying], new])
    bounds = CHECK_RESERVE * judged.overshoots
    past = judged.overshoots > (judged.tolerance or math.inf) + ROUNDING * link.diagonal
    bounds[~past] = np.minimum(bounds[~past], judged.tolerance or math.inf)
    changes = count_changes(judged.given.rows, staying, new)
    changes = changes._replace(overshooting=tuple(np.flatnonzero(past[staying]).tolist()), tolerance=judged.tolerance)
    is_proved = len(new) and job.limits.floor is None
    gap = 0.0 if is_proved else link_gap(link, rows)
    return LinkCover(rows[:, :3], rows[:, 3], max(fit.overshoot, float(bounds[staying].max(initial=0))), gap, changes)


def _carried(rows: Floats) -> LinkCover:
    """The balls of a link that has no shape to measure them against."""
    return LinkCover(
        rows[:, :3], rows[:, 3], math.nan, math.nan, count_changes(rows, np.ones(len(rows), bool), rows[:0])
    )


def _warn_of_misfits(given: GivenModel, judged: Mapping[str, _Judged]) -> bool:
    """A link's balls may stand for its neighbours too, so one link alone proves nothing."""
    causes = {}
    for name, each in judged.items():
        shape, balls = Shape.of(each.link.body.geometry, None, "hull"), in_body(each.link, each.given.rows)
        causes[name] = misfit(shape, shape.frame.unit_balls(balls[:, :3], balls[:, 3]))
    names = [name for name, cause in causes.items() if cause]
    if 2 * len(names) < max(len(judged), 1):
        return False
    first, *others = names
    also = f", as do those of {some(others)}" if others else ""
    warn(f"{given.name}: the balls of {first} {causes[first]}{also}; they must be in metres, in each link's own frame")
    return True


def _report(given: GivenModel, covers: Mapping[str, LinkCover], misfits: bool, counted: bool) -> None:
    changes = {name: cover.given for name, cover in covers.items() if cover.given}
    total = total_changes(changes.values())
    logging.getLogger("ballcover").info(f"{given.name}: {total}")
    past = [
        f"{name} {', '.join(map(str, each.overshooting))} (by {millimetres(covers[name].overshoot)} mm)"
        for name, each in changes.items()
        if each.overshooting and name not in given.frozen
    ]
    if past and not misfits:
        warn(f"{given.name}: balls are kept past the tolerance: {'; '.join(past)}")
    loose, lost = sum(int((~each.pinned).sum()) for each in given.links.values()), total.changed + total.dropped
    if 2 * lost > loose > 1 and not misfits:
        advice = "raise the count" if counted else "give a --tolerance that `ballcover check` finds them within"
        warn(f"{given.name}: {lost:,} of {loose:,} balls did not stay; to keep them, {advice}")
