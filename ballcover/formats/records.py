"""What readers return and writers take: plain arrays in the input's own units."""

from dataclasses import dataclass, field
from typing import Any

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError


class EmptyShapeError(InputError):
    """The file is sound, and holds no shape. One that is cut off or damaged raises a plain `InputError`."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """A mesh, or a cloud when `faces` is None. Nobody writes to the arrays: they may be the caller's."""

    vertices: Floats  # (n, 3) float64, C order, finite, n ≥ 1
    faces: Ints | None = None  # (m, 3) int64, in range, m ≥ 1
    normals: Floats | None = None  # (n, 3) for a cloud, as the file has them: unchecked
    name: str = "the shape"  # the path as given, for messages
    unit: float = 1.0  # COLLADA's own <unit meter>, by which the vertices were multiplied
    y_up: bool = False  # the format says that y is up, as glTF does; the vertices are not turned


@dataclass(frozen=True, eq=False)
class BallSet:
    """Balls, with the other keys of their cover file and the shape they cover, where these are known."""

    centers: Floats  # (k, 3) float64
    radii: Floats  # (k,) float64
    fields: dict[str, Any] = field(default_factory=dict)  # "eps", "tolerance", "covers", ...
    geometry: Geometry | None = None
