"""Covering one body, so that the promise holds for its true spheres and cylinders."""

import logging
import math
from dataclasses import dataclass, field, replace

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.base.options import Goal, Limits, Method
from ballcover.base.stopping import Budget
from ballcover.base.workers import Workers
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.robot.bodies import Body, Link
from ballcover.search.family import Fit, ProblemFamily
from ballcover.search.hint import wrap_would_halve
from ballcover.search.lattice.balls import lattice_start
from ballcover.search.problem import Problem
from ballcover.search.search import Search
from ballcover.shapes.shape import Shape

log = logging.getLogger("ballcover")

# Of the largest coordinate. Thousands of times the rounding error of moving a ball to its link's frame.
ROUNDING = 1e-12


@dataclass(eq=False)
class BodyJob:
    """The links that have one body, tolerance and floor, and so are solved once.

    The true surface is within `growth` of the body's triangles, which lie in the true solid. So balls that cover
    the triangles cover the true surface once grown by that much, and overshoot by only that much more.
    """

    body: Body
    solid: str
    limits: Limits  # in the body's frame
    method: Method
    links: list[Link] = field(default_factory=list)
    tolerance: float | None = None  # None while a count is to decide it
    fits: list[Fit] = field(default_factory=list)  # in the body's frame
    hollow: bool | None = None  # whether the wrap would halve the count; None until asked
    workers: Workers = field(default_factory=Workers)
    family: ProblemFamily | None = None  # kept while further searches may follow

    def __post_init__(self) -> None:
        if self._is_exact():
            self.fits.append(Fit(self.body.spheres, 0.0))

    @property
    def copies(self) -> int:
        return len(self.links)

    @property
    def growth(self) -> float:
        reach = np.abs(self.body.geometry.vertices).max() + max(np.abs(link.pose[:3, 3]).max() for link in self.links)
        return self.body.deviation + ROUNDING * float(reach)

    @property
    def margin(self) -> float:
        """What growing adds to the overshoot. A shell has no inside for the triangles to lie in, so it pays twice."""
        return 2 * self.growth - self.body.deviation * (self.solid != "shell")

    @property
    def finest(self) -> float:
        """The least tolerance that leaves the search more than the margin takes."""
        return 2 * self.margin

    def fewest(self, tolerance: float) -> float:
        """The least count among the fits within a tolerance; infinite when there is none."""
        return min((len(fit.balls) for fit in self.fits if fit.overshoot <= tolerance), default=math.inf)

    def best(self, count: float) -> Fit:
        """The fit of at most `count` balls that overshoots least."""
        return min(
            (fit for fit in self.fits if len(fit.balls) <= count), key=lambda fit: (fit.overshoot, len(fit.balls))
        )

    def needs_solving(self) -> bool:
        """For its own tolerance. One that is too fine is an error, unless the body's own spheres will do."""
        if min(self.tolerance or math.inf, self.limits.max_radius or math.inf) >= self.finest:
            return self.fewest(0.0) > 1
        if self.fits:
            return False
        raise InputError(f"{self.body.name}: needs a tolerance and a largest radius of {self.finest:.2g} m or more")

    def search(self, goal: Goal, budget: Budget, plain: bool = False) -> Search:
        """For balls on the triangles, which meet the goal and the limits once they are `grown`."""
        stop, method = budget.start(), replace(self.method, plain=plain)
        with self.workers.running():
            self.family = self.family or self._pose()
            search = Search(
                self.family,
                replace(goal, tolerance=goal.tolerance and goal.tolerance - self.margin),
                method,
                self._start,
            )
            search.advance(stop)
        return search

    def _start(self, problem: Problem) -> Floats:
        return lattice_start(problem)

    def grown(self, fit: Fit) -> Fit:
        radii = np.minimum(fit.balls[:, 3] + self.growth, self.limits.max_radius or math.inf)
        return Fit(np.column_stack([fit.balls[:, :3], radii]), fit.overshoot + self.margin, fit.gap)

    def solve(self, goal: Goal, budget: Budget) -> None:
        """Add a fit. One ball would use up the whole tolerance, however small the link, so it is then tightened."""
        self._add_fit(goal, budget)
        if goal.tolerance and self.fewest(goal.tolerance) == 1 and self.limits.floor is None:
            self._add_fit(Goal(count=1), budget)
        if self.tolerance:
            self.family = None

    def _add_fit(self, goal: Goal, budget: Budget) -> None:
        try:
            search = self.search(goal, budget)
        except InputError:
            # Under a cap on the radius, a search may miss a count that an earlier one has met.
            if goal.count and self.fewest(math.inf) <= goal.count:
                return
            raise
        fit = self.grown(search.family.in_input_units(*search.best))
        self.fits.append(fit._replace(overshoot=goal.tolerance or fit.overshoot))
        worth_asking = self.solid == "inside" and not self.limits.max_radius and log.isEnabledFor(logging.INFO)
        if self.hollow is None and worth_asking:
            self.hollow = wrap_would_halve(search)

    def _pose(self) -> ProblemFamily:
        shape = Shape.of(self.body.geometry, None, self.solid, workers=self.workers)
        largest, floor, growth = self.limits.max_radius, self.limits.floor, self.growth
        limits = Limits(largest and float(largest) - growth, floor and (*floor[:3], floor[3] + 2 * growth))
        return ProblemFamily(shape, RadiusLimit.of(shape, limits), self.method.seed or 0, self.workers)

    def _is_exact(self) -> bool:
        """Whether the body is nothing but spheres that meet every demand."""
        spheres, floor = self.body.spheres, self.limits.floor
        if len(spheres) < len(self.body.parts) or self.solid == "shell":
            return False
        above = floor is None or (spheres[:, :3] @ floor[:3] - spheres[:, 3]).min() >= floor[3]
        return bool(above and spheres[:, 3].max() <= (self.limits.max_radius or math.inf))
