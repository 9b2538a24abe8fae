"""What `cover_robot` returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.output import PathLike
from ballcover.robot.formats.export import Export
from ballcover.robot.loading import LoadedRobot
from ballcover.robot.outputs import Outputs
from ballcover.robot.planning.report import PlanReport
from ballcover.robot.review import review
from ballcover.robot.tables import link_table
from ballcover.search.given.balls import Changes, total_changes


@dataclass(frozen=True, eq=False)
class LinkCover:
    """One link's balls, in its frame. All lengths are in metres."""

    centers: Floats  # (k, 3)
    radii: Floats  # (k,)
    overshoot: float  # a proved bound
    gap: float  # 0 unless a floor is in the way, or a skipped link has kept its given balls
    given: Changes | None = None  # only with `repair` or `keep`

    @property
    def balls(self) -> Floats:
        """(k, 4): x, y, z, radius."""
        return np.column_stack([self.centers, self.radii])


@dataclass(frozen=True, eq=False, repr=False)
class RobotCover:
    """Balls for each link that has geometry, in the robot file's order."""

    links: dict[str, LinkCover]
    seconds: float
    interrupted: bool
    _loaded: LoadedRobot = field(repr=False)
    plan: PlanReport | None = None  # only with `plan`

    @property
    def count(self) -> int:
        return sum(len(link.radii) for link in self.links.values())

    @property
    def overshoot(self) -> float:
        """The worst link's, in metres."""
        return float(np.nanmax([link.overshoot for link in self.links.values()]))

    @property
    def gap(self) -> float:
        """The worst link's, in metres."""
        return float(np.nanmax([link.gap for link in self.links.values()]))

    @property
    def given(self) -> Changes | None:
        """With `repair` or `keep`: how many balls were kept, changed, dropped and added, on all links."""
        changes = [link.given for link in self.links.values() if link.given]
        return total_changes(changes) if changes else None

    def __repr__(self) -> str:
        return f"<RobotCover: {self.count} balls on {len(self.links)} links>"

    def summary(self) -> str:
        """A table of the links."""
        links = link_table([(name, len(link.radii), link.overshoot, link.gap) for name, link in self.links.items()])
        links += f"\n{self.given}" if self.given else ""
        return f"{links}\n\n{self.plan.summary()}" if self.plan else links

    def save(
        self,
        path: PathLike,
        format: str | None = None,
        *,
        tool: str | Iterable[str] | None = None,
        slots: int | None = None,
    ) -> None:
        """Write .urdf, MuJoCo's .xml, cuRobo's .yml, .xrdf, .srdf or .json, by the extension or by `format`.

        An SRDF, XRDF or cuRobo file that is already there is merged. Warnings then say what it misses, and
        `check_robot` gives all its figures. `tool` is one link or several, and is guessed by default. `slots` is the
        number of spare spheres for an object that cuRobo is to hold.
        """
        outputs = Outputs(self._loaded, [path], format, tool, slots)
        (file,) = outputs.write(export := self._export(outputs))
        if file.merged or export.mechanism is not self._loaded.mechanism:
            review(self._loaded, export, self.plan, [file])

    def _export(self, outputs: Outputs) -> Export:
        balls = {name: link.balls for name, link in self.links.items()}
        bounds = {name: (link.overshoot, link.gap) for name, link in self.links.items()}
        return outputs.export(balls, bounds)
