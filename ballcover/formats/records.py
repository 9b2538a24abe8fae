"""What readers return and writers take: plain arrays in the input's own units."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.limits import MAX_COORDINATE


class EmptyShapeError(InputError):
    """The file is sound, and holds no shape. One that is cut off or damaged raises a plain `InputError`."""


class NoIntrinsicsError(InputError):
    """A depth image came without its camera."""


class Viewpoints(NamedTuple):
    """Where the sensor stood."""

    places: Floats  # (v, 3), each once
    of_points: Ints | None = None  # (n,) each point's row of those, if there are several

    @classmethod
    def of(cls, rows: NDArray[Any]) -> "Viewpoints":
        """From (1, 3), or (n, 3) for one a point. A view's points mostly come in a run, which spares a sort."""
        starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
        with np.errstate(invalid="ignore"):
            places, of_runs = np.unique(rows[starts].astype(np.float64), axis=0, return_inverse=True)
        lengths = np.diff(starts, append=len(rows))
        return cls(places, np.repeat(of_runs.ravel().astype(np.int32), lengths) if len(places) > 1 else None)

    @property
    def usable(self) -> bool:
        """A file may have NaN here, which is a fault only for a run that needs them."""
        return bool((np.abs(self.places) <= MAX_COORDINATE).all())

    def at(self, rows: slice | Ints) -> Floats:
        """Those of some points, or (1, 3) if all share one."""
        return self.places if self.of_points is None else self.places[self.of_points[rows]]

    def select(self, kept: Bools | Ints | slice) -> "Viewpoints":
        if self.of_points is None:
            return self
        used = np.bincount(of_points := self.of_points[kept], minlength=len(self.places)) > 0
        return Viewpoints(
            self.places[used], (np.cumsum(used, dtype=np.int32) - 1)[of_points] if used.sum() > 1 else None
        )

    def moved(self, move: Callable[[Floats], Floats]) -> "Viewpoints":
        return self._replace(places=move(self.places))


class Cleaning(NamedTuple):
    """What a cloud was before its outliers were dropped, and perhaps its noise removed."""

    raw: Floats  # (r, 3)
    kept: Bools  # (r,)
    noise: float | None  # None if no point was to be moved

    @property
    def dropped(self) -> Floats:
        return self.raw[~self.kept]

    @property
    def dropped_count(self) -> int:
        return len(self.kept) - int(np.count_nonzero(self.kept))


@dataclass(frozen=True, eq=False)
class Geometry:
    """A mesh, or a cloud when `faces` is None. Nobody writes to the arrays: they may be the caller's."""

    vertices: Floats  # (n, 3) float64, C order, finite, n ≥ 1
    faces: Ints | None = None  # (m, 3) int64, in range, m ≥ 1
    normals: Floats | None = None  # (n, 3) for a cloud, as the file has them: unchecked
    name: str = "the shape"  # the path as given, for messages
    unit: float = 1.0  # COLLADA's own <unit meter>, by which the vertices were multiplied
    y_up: bool = False  # the format says that y is up, as glTF does; the vertices are not turned
    # The rest is of a cloud alone.
    viewpoints: Viewpoints | None = None
    sensor_origin: Viewpoints | None = None  # a header's viewpoint, which writers fill in also when they know none
    sensor: dict[str, Any] = field(default_factory=dict)  # what a cover file records of the camera and the viewpoint
    finite: Bools | None = None  # which rows of the input became vertices, if not all
    cleaning: Cleaning | None = None

    def select(self, kept: Bools) -> Self:
        """Some of a cloud's points."""
        if kept.all():
            return self
        normals = None if self.normals is None else self.normals[kept]
        viewpoints = self.viewpoints and self.viewpoints.select(kept)
        return replace(self, vertices=self.vertices[kept], normals=normals, viewpoints=viewpoints, finite=None)


@dataclass(frozen=True, eq=False)
class BallSet:
    """Balls, with the other keys of their cover file and the shape they cover, where these are known."""

    centers: Floats  # (k, 3) float64
    radii: Floats  # (k,) float64
    fields: dict[str, Any] = field(default_factory=dict)  # "eps", "tolerance", "covers", ...
    geometry: Geometry | None = None
