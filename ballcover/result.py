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
    """A set of balls, and what is known about them. `cover`, `Coverer.solve` and `load` return one.

    Lengths are in the input's units, times `scale`. An attribute is None where it does not apply, or where a loaded
    file does not give it. A clump, made by `match_volume`, leaves gaps, so it has no `eps`, `tolerance` or `covers`.

    `len(result)` is the number of balls. A cover can be indexed, and covers can be added.

    Attributes:
        centers: The (k, 3) centers, as float64.
        radii: The (k,) radii, largest first. Given balls that stayed come before the others.
        eps: The tolerance, as a fraction of the diagonal of the shape's bounding box.
        tolerance: No ball sticks out of the solid by more than this length.
        covers: What is proved to lie in the balls: "surface" or "points". None if nothing is.
        gap: How far the worst surface point is known to lie outside the balls. It is above 0 for a clump, and where a
            floor kept balls away. A gap of 0 proves nothing unless `covers` is set.
        lower_bound: With `bound=True`, a size that no cover made of the candidate balls can go below.
        greedy_size: The size of the search's first cover. None with `count`.
        history: A `Progress` for each improvement. Its `cost` is the size, or with `count` the tolerance.
        seconds: How long the search took.
        interrupted: Whether Ctrl-C ended the search.
        overshoot: For a clump, how far the worst ball sticks out of the solid.
        mass_errors: For a clump, how far its `volume`, `center`, `inertia` and shape (`misfit`) are from the solid's.
        noise: With `denoise`, the standard deviation of the points from their surface.
        raw_gap: With `denoise`, how far the worst point that was kept lay outside the balls before it was moved.
    """

    centers: Floats
    radii: Floats
    eps: float | None = None
    tolerance: float | None = None
    covers: str | None = None
    gap: float = 0.0
    lower_bound: int | None = None
    greedy_size: int | None = None
    history: "tuple[Progress, ...]" = ()
    seconds: float | None = None
    interrupted: bool = False
    overshoot: float | None = None
    mass_errors: MassErrors | None = None
    noise: float | None = None
    raw_gap: float | None = None
    _fields: dict[str, Any] = field(default_factory=dict)  # further keys of the cover file
    _geometry: Geometry | None = None
    _coverer: "CoverSource | None" = None
    _shape: "Shape | None" = None

    @property
    def balls(self) -> Floats:
        """A (k, 4) array whose rows are x, y, z and radius."""
        return np.column_stack([self.centers, self.radii])

    @property
    def mass_properties(self) -> dict[str, Any] | None:
        """The solid's `volume`, `center`, principal `axes` and principal `inertias` at density 1, as a dict.

        It is None unless the cover was made with `match_volume` or `principal_axes`.
        """
        return deepcopy(self._fields.get("mass_properties"))

    @property
    def given(self) -> "Changes | None":
        """What became of the balls given as `repair` or `keep`. It is None if there were none.

        It has the counts `kept`, `changed`, `dropped` and `added`. `overshooting` holds the indices of kept balls that
        stick out too far, and `tolerance` is the one that all the others meet.
        """
        if "given" not in self._fields:
            return None
        from ballcover.given import changes_of

        return changes_of(self._fields)

    def __len__(self) -> int:
        return len(self.radii)

    def __getitem__(self, index: Any) -> Any:
        """Pick one ball, or some of them.

        Args:
            index: A number, a slice, a boolean mask or a list of numbers.

        Returns:
            For a number, that ball's x, y, z and radius. Otherwise a `Cover` that keeps the `tolerance`. If a ball was
            left out, its `covers` is None, and a clump loses its `mass_errors`.

        Raises:
            IndexError: If the index is out of range, or has more than one dimension.
        """
        if isinstance(index, Integral):
            return np.append(self.centers[int(index)], self.radii[int(index)])
        return self._with(operations.selected(self._ball_set(), index))

    def __add__(self, other: "Cover") -> "Cover":
        """Join two sets of balls. `sum` joins any number.

        Args:
            other: The balls to put after these.

        Returns:
            A `Cover` with the balls of both. If both were made for the same shape, it covers what either did, within
            the larger tolerance. Otherwise it claims nothing.
        """
        if not isinstance(other, Cover):
            return NotImplemented
        return self._with(operations.united(self._ball_set(), other._ball_set()))

    def __radd__(self, other: object) -> "Cover":
        """So that `sum` works, which starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def distance(self, points: Any) -> Any:
        """Measure the distance from points to the nearest ball's surface.

        Args:
            points: One point (3,), or an array (..., 3) of them.

        Returns:
            A distance for each point. Inside the balls it is negative: minus the depth in the ball that holds the point
            deepest.

        Raises:
            InputError: If `points` is not an array of that shape.
        """
        return operations.distances_from(points, self.balls)

    def contains(self, points: Any) -> Any:
        """Test whether points lie in or on a ball. A point deep inside the shape may lie in none.

        Args:
            points: One point (3,), or an array (..., 3) of them.

        Returns:
            A boolean for each point.

        Raises:
            InputError: If `points` is not an array of that shape.
        """
        return self.distance(points) <= 0

    def clearance(self, other: Any) -> float:
        """Measure the least distance between these balls and others.

        Args:
            other: A `Cover`, a path, a (k, 4) array or (centers, radii).

        Returns:
            The distance between the nearest two balls. If some overlap, it is minus the deepest overlap.

        Raises:
            InputError: If `other` cannot be read as balls.
        """
        from ballcover.formats.ball_files import read_balls

        theirs = other if isinstance(other, Cover) else read_balls(other)
        return float(np.min(self.distance(theirs.centers) - theirs.radii, initial=np.inf))

    def transformed(self, matrix: Any) -> "Cover":
        """Rotate, shift, mirror or uniformly scale the balls.

        Args:
            matrix: A 4 × 4 matrix with the translation in its last column, or a 3 × 3 matrix.

        Returns:
            A new `Cover`. Its tolerance, its mass properties and its solid move with it, and `check` accepts the shape
            from before or after the move.

        Raises:
            InputError: If the matrix has another form, or would stretch the balls into ellipsoids.
        """
        return self._with(operations.transformed(self._ball_set(), matrix))

    def summary(self) -> str:
        """Return one line that gives the number of balls, and what is proved of them."""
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
        """Write the balls to a file. It is written whole, or not at all.

        Args:
            path: The file to write. Its extension chooses the format.
            format: The format, whatever the extension: "json", "csv", "npy", "glb", "ply", "obj", "stl", "urdf",
                "mjcf", "lammps", "liggghts", "liggghts-template", "yade", "foam" or "ma".
            density: Mass per cubed unit of length, for the formats that carry mass. The default is 1000.

        Raises:
            InputError: If there are no balls, the format or the density is not valid, or the file cannot be written.
        """
        if not len(self):
            raise InputError(f"{path}: there are no balls to save")
        self._saver(density).write(path, format)

    def save_solid(self, path: PathLike) -> None:
        """Write the solid that overshoot was measured from, as a mesh in the balls' frame.

        Args:
            path: The file to write, ending in .ply, .obj, .stl or .glb.

        Raises:
            InputError: If the balls were loaded from a file, if the shape is a cloud whose solid is not "hull", or if
                the file cannot be written.
        """
        from ballcover.saving import write_solid

        if self._geometry is None:
            raise InputError("balls loaded from a file have no solid to save; cover the shape itself")
        write_solid(path, self._geometry, self._fields, self._shape)

    def show(self) -> None:
        """Open the viewer, and return when its window closes. Edits in the window do not change this cover.

        Raises:
            InputError: If there is no display.
            ImportError: If the `viewer` extra, or a system library that it needs, is missing.
        """
        from ballcover.view.window.launch import show

        show(self._geometry, self._on_the_shape(), self._coverer)

    def to_trimesh(self) -> Any:
        """Return the balls as one `trimesh.Trimesh`. Its flat faces lie a little inside the true balls."""
        from ballcover.formats.sphere_mesh import sphere_mesh

        return sphere_mesh(self.centers, self.radii)

    def to_open3d(self) -> Any:
        """Return the balls as one `open3d.geometry.TriangleMesh`.

        Raises:
            ImportError: If Open3D, which is in the `viewer` extra, is missing.
        """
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
    """Read balls from a file, whichever program wrote it.

    Args:
        path: A cover file, other JSON with centers and radii, a (k, 4) `.npy` array, a `.ma` file, or a table of x, y,
            z and r.

    Returns:
        The balls. What the file does not say about them is None, and nothing is checked against a shape.

    Raises:
        InputError: If the file cannot be read as balls.
    """
    from ballcover.formats.ball_files import read_balls

    return _from_ball_set(read_balls(path))


def _from_ball_set(read: BallSet) -> Cover:
    known = {name: read.fields[name] for name, kind in _FILE_FIELDS.items() if isinstance(read.fields.get(name), kind)}
    if errors := MassErrors._of_fields(read.fields.get("mass_errors")):
        known["mass_errors"] = errors
    others = {name: value for name, value in read.fields.items() if name not in known and name != "format"}
    return Cover(read.centers, read.radii, **known, _fields=others, _geometry=read.geometry)
