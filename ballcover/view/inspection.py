"""Checking a part's balls, to find what to mark."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ballcover.arrays import Floats
from ballcover.checking import check
from ballcover.formats.records import BallSet, Geometry
from ballcover.view.parts import Findings, Part, used_vertices
from ballcover.view.surfaces import depths

ASSUMED_EPS = 0.01  # what `cover` takes by default
MARK_SAMPLES = 150_000  # points on the surface; those in no ball mark the gaps
PLASTIC_NUMBER = 1.324717957244746  # its inverse powers step through a square without clumps


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and 0 < value < np.inf


SETTINGS: dict[str, Callable[[object], bool]] = {
    "eps": _is_positive,
    "tolerance": _is_positive,
    "count": lambda value: isinstance(value, int) and value > 0,
    "solid": lambda value: value in ("inside", "hull", "shell"),
    "covers": lambda value: value in ("surface", "points"),
}


def with_settings(
    balls: BallSet, eps: float | None, tolerance: float | None, solid: str | None, cover: str | None
) -> BallSet:
    """The balls with what the user says of them in place of what their file says. Fields of no use are dropped."""
    fields = {key: value for key, value in balls.fields.items() if key not in SETTINGS or SETTINGS[key](value)}
    if eps or tolerance:
        fields = {key: value for key, value in fields.items() if key not in ("eps", "tolerance", "count")}
    given = {"eps": eps, "tolerance": tolerance, "solid": solid, "covers": cover}
    return replace(balls, fields=fields | {key: value for key, value in given.items() if value is not None})


def inspected(part: Part) -> Part:
    """The part with its findings, judged by what its balls' file says of tolerance, solid and coverage."""
    geometry, balls = part.geometry, part.balls
    if geometry is None:
        return replace(part, findings=None)
    diagonal = float(np.linalg.norm(np.ptp(used_vertices(geometry), axis=0)))
    stated = balls.fields.get("tolerance") or (balls.fields.get("eps") or 0) * diagonal
    tolerance = stated or ASSUMED_EPS * diagonal
    surface = geometry.faces is not None and balls.fields.get("covers") != "points"
    if len(balls.radii) == 0:
        uncovered = spread_points(geometry) if surface else geometry.vertices
        return replace(
            part, findings=Findings(diagonal, tolerance, not stated, np.inf, 0, np.zeros(0, bool), uncovered)
        )
    report = check(
        geometry,
        (balls.centers, balls.radii),
        tolerance=tolerance or None,
        solid=balls.fields.get("solid", "inside"),
        cover="surface" if surface else "points",
    )
    uncovered = report.uncovered
    if surface and len(uncovered):
        samples = spread_points(geometry)
        uncovered = np.concatenate([uncovered, samples[depths(samples, balls.centers, balls.radii) < 0]])
    gap, overshoot = report.gap * report.diagonal, report.overshoot * report.diagonal
    overshooting = report.overshoots > tolerance / report.diagonal
    return replace(part, findings=Findings(diagonal, tolerance, not stated, gap, overshoot, overshooting, uncovered))


def spread_points(geometry: Geometry) -> Floats:
    """Points (MARK_SAMPLES, 3) spread evenly over a mesh."""
    assert geometry.faces is not None
    a, b, c = (geometry.vertices[geometry.faces[:, corner]] for corner in range(3))
    area_so_far = np.cumsum(np.linalg.norm(np.cross(b - a, c - a), axis=1))
    steps = np.arange(MARK_SAMPLES) + 0.5
    faces = np.searchsorted(area_so_far, steps / MARK_SAMPLES * area_so_far[-1])
    shares = steps[:, None] / PLASTIC_NUMBER ** np.array([1, 2]) % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return a[faces] + shares[:, :1] * (b - a)[faces] + shares[:, 1:] * (c - a)[faces]
