"""Covering one body, so that the promise holds for its true spheres and cylinders."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
        """Add to `fits` a cover within the job's tolerance, or else of at most `count` balls."""
        exact = self.exact
        if exact is not None:
            self.fits.append(exact)
            enough = len(exact.balls) <= (count or 1)
            if enough or (self.tolerance is not None and self.tolerance < 2 * self.margin):
                return
        growth = self.growth
        coverer = self._coverer or Coverer(self.body.geometry, solid=self.solid, seed=self.seed, threads=threads)
        self._coverer = coverer if count else None
        demands: dict[str, Any] = (
            {"count": count} if self.tolerance is None else {"tolerance": self.tolerance - self.margin}
        )
        if self.max_radius is not None:
            demands["max_radius"] = self.max_radius - growth
        if self.floor is not None:
            demands["floor"] = (*self.floor[:3], self.floor[3] + 2 * growth)
        cover = coverer.solve(**demands, **options)
        radii = np.minimum(cover.radii + growth, self.max_radius or np.inf)
        overshoot = self.tolerance or cover.tolerance + self.margin
        gap = 0.0 if self.floor is None else cover.gap
        self.fits.append(Fit(np.column_stack([cover.centers, radii]), overshoot, gap))
