"""Checking a part's balls, to find what to mark."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.options import DEFAULT_EPS, SOLIDS
from ballcover.checking import ROUNDING, Report, check, measure
from ballcover.formats.records import BallSet, Geometry
from ballcover.proof.distance import signed_distances
from ballcover.reading import Reading
from ballcover.shapes.sampling import PLASTIC_NUMBER
from ballcover.shapes.shape import Shape
from ballcover.view.parts import Findings, Part, used_vertices

MARK_SAMPLES = 60_000  # points on the surface; those in no ball mark the gaps


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and 0 < value < np.inf


SETTINGS: dict[str, Callable[[object], bool]] = {
    "eps": _is_positive,
    "tolerance": _is_positive,
    "max_radius": _is_positive,
    "count": lambda value: isinstance(value, int) and value > 0,
    "solid": lambda value: value in SOLIDS,
    "covers": lambda value: value in ("surface", "points"),
}


def with_settings(
    balls: BallSet, reading: Reading, geometry: Geometry, eps: float | None, tolerance: float | None
) -> tuple[Reading, BallSet]:
    """What the user says of the balls goes before what their file says. Fields of no use are dropped."""
    fields = {key: value for key, value in balls.fields.items() if key not in SETTINGS or SETTINGS[key](value)}
    if eps or tolerance:
        fields = {key: value for key, value in fields.items() if key not in ("eps", "tolerance", "count")}
    recorded = None if fields.get("solid") == "unseen" else fields.get("solid")  # which only a cloud has taken up
    solid = reading.kind if reading.solid or reading.kind == "unseen" else recorded or "inside"
    given = {"eps": eps, "tolerance": tolerance, "solid": solid, "covers": reading.cover}
    fields |= {key: value for key, value in given.items() if value is not None}
    if geometry.faces is not None:
        return replace(reading, solid=solid, cover=fields.get("covers")), replace(balls, fields=fields)
    dropping = reading.drop_outliers or bool(fields.get("dropped_outliers") and not fields.get("denoise"))
    # The balls may have been made for the surface that the cloud was taken from.
    return replace(reading, solid=solid, cover=None, drop_outliers=dropping), replace(balls, fields=fields)


def inspected(part: Part, marks: int = MARK_SAMPLES, shape: Shape | None = None) -> Part:
    """The part with its findings, judged by what its balls' fields say of tolerance, solid and coverage.

    `shape` spares preparing the geometry again.
    """
    return replace(part, findings=_findings(part.geometry, part.balls, marks, shape) if part.geometry else None)


def _findings(geometry: Geometry, balls: BallSet, marks: int, shape: Shape | None) -> Findings:
    tolerance, eps = balls.fields.get("tolerance"), balls.fields.get("eps")
    assumed = not (tolerance or eps)
    surface = geometry.faces is not None and balls.fields.get("covers") != "points"
    if len(balls.radii) == 0:
        diagonal = float(np.linalg.norm(np.ptp(used_vertices(geometry), axis=0)))
        bare = spread_points(geometry, marks) if surface else geometry.vertices
        tolerance, depths = tolerance or (eps or DEFAULT_EPS) * diagonal, np.full(len(bare), np.inf)
        return Findings(diagonal, tolerance, assumed, np.inf, 0, np.zeros(0, bool), bare, depths)
    report = (
        _measured(shape, balls, tolerance, eps)
        if shape
        else check(
            geometry,
            balls,
            eps=None if tolerance else eps or DEFAULT_EPS,
            tolerance=tolerance,
            cover="surface" if surface else "points",
            solid=balls.fields.get("solid", "inside"),
            denoise=False,  # a cloud comes here cleaned
        )
    )
    assert report.tolerance is not None
    uncovered, rows = report.uncovered, np.column_stack([balls.centers, balls.radii])
    if surface and len(uncovered):
        samples = spread_points(geometry, marks)
        uncovered = np.concatenate([uncovered, samples[signed_distances(samples, rows) > 0]])
    gap, overshoot = report.gap * report.diagonal, report.overshoot * report.diagonal
    overshooting = report.overshoots > report.tolerance / report.diagonal + ROUNDING
    depths = signed_distances(uncovered, rows)
    return Findings(report.diagonal, report.tolerance, assumed, gap, overshoot, overshooting, uncovered, depths)


def _measured(shape: Shape, balls: BallSet, tolerance: float | None, eps: float | None) -> Report:
    frame = shape.frame
    return measure(
        shape, frame.unit_balls(balls.centers, balls.radii), tolerance or (eps or DEFAULT_EPS) * frame.diagonal
    )


def spread_points(geometry: Geometry, count: int) -> Floats:
    """Points (count, 3) spread evenly over a mesh."""
    assert geometry.faces is not None
    a, b, c = (geometry.vertices[geometry.faces[:, corner]] for corner in range(3))
    area_so_far = np.cumsum(np.linalg.norm(np.cross(b - a, c - a), axis=1))
    steps = np.arange(count) + 0.5
    faces = np.searchsorted(area_so_far, steps / count * area_so_far[-1])
    shares = steps[:, None] / PLASTIC_NUMBER ** np.array([1, 2]) % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return a[faces] + shares[:, :1] * (b - a)[faces] + shares[:, 1:] * (c - a)[faces]
