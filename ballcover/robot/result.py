"""What `cover_robot` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.output import PathLike
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.report import PlanReport
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.tables import millimetres, table
from ballcover.robot.writing import outputs
from ballcover.robot.writing.model import Model


@dataclass(frozen=True, eq=False)
class LinkCover:
    """One link's balls, in its frame. All lengths are in metres."""

    centers: Floats  # (k, 3)
    radii: Floats  # (k,)
    overshoot: float  # a proved bound
    gap: float  # 0 unless a floor is in the way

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
    _robot: Robot = field(repr=False)
    _mechanism: Mechanism = field(repr=False)
    plan: PlanReport | None = None  # only with `plan`

    @property
    def count(self) -> int:
        return sum(len(link.radii) for link in self.links.values())

    @property
    def overshoot(self) -> float:
        """The worst link's, in metres."""
        return max(link.overshoot for link in self.links.values())

    @property
    def gap(self) -> float:
        """The worst link's, in metres."""
        return max(link.gap for link in self.links.values())

    def __repr__(self) -> str:
        return f"<RobotCover: {self.count} balls on {len(self.links)} links>"

    def summary(self) -> str:
        """A table of the links."""
        rows = [(name, len(link.radii), link.overshoot, link.gap) for name, link in self.links.items()]
        rows.append(("whole robot", self.count, self.overshoot, self.gap))
        cells = [(name, str(count), millimetres(overshoot), millimetres(gap)) for name, count, overshoot, gap in rows]
        links = table([("link", "balls", "overshoot mm", "gap mm"), *cells])
        return f"{links}\n\n{self.plan.summary()}" if self.plan else links

    def save(self, path: PathLike, format: str | None = None, *, tool: str | None = None) -> None:
        """Write .urdf, cuRobo's .yml, .xrdf, .srdf or .json, by the extension or by `format`.

        An SRDF, XRDF or cuRobo file that is already there is merged. Without `tool`, the tool frame is guessed.
        """
        self._save([path], format, tool)

    def _save(self, paths: Sequence[PathLike], format: str | None, tool: str | None) -> None:
        outputs.save(self._model(tool), paths, format)

    def _encode(self, format: str, tool: str | None) -> bytes:
        return outputs.encode(self._model(tool), format)

    def _model(self, tool: str | None) -> Model:
        balls = {name: link.balls for name, link in self.links.items()}
        bounds = {name: (link.overshoot, link.gap) for name, link in self.links.items()}
        return Model(self._mechanism, balls, bounds, self.plan is not None, tool)
