"""What every encoder is given."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.formats.records import BallSet


@dataclass(frozen=True, eq=False)
class RigidBody:
    """Mass properties, in the frame and the units of the balls."""

    density: float
    mass: float
    center: Floats  # (3,)
    inertia: Floats  # (3, 3) about the center; off the diagonal stand the negated products, as in -∫xy dm


@dataclass(frozen=True, eq=False)
class BallExport:
    balls: BallSet
    name: str = "balls"
    body: RigidBody | None = None  # present for the formats that carry mass

    @property
    def table(self) -> Floats:
        """(k, 4): x, y, z, radius."""
        return np.column_stack([self.balls.centers, self.balls.radii]).astype(np.float64)

    @property
    def rows(self) -> list[list[float]]:
        return self.table.tolist()


def spell(numbers: Iterable[float], separator: str = " ") -> str:
    """The shortest decimals that read back as the very same numbers, so that the promise holds for the file."""
    return separator.join(repr(float(number)) for number in numbers)


def join_lines(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
