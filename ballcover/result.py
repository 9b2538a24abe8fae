"""What `cover` returns, and `load` reads back."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ballcover import operations
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike
from ballcover.formats.records import BallSet, Geometry
from ballcover.mass.errors import MassErrors
from ballcover.placement import describe, describe_noise, moved_back

if TYPE_CHECKING:
    from ballcover.base.stopping import Progress
    from ballcover.saving import Saver
    from ballcover.search.given.balls import Changes
    from ballcover.shapes.shape import Shape
    from ballcover.view.window.solving import CoverSource


@dataclass(frozen=True, eq=False, repr=False)
class Cover:
    """Balls in the input's units, times `scale`. What a loaded file does not say is None.

    A clump, from `match_volume`, is no cover: it has `gap`, `overshoot` and `mass_errors` in place of `eps`,
    `tolerance` and `covers`.
    """

    centers: Floats  # (k, 3) float64
    radii: Floats  # (k,) float64, largest first, after the given balls that stayed
    eps: float | None = None  # the tolerance over the diagonal
    tolerance: float | None = None  # no ball overshoots by more; with `count`, the least that was reached
    covers: str | None = None  # "surface" or "points"
    gap: float = 0.0  # as far as is known: above 0 for a clump, or where a floor kept the balls from the surface
    lower_bound: int | None = None  # no cover from the candidate balls is smaller; None unless asked for
    greedy_size: int | None = None
    history: "tuple[Progress, ...]" = ()  # one entry for each better cover; its cost is the tolerance under `count`
    seconds: float | None = None
    interrupted: bool = False  # by Ctrl-C
    overshoot: float | None = None  # of a clump, as `check` measures it
    mass_errors: MassErrors | None = None  # of a clump
    noise: float | None = None  # with `denoise`: the points' standard deviation from the surface
    raw_gap: float | None = None  # with `denoise`: how far a point that was kept lay outside the balls before it moved
    _fields: dict[str, Any] = field(default_factory=dict)  # further keys of the cover file
    _geometry: Geometry | None = None
    _coverer: "CoverSource | None" = None
    _shape: "Shape | None" = None

    @property
    def balls(self) -> Floats:
        """(k, 4) rows of x, y, z and radius."""
        return np.column_stack([self.centers, self.radii])

    @property
    def mass_properties(self) -> dict[str, Any] | None:
        """Of a clump, or with `principal_axes`: the solid's volume, center, axes and inertias, at density 1."""
        return deepcopy(self._fields.get("mass_properties"))

    @property
    def given(self) -> "Changes | None":
        """With `repair` or `keep`: how many balls were kept, changed, dropped and added, and which overshoot."""
        if "given" not in self._fields:
            return None
        from ballcover.given import changes_of

        return changes_of(self._fields)

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, index: Any) -> Any:
        """One ball as (4,); for a slice, a mask or a list, a `Cover` of those, which no longer claims to cover."""
        if isinstance(index, Integral):
            return np.append(self.centers[int(index)], self.radii[int(index)])
        return self._with(operations.selected(self._ball_set(), index))

    def __add__(self, other: "Cover") -> "Cover":
        """The balls of both, in this order. A promise is kept only where both are on the same shape."""
        if not isinstance(other, Cover):
            return NotImplemented
        return self._with(operations.united(self._ball_set(), other._ball_set()))

    def __radd__(self, other: object) -> "Cover":
        """So that `sum` works, which starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def distance(self, points: Any) -> Any:
        """From each of the points (..., 3) to the nearest ball's surface; negative inside a ball."""
        return operations.distances_from(points, self.balls)

    def contains(self, points: Any) -> Any:
        """Whether each of the points (..., 3) is in or on a ball."""
        return self.distance(points) <= 0

    def clearance(self, other: Any) -> float:
        """The least distance to other balls, as `check` takes them. Negative by the deepest overlap of two balls."""
        from ballcover.formats.ball_files import read_balls

        theirs = other if isinstance(other, Cover) else read_balls(other)
        return float(np.min(self.distance(theirs.centers) - theirs.radii, initial=np.inf))

    def transformed(self, matrix: Any) -> "Cover":
        """Moved by a (4, 4) or (3, 3) matrix that turns, shifts, mirrors or scales evenly. The solid moves along."""
        return self._with(operations.transformed(self._ball_set(), matrix))

    def summary(self) -> str:
        text = f"{len(self):,} ball{'s' * (len(self) != 1)}"
        if self.covers:
            text += f" cover{'s' * (len(self) == 1)} the {'denoised ' * (self.noise is not None)}{self.covers}"
        if self.overshoot is not None and self.mass_errors:
            text += f" in a clump, not a cover: gap {self.gap:.4g}, overshoot {self.overshoot:.4g}; {self.mass_errors}"
        elif self.gap:
            text += (
                f" but for a gap of {self.gap:.4g} at the floor" if self.covers else f" with a gap of {self.gap:.4g}"
            )
        if self.tolerance is not None:
            text += f", overshoot at most {self.tolerance:.4g}"
        if self.eps is not None:
            text += f" ({100 * self.eps:.3g}% of the diagonal)"
        if self.tolerance is not None and self._fields.get("solid") == "unseen":
            text += " past a line of sight"
        text += describe_noise(self.noise, self.raw_gap)
        if self.lower_bound is not None:
            text += f"; no cover from these candidate balls has fewer than {self.lower_bound:,}"
        if self.given:
            text += f"; {self.given}"
        return f"{text}; {steps}" if (steps := describe(self._fields)) else text

    def __repr__(self) -> str:
        return f"<Cover: {self.summary()}>"

    def save(self, path: PathLike, format: str | None = None, density: float | None = None) -> None:
        """Write the file whole or not at all. Its extension names the format, unless `format` does."""
        if not len(self):
            raise InputError(f"{path}: there are no balls to save")
        self._saver(density).write(path, format)

    def save_solid(self, path: PathLike) -> None:
        """Write the solid that overshoot was measured from as a mesh: .ply, .obj, .stl or .glb."""
        from ballcover.saving import write_solid

        if self._geometry is None:
            raise InputError("balls loaded from a file have no solid to save; cover the shape itself")
        write_solid(path, self._geometry, self._fields, self._shape)

    def show(self) -> None:
        """Open the viewer, and return when its window closes."""
        from ballcover.view.window.launch import show

        show(self._geometry, self._on_the_shape(), self._coverer)

    def to_trimesh(self) -> Any:
        """The balls as one `trimesh.Trimesh`."""
        from ballcover.formats.sphere_mesh import sphere_mesh

        return sphere_mesh(self.centers, self.radii)

    def to_open3d(self) -> Any:
        """The balls as one `open3d.geometry.TriangleMesh`."""
        from ballcover.view.convert import to_open3d

        return to_open3d(self.centers, self.radii)

    def _repr_html_(self) -> str:
        from ballcover.view.notebook import to_html

        return to_html(self._on_the_shape(), self.summary())

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves the running search behind."""
        return {**vars(self), "_coverer": None, "_shape": None}

    def _with(self, balls: BallSet) -> "Cover":
        """Other balls, with the prepared shape if they are still on it."""
        cover = _from_ball_set(balls)
        same = balls.geometry is not None and balls.geometry is self._geometry
        return replace(cover, _coverer=self._coverer, _shape=self._shape) if same else cover

    def _saver(self, density: float | None) -> "Saver":
        from ballcover.saving import Saver

        return Saver(self._ball_set(), density, self._shape)

    def _on_the_shape(self) -> BallSet:
        return moved_back(self._ball_set()) if self._geometry else self._ball_set()

    def _ball_set(self) -> BallSet:
        known = {name: getattr(self, name) for name in _FILE_FIELDS}
        known["gap"] = self.gap if self.mass_errors else self.gap or None
        known["mass_errors"] = self.mass_errors and self.mass_errors._fields()
        fields = {name: value for name, value in known.items() if value is not None}
        return BallSet(self.centers, self.radii, fields | self._fields, self._geometry)


_FILE_FIELDS: dict[str, Any] = {
    "eps": int | float,
    "tolerance": int | float,
    "covers": str,
    "lower_bound": int,
    "gap": int | float,
    "overshoot": int | float,
    "noise": int | float,
    "raw_gap": int | float,
}


def load(path: PathLike) -> Cover:
    """Read a cover file, or balls in any other format that `check` takes."""
    from ballcover.formats.ball_files import read_balls

    return _from_ball_set(read_balls(path))


def _from_ball_set(read: BallSet) -> Cover:
    known = {name: read.fields[name] for name, kind in _FILE_FIELDS.items() if isinstance(read.fields.get(name), kind)}
    if errors := MassErrors._of_fields(read.fields.get("mass_errors")):
        known["mass_errors"] = errors
    others = {name: value for name, value in read.fields.items() if name not in known and name != "format"}
    return Cover(read.centers, read.radii, **known, _fields=others, _geometry=read.geometry)
