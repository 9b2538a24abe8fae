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
    """One link's balls, in the link's own frame. All lengths are in metres.

    Attributes:
        centers: The (k, 3) centers.
        radii: The (k,) radii.
        overshoot: A proved bound on how far a ball sticks out. It is NaN for given balls on a link that has no shape.
        gap: How far the worst surface point lies outside the balls. It is 0 unless a floor is in the way, or a skipped
            link has kept its given balls. It is NaN where `overshoot` is.
        given: With `repair` or `keep`, how many balls were `kept`, `changed`, `dropped` and `added`. Otherwise None.
    """

    centers: Floats
    radii: Floats
    overshoot: float
    gap: float
    given: Changes | None = None

    @property
    def balls(self) -> Floats:
        """The (k, 4) rows of x, y, z and radius."""
        return np.column_stack([self.centers, self.radii])


@dataclass(frozen=True, eq=False, repr=False)
class RobotCover:
    """What `cover_robot` returns: the balls of a whole robot.

    Attributes:
        links: The balls of each link that has any, by the link's name, in the robot file's order.
        seconds: How long the search took.
        interrupted: Whether Ctrl-C ended the search.
        plan: With `plan=True`, how well the balls serve a motion planner. Otherwise None.
    """

    links: dict[str, LinkCover]
    seconds: float
    interrupted: bool
    _loaded: LoadedRobot = field(repr=False)
    plan: PlanReport | None = None

    @property
    def count(self) -> int:
        """The number of balls on all links."""
        return sum(len(link.radii) for link in self.links.values())

    @property
    def overshoot(self) -> float:
        """The largest overshoot of any link, in metres."""
        return float(np.nanmax([link.overshoot for link in self.links.values()]))

    @property
    def gap(self) -> float:
        """The largest gap of any link, in metres."""
        return float(np.nanmax([link.gap for link in self.links.values()]))

    @property
    def given(self) -> Changes | None:
        """With `repair` or `keep`: how many balls were kept, changed, dropped and added, on all links."""
        changes = [link.given for link in self.links.values() if link.given]
        return total_changes(changes) if changes else None

    def __repr__(self) -> str:
        return f"<RobotCover: {self.count} balls on {len(self.links)} links>"

    def summary(self) -> str:
        """Return a table of the links, followed by the rating for a planner if there is one."""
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
        """Write the balls to a file that a planner or a simulator can load.

        An SRDF, XRDF or cuRobo file of yours that is already there is merged: it gets the new spheres and pairs, and
        keeps its other settings. Warnings name what is doubtful among those, and `check_robot` rates the merged file.
        Any other file is replaced.

        Args:
            path: The file to write. Its extension chooses the format: .urdf, .srdf, .xrdf, .json, .yml or .yaml for
                cuRobo, and .xml or .mjcf for MuJoCo.
            format: "urdf", "srdf", "xrdf", "json", "curobo" or "mjcf", to overrule the extension. Or a variant for one
                program: "drake" or "vamp" of URDF, "pyroki" of JSON, or "curobo-0.7". A variant leaves a path with the
                extension of another format in that format.
            tool: The link, or the links, that a planner moves to its goals. It goes into cuRobo, XRDF and new SRDF
                files, and is guessed by default.
            slots: The number of spare spheres that cuRobo may fill when it picks up an object.

        Raises:
            InputError: If the file cannot be written or merged, or the robot cannot be put into that format. An
                existing file then stays as it was.
            ImportError: If MJCF is asked for without the `mujoco` extra.
        """
        outputs = Outputs(self._loaded, [path], format, tool, slots)
        (file,) = outputs.write(export := self._export(outputs))
        if file.merged or export.mechanism is not self._loaded.mechanism:
            review(self._loaded, export, self.plan, [file])

    def _export(self, outputs: Outputs) -> Export:
        balls = {name: link.balls for name, link in self.links.items()}
        bounds = {name: (link.overshoot, link.gap) for name, link in self.links.items()}
        return outputs.export(balls, bounds)
