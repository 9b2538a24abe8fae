"""`check`: the gap and the overshoot of anybody's balls against a shape."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.base.options import SOLIDS, check_options
from ballcover.formats.ball_files import read_balls
from ballcover.mass.errors import MassErrors
from ballcover.placement import describe_noise, in_one_frame
from ballcover.proof.gap import find_gap
from ballcover.proof.overshoot import find_overshoot
from ballcover.proof.scan import scan
from ballcover.reading import Reading
from ballcover.shapes.cutting import halved_for_balls
from ballcover.shapes.queries.tree import tree_of_points
from ballcover.shapes.shape import Shape

_GAP_PRECISION = 1e-10  # diagonals, to which the gap is bisected
_POINTS_A_TREE = 500_000  # of the raw points; a tree of them all would take as much memory again
ROUNDING = 1e-12  # diagonals: a ball that just touches a point, or the tolerance, is not held against its maker


@dataclass(frozen=True, eq=False)
class Report:
    """What `check` found.

    `gap`, `overshoot` and `eps` are fractions of `diagonal`. The same three as lengths are `gap_length`,
    `overshoot_length` and `tolerance`.

    Attributes:
        gap: How far the worst surface point lies outside the balls. It is 0 for a full cover.
        overshoot: An upper bound on how far the worst ball sticks out of the solid.
        gap_at: The (3,) point with the largest gap, or None.
        overshoot_at: The (3,) point that sticks out farthest, or None.
        overshoot_ball: The index of the ball that sticks out farthest, or None.
        diagonal: The length of the diagonal of the shape's bounding box.
        tolerance: The length that the overshoot was tested against, or None.
        passed: Whether there is no gap, and no overshoot past the tolerance. None if no tolerance was given.
        overshoots: A (k,) upper bound for each ball, as a fraction of the diagonal. It is tight only for the worst
            ball, and where the verdict depends on it.
        uncovered: The (u, 3) points of a cloud that lie in no ball, or the deepest points of a mesh's gaps.
        mass_errors: With `mass=True`, how far the balls' `volume`, `center`, `inertia` and shape (`misfit`) are from
            the solid's.
        noise: With `denoise`, the standard deviation of the points from their surface, as a length.
        raw_gap: With `denoise`, the gap of the kept points before they were moved, as a length.
    """

    gap: float
    overshoot: float
    gap_at: Floats | None
    overshoot_at: Floats | None
    overshoot_ball: int | None
    diagonal: float
    tolerance: float | None
    passed: bool | None
    overshoots: Floats = field(repr=False)
    uncovered: Floats = field(repr=False)
    mass_errors: MassErrors | None = None
    noise: float | None = None
    raw_gap: float | None = None

    @property
    def gap_length(self) -> float:
        """The gap, as a length."""
        return self.gap * self.diagonal

    @property
    def overshoot_length(self) -> float:
        """The overshoot, as a length."""
        return self.overshoot * self.diagonal

    @property
    def eps(self) -> float | None:
        """The tolerance as a fraction of the diagonal, or None."""
        return None if self.tolerance is None else self.tolerance / self.diagonal

    def summary(self) -> str:
        """Return one line that gives the gap, the overshoot and the verdict."""
        gap = f"gap {self._length(self.gap)} at {_point(self.gap_at)}" if self.gap else "no gap"
        overshoot = "no overshoot"
        if self.overshoot:
            place = f"by ball {self.overshoot_ball} at {_point(self.overshoot_at)}"
            overshoot = f"overshoot at most {self._length(self.overshoot)} {place}"
        outcome = "passes" if self.passed else "fails"
        verdict = "" if self.passed is None else f"; {outcome} at tolerance {self.tolerance:.4g}"
        mass = f"; {self.mass_errors}" if self.mass_errors else ""
        noise = describe_noise(self.noise, self.raw_gap)
        count = len(self.overshoots)
        return f"{count:,} ball{'s' * (count != 1)}: {gap}; {overshoot}{verdict}{mass}{noise}"

    def _length(self, fraction: float) -> str:
        return f"{fraction * self.diagonal:.4g} ({100 * fraction:.4g}%)"

    def _fields(self) -> dict[str, Any]:
        names = "gap", "overshoot", "gap_at", "overshoot_at", "overshoot_ball", "diagonal", "tolerance", "passed"
        fields = {name: np.asarray(getattr(self, name)).tolist() for name in names} | {"balls": len(self.overshoots)}
        fields |= {"gap_length": self.gap_length, "overshoot_length": self.overshoot_length, "eps": self.eps}
        fields |= {} if self.noise is None else {"noise": self.noise, "raw_gap": self.raw_gap}
        return fields | ({"mass_errors": self.mass_errors._fields()} if self.mass_errors else {})


def check(
    shape: Any,
    balls: Any,
    *,
    eps: float | None = None,
    tolerance: float | None = None,
    scale: float | None = None,
    cover: str | None = None,
    solid: str | None = None,
    drop_outliers: bool = False,
    denoise: bool | None = None,
    viewpoint: Any = None,
    intrinsics: Any = None,
    depth_scale: float | None = None,
    mass: bool = False,
) -> Report:
    """Measure how well any balls fit a shape: the worst gap, and how far the worst ball sticks out.

    A cover file or a `Cover` records its scale and frame, and how a scan was read. Those are the defaults here. The
    tolerance and `cover` must be given again, and so must any `solid` but "unseen".

    Args:
        shape: A mesh or a point cloud, as a path, an array of points, (vertices, faces), or a trimesh or Open3D object.
            With `intrinsics`, it is a depth image.
        balls: A path, a `Cover`, a (k, 4) array, or (centers, radii).
        eps: The tolerance to test against, as a fraction of the bounding box's diagonal.
        tolerance: The tolerance to test against, as a length. With neither this nor `eps`, there is no verdict.
        scale: Multiply the shape by this first. All lengths are then in the scaled units.
        cover: "surface" for every triangle, or "points" for a mesh's vertices alone.
        solid: What the balls may not stick out of: "inside" (the default), "wrap", "hull", "shell" or "unseen".
        drop_outliers: Ignore a cloud's stray points.
        denoise: Measure against the denoised points. False measures the raw points, whatever the balls record.
        viewpoint: Where the sensor stood, as (3,) or (n, 3). It implies `solid="unseen"`.
        intrinsics: The camera of a depth image: Open3D's JSON file or object, (fx, fy, cx, cy), or a 3 × 3 matrix.
        depth_scale: Depth values to one unit of length. The default is 1000 for whole numbers, and 1 for floats.
        mass: Also compare the volume, center of mass and inertia of the balls' union with the solid's.

    Returns:
        The measurements. Balls that fail raise nothing: the report's `passed` is then False.

    Raises:
        InputError: If the shape or the balls cannot be read, an option has a bad value, or `mass` is asked of something
            that has no volume.
    """
    check_options(eps=eps, tolerance=tolerance)
    reading, given = (
        Reading(cover, solid, drop_outliers, denoise, viewpoint, intrinsics, depth_scale),
        read_balls(balls),
    )
    reading, geometry = reading.read_as_recorded(shape, given.fields)
    if not len(given.radii):
        raise InputError("there are no balls to check")
    geometry, given = in_one_frame(geometry, given, scale)
    prepared = reading.shape(geometry)
    frame = prepared.frame
    unit_balls = frame.unit_balls(given.centers, given.radii)
    errors = _mass_errors(prepared, reading.kind, unit_balls) if mass else None
    report = measure(prepared, unit_balls, tolerance if eps is None else eps * frame.diagonal)
    if not report.passed and _is_their_shape(given.fields, frame.diagonal):
        _warn_of_other_terms(given.fields, solid is None and reading.kind, cover is None and prepared.covers)
    noise = cleaning.noise if (cleaning := prepared.geometry.cleaning) else None
    return replace(report, mass_errors=errors, noise=noise, raw_gap=raw_gap(prepared, unit_balls))


def _is_their_shape(fields: Mapping[str, Any], diagonal: float) -> bool:
    """The rule that balls were made by says nothing about another shape, such as the true mesh of a scan."""
    eps, tolerance = fields.get("eps"), fields.get("tolerance")
    return isinstance(eps, float) and isinstance(tolerance, float) and math.isclose(eps * diagonal, tolerance)


def _warn_of_other_terms(fields: Mapping[str, Any], solid: str | bool, cover: str | bool) -> None:
    """`solid` and `cover` are what was taken by default, or False where the caller chose."""
    terms = ("--solid", solid, fields.get("solid")), ("--cover", cover, fields.get("covers"))
    if flags := [
        f"{flag} {made}" for flag, used, made in terms if used and made in (*SOLIDS, "points") and made != used
    ]:
        warn(f"these balls were made with {' '.join(flags)}; give that here too, to measure them by the same rule")


def raw_gap(prepared: Shape, unit_balls: Floats) -> float | None:
    """Of a denoised cloud: the gap of the points that were kept, as they came, in the input's units."""
    cleaning, frame, gaps = prepared.geometry.cleaning, prepared.frame, [0.0]
    if cleaning is None or cleaning.noise is None:
        return None
    for first in range(0, len(cleaning.raw), _POINTS_A_TREE):
        rows = np.s_[first : first + _POINTS_A_TREE]
        if len(points := frame.to_unit(cleaning.raw[rows][cleaning.kept[rows]])):
            gaps.append(find_gap(tree_of_points(points), unit_balls, _GAP_PRECISION).size)
    return max(gaps) * frame.diagonal


def _mass_errors(prepared: Shape, solid: str, unit_balls: Floats) -> MassErrors:
    from ballcover.mass.comparison import mass_errors  # loads scipy, which a closed mesh needs for nothing else
    from ballcover.mass.solid import known_interior

    if not unit_balls[:, 3].any():
        raise InputError("the balls have no volume, so they have no mass to compare")
    return mass_errors(unit_balls, known_interior(prepared, solid))


def measure(prepared: Shape, unit_balls: Floats, tolerance: float | None) -> Report:
    """The tolerance is in the input's units."""
    frame = prepared.frame
    limit = math.inf if tolerance is None else tolerance / frame.diagonal + ROUNDING
    target = halved_for_balls(prepared.target, len(unit_balls)).tree
    holes = scan(target, unit_balls + np.array([0, 0, 0, ROUNDING]))
    gap, gap_at = find_gap(target, unit_balls, _GAP_PRECISION) if holes.worst > 0 else (0.0, None)
    bounds, points = find_overshoot(prepared.solid, unit_balls, limit)
    if prepared.solid.tree.of_triangles and prepared.points is not None:  # nothing is asked between the vertices
        as_cloud = find_overshoot(prepared.vertex_solid, unit_balls)
        points = np.where((as_cloud.bounds < bounds)[:, None], as_cloud.points, points)
        bounds = np.minimum(bounds, as_cloud.bounds)
    worst = int(bounds.argmax()) if bounds.any() else None
    return Report(
        gap=gap,
        overshoot=float(bounds.max()),
        gap_at=None if gap_at is None else frame.from_unit(gap_at),
        overshoot_at=None if worst is None else frame.from_unit(points[worst]),
        overshoot_ball=worst,
        diagonal=frame.diagonal,
        tolerance=None if tolerance is None else float(tolerance),
        passed=None if tolerance is None else bool(gap == 0 and bounds.max() <= limit),
        overshoots=bounds,
        uncovered=frame.from_unit(np.unique(holes.peaks.points[holes.peaks.excess > 0], axis=0)),
    )


def _point(point: Floats | None) -> str:
    return "(" + ", ".join(f"{coordinate:.9g}" for coordinate in ([] if point is None else point)) + ")"
