"""What `cover_robot` returns."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.output import PathLike, check_writable, write_whole
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.report import PlanReport
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.tables import millimetres, table
from ballcover.robot.writing.catalog import choose_format
from ballcover.robot.writing.lists import encode_curobo, encode_srdf, encode_xrdf
from ballcover.robot.writing.urdf import encode_urdf

FILE_FORMAT = "ballcover-robot/1"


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
        return table([("link", "balls", "overshoot mm", "gap mm"), *cells])

    def save(self, path: PathLike, format: str | None = None) -> None:
        """Write .urdf, cuRobo's .yml, .xrdf, .srdf or .json, by the extension or by `format`."""
        format = choose_format(path, format)
        check_writable(path, self._robot.path)
        write_whole(path, self._encode(format, os.path.dirname(path)))

    def _encode(self, format: str, folder: PathLike) -> str:
        balls = {name: link.balls for name, link in self.links.items()}
        if format == "urdf":
            return encode_urdf(self._robot, balls, Path(os.path.realpath(folder)))
        if format == "srdf":
            return encode_srdf(self._robot.name, balls)
        return (
            self._encode_json()
            if format == "json"
            else encode_xrdf(balls)
            if format == "xrdf"
            else encode_curobo(balls)
        )

    def _encode_json(self) -> str:
        """One ball a line."""
        links = []
        for name, link in self.links.items():
            balls = ",\n".join(
                f"    {json.dumps({'center': row[:3], 'radius': row[3]})}" for row in link.balls.tolist()
            )
            bounds = f'"overshoot": {float(link.overshoot)!r}, "gap": {float(link.gap)!r}'
            links.append(f'  {json.dumps(name)}: {{{bounds}, "balls": [\n{balls}\n  ]}}')
        head = f'"format": "{FILE_FORMAT}", "robot": {json.dumps(self._robot.name)}'
        return f'{{{head}, "links": {{\n' + ",\n".join(links) + "\n}}\n"
