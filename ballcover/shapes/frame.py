"""Between the input's units and the unit frame, where the shape is centred and its diagonal is 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ballcover.base.arrays import Floats, Ints, without_unused
from ballcover.base.errors import InputError

_ARITHMETIC_SLACK = 2e-8  # diagonals: above the error of any distance that the kernels compute
_ULPS = 8  # above the error of moving a center back to the input's units


@dataclass(frozen=True, eq=False)
class Frame:
    middle: Floats  # (3,)
    diagonal: float
    slack: float  # diagonals; the share of each half of the promise that is set aside for rounding

    @classmethod
    def around(cls, points: Floats, name: str) -> Self:
        """A shape that is one point has no size, and gets the diagonal 1."""
        low, high = bounding_box(points)
        with np.errstate(over="ignore"):
            diagonal = float(np.hypot.reduce(high - low)) or 1.0
        if not 1e-150 < diagonal < 1e150:
            raise InputError(f"{name}: its diagonal, {diagonal:.3g}, is too extreme to compute with; rescale it")
        rounding = _ULPS * float(np.spacing(np.abs([low, high]).max())) / diagonal
        return cls(low / 2 + high / 2, diagonal, _ARITHMETIC_SLACK + rounding)

    def to_unit(self, points: Floats) -> Floats:
        unit = points - self.middle
        unit /= self.diagonal
        return unit

    def unit_balls(self, centers: Floats, radii: Floats) -> Floats:
        """(k, 4) rows of center and radius."""
        return np.column_stack([self.to_unit(centers), radii / self.diagonal])

    def from_unit(self, points: Floats) -> Floats:
        return points * self.diagonal + self.middle


def bounding_box(points: Floats) -> Floats:
    """(2, 3): the lowest and the highest corner."""
    return np.array([(column.min(), column.max()) for column in points.T]).T


def at_unit_scale(vertices: Floats, faces: Ints, name: str) -> tuple[Frame, Floats, Ints]:
    """A mesh in its unit frame, without the vertices that no face uses."""
    vertices, faces = without_unused(vertices, faces)
    frame = Frame.around(vertices, name)
    return frame, frame.to_unit(vertices), faces
