"""Integrals of 1, x and xxᵀ over a region, which add up, and the mass properties that follow from them.

The integrals stand in one symmetric (4, 4) matrix, ∫ppᵀ with p = (x, y, z, 1).
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.shapes.frame import Frame

TRIANGLES_AT_ONCE = 100_000  # keeps the temporaries near 10 MB each


@dataclass(frozen=True, eq=False)
class Moments:
    """Mass properties at density 1."""

    volume: float
    center: Floats  # (3,)
    inertia: Floats  # (3, 3) about the center

    @classmethod
    def of(cls, integrals: Floats, frame: Frame) -> Self:
        """In the input's units, from integrals taken in the unit frame, where squares lose no digits."""
        volume, scale = integrals[3, 3], np.float64(frame.diagonal)
        center = integrals[:3, 3] / volume
        spread = integrals[:3, :3] - volume * np.outer(center, center)
        inertia = np.trace(spread) * np.eye(3) - (spread + spread.T) / 2
        return cls(float(volume * scale**3), frame.from_unit(center), inertia * scale**5)

    @classmethod
    def of_fields(cls, fields: dict[str, Any]) -> Self:
        axes = np.array(fields["axes"], float)
        return cls(fields["volume"], np.array(fields["center"], float), axes.T * fields["inertias"] @ axes)

    def moved(self, frame: dict[str, Any] | None) -> Self:
        """Into the frame of balls whose `moved_from` this is."""
        if not frame:
            return self
        axes = np.array(frame["axes"], float)
        return type(self)(self.volume, axes @ (self.center - frame["center"]), axes @ self.inertia @ axes.T)

    def fields(self) -> dict[str, Any]:
        """The axes are right-handed rows, from the least inertia to the greatest."""
        if not (0 < self.volume < np.inf and 0 < np.trace(self.inertia) < np.inf):
            raise InputError("the volume or the inertia is out of range; use --scale for other units")
        # Without its rounding errors, a cube that lies along the axes stays so.
        inertias, axes = np.linalg.eigh(self.inertia * (np.abs(self.inertia) > 1e-12 * np.trace(self.inertia)))
        axes = (axes * np.sign(axes[np.abs(axes).argmax(axis=0), range(3)])).T
        axes[2] = np.cross(axes[0], axes[1])
        principal = {"center": self.center.tolist(), "axes": (axes + 0).tolist(), "inertias": inertias.tolist()}
        return {"density": 1, "volume": self.volume, **principal}


def cone_integrals(vertices: Floats, faces: Ints) -> Floats:
    """Over the signed tetrahedra from the origin to each triangle: for a closed mesh, weighted by winding number."""
    integrals = np.zeros((4, 4))
    for first in range(0, len(faces), TRIANGLES_AT_ONCE):
        a, b, c = vertices[faces[first : first + TRIANGLES_AT_ONCE].T]
        volumes = np.einsum("ij,ij->i", a, np.cross(b, c)) / 6
        # Over a tetrahedron, ∫ppᵀ is a twentieth of its volume times the sum of ppᵀ at its corners and at their sum.
        for points, last in ((a, 1), (b, 1), (c, 1), (np.zeros_like(a), 1), (a + b + c, 4)):
            integrals += _weighted_squares(points, last, volumes / 20)
    return integrals


def segment_integrals(starts: Floats, ends: Floats, weights: Floats) -> Floats:
    """Over thin rods from starts (n, 3) to ends (n, 3), whose signed cross-sections are weights (n,)."""
    volumes = weights * np.linalg.norm(ends - starts, axis=1)
    return _weighted_squares((starts + ends) / 2, 1, volumes) + _weighted_squares(ends - starts, 0, volumes / 12)


def _weighted_squares(points: Floats, last: float, weights: Floats) -> Floats:
    extended = np.column_stack([points, np.full(len(points), last)])
    return np.einsum("ni,nj->ij", extended * weights[:, None], extended)
