"""Covering one body, so that the promise holds for its true spheres and cylinders."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.pipeline import Coverer
from ballcover.robot.bodies import Body, Link
from ballcover.search.hint import wrap_would_halve

log = logging.getLogger("ballcover")

# Of the largest coordinate. Thousands of times the rounding error of moving a ball to its link's frame.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Goal:
    """One of the two."""

    tolerance: float | None = None
    count: int | None = None


class Fit(NamedTuple):
    """Balls for a body, with proved bounds in metres."""

    balls: Floats  # (k, 4), in the body's frame
    overshoot: float
    gap: float = 0.0


@dataclass(eq=False)
class BodyJob:
    """The links that have one body, tolerance and floor, and so are solved once.

    The true surface is within `growth` of the body's triangles, which lie in the true solid. So balls that cover
    the triangles cover the true surface once grown by that much, and overshoot by only that much more.
    """

    body: Body
    floor: Floats | None  # (4,) unit normal and offset, in the body's frame
    max_radius: float | None
    solid: str
    seed: int | None
    links: list[Link] = field(default_factory=list)
    tolerance: float | None = None  # None while a count is to decide it
    fits: list[Fit] = field(default_factory=list)
    hollow: bool | None = None  # whether the wrap would halve the count; None until asked
    _coverer: Coverer | None = None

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
        if min(self.tolerance or math.inf, self.max_radius or math.inf) >= self.finest:
            return self.fewest(0.0) > 1
        if self.fits:
            return False
        raise InputError(f"{self.body.name}: needs a tolerance and a largest radius of {self.finest:.2g} m or more")

    def limits(self, tolerance: float | None) -> dict[str, Any]:
        """On the balls of the triangles, so that they keep this job's limits once grown."""
        growth = self.growth
        return {
            "tolerance": tolerance and tolerance - self.margin,
            "max_radius": self.max_radius and float(self.max_radius) - growth,
            "floor": None if self.floor is None else (*self.floor[:3], self.floor[3] + 2 * growth),
        }

    def solve(self, goal: Goal, threads: int, options: Mapping[str, Any]) -> None:
        """Add a fit. One ball would use up the whole tolerance, however small the link, so it is then tightened."""
        coverer = self._coverer or Coverer(self.body.geometry, solid=self.solid, seed=self.seed, threads=threads)
        self._coverer = None if self.tolerance else coverer
        coverer._may_hint = False  # the robot has one line for all its links
        self._add_fit(coverer, goal, options)
        if self.hollow is None and self.solid == "inside" and not self.max_radius and log.isEnabledFor(logging.INFO):
            self.hollow = wrap_would_halve(list(coverer._searches._latest.values())[-1])
        if goal.tolerance and self.fewest(goal.tolerance) == 1 and self.floor is None:
            self._add_fit(coverer, Goal(count=1), options)

    def _add_fit(self, coverer: Coverer, goal: Goal, options: Mapping[str, Any]) -> None:
        try:
            cover = coverer.solve(count=goal.count, **self.limits(goal.tolerance), **options)
        except InputError:
            # Under a cap on the radius, a search may miss a count that an earlier one has met.
            if goal.count and self.fewest(math.inf) <= goal.count:
                return
            raise
        radii = np.minimum(cover.radii + self.growth, self.max_radius or math.inf)
        overshoot = goal.tolerance or cast(float, cover.tolerance) + self.margin
        self.fits.append(Fit(np.column_stack([cover.centers, radii]), overshoot, cover.gap))

    def _is_exact(self) -> bool:
        """Whether the body is nothing but spheres that meet every demand."""
        spheres = self.body.spheres
        if len(spheres) < len(self.body.parts) or self.solid == "shell":
            return False
        above = self.floor is None or (spheres[:, :3] @ self.floor[:3] - spheres[:, 3]).min() >= self.floor[3]
        return bool(above and spheres[:, 3].max() <= (self.max_radius or math.inf))
