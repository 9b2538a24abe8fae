"""Covering one body, so that the promise holds for its true spheres and cylinders."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np

from ballcover.arrays import Floats
from ballcover.errors import InputError
from ballcover.pipeline import Coverer
from ballcover.robot.bodies import Body, Link

# Of the largest coordinate. Thousands of times the rounding error of moving a ball to its link's frame.
ROUNDING = 1e-12


class Fit(NamedTuple):
    """Balls for a body, with proved bounds in metres."""

    balls: Floats  # (k, 4), in the body's frame
    overshoot: float
    gap: float = 0.0


@dataclass(eq=False)
class Job:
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
    _coverer: Coverer | None = None

    @property
    def copies(self) -> int:
        return len(self.links)

    @property
    def exact(self) -> Fit | None:
        """The body itself, when it is nothing but spheres that meet every demand."""
        spheres = self.body.spheres
        if len(spheres) < len(self.body.parts) or self.solid == "shell":
            return None
        if self.max_radius is not None and spheres[:, 3].max() > self.max_radius:
            return None
        if self.floor is not None and (spheres[:, :3] @ self.floor[:3] - spheres[:, 3]).min() < self.floor[3]:
            return None
        return Fit(spheres, 0.0)

    @property
    def growth(self) -> float:
        reach = np.abs(self.body.geometry.vertices).max() + max(np.abs(link.pose[:3, 3]).max() for link in self.links)
        return self.body.deviation + ROUNDING * float(reach)

    @property
    def margin(self) -> float:
        """What growing adds to the overshoot. A shell has no inside for the triangles to lie in, so it pays twice."""
        return 2 * self.growth - self.body.deviation * (self.solid != "shell")

    def check_tolerance(self) -> None:
        least = 2 * self.margin
        if self.exact is None and min(self.tolerance or np.inf, self.max_radius or np.inf) < least:
            raise InputError(f"{self.body.name}: needs a tolerance and a largest radius of {least:.2g} m or more")

    def solve(self, count: int | None, threads: int, options: Mapping[str, Any]) -> None:
        """Add to `fits` a cover of at most `count` balls, or the fewest for the tolerance or the largest radius."""
        tolerance = None if count else self.tolerance or self.max_radius
        if (exact := self.exact) is not None:
            self.fits.append(exact)
            if len(exact.balls) <= (count or 1) or (tolerance is not None and tolerance < 2 * self.margin):
                return
        coverer = self._coverer or Coverer(self.body.geometry, solid=self.solid, seed=self.seed, threads=threads)
        self._coverer = None if self.tolerance else coverer
        growth = self.growth
        try:
            cover = coverer.solve(
                count=count,
                tolerance=tolerance and tolerance - self.margin,
                max_radius=self.max_radius and self.max_radius - growth,
                floor=None if self.floor is None else (*self.floor[:3], self.floor[3] + 2 * growth),
                **options,
            )
        except InputError:
            # Under a largest radius, a search may miss a count that an earlier one has met.
            if count and any(len(fit.balls) <= count for fit in self.fits):
                return
            raise
        radii = np.minimum(cover.radii + growth, self.max_radius or np.inf)
        overshoot = tolerance or cast(float, cover.tolerance) + self.margin
        self.fits.append(Fit(np.column_stack([cover.centers, radii]), overshoot, cover.gap))
