"""What is shown: shapes with their balls, what a check found, and the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ballcover.base.arrays import Bools, Floats, without_unused
from ballcover.formats.records import BallSet, Geometry


@dataclass(frozen=True, eq=False)
class Findings:
    """How some balls fit their shape. Lengths are in the input's units."""

    diagonal: float
    tolerance: float  # balls that stick out farther are marked
    tolerance_assumed: bool  # nobody gave one, so the default stands in
    gap: float
    overshoot: float
    overshooting: Bools  # (k,)
    uncovered: Floats  # (u, 3) points spread over the surface that is in no ball


@dataclass(frozen=True, eq=False)
class Part:
    """A shape, or one link of a robot."""

    name: str
    geometry: Geometry | None
    balls: BallSet
    findings: Findings | None = None


def no_balls() -> BallSet:
    return BallSet(np.empty((0, 3)), np.empty(0))


def bounding_box(parts: Sequence[Part]) -> tuple[Floats, float]:
    """The center and the diagonal of the box around all shapes and balls."""
    corners: list[Floats] = []
    for part in parts:
        corners += [part.balls.centers + sign * part.balls.radii[:, None] for sign in (-1, 1)]
        if part.geometry is not None:
            corners.append(used_vertices(part.geometry))
    points = np.concatenate(corners)
    if len(points) == 0:
        return np.zeros(3), 1.0
    low, high = points.min(axis=0), points.max(axis=0)
    return (low + high) / 2, float(np.linalg.norm(high - low)) or 1.0


def used_vertices(geometry: Geometry) -> Floats:
    return geometry.vertices if geometry.faces is None else without_unused(geometry.vertices, geometry.faces)[0]


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ball_count(parts: Sequence[Part]) -> str:
    return count_of(sum(len(part.balls.radii) for part in parts), "ball")


def read_out(parts: Sequence[Part]) -> list[str]:
    """Lines on the balls, the tolerance, the gap and the overshoot; of several parts, the worst."""
    found = [part.findings for part in parts if part.findings is not None]
    if not found:
        return [ball_count(parts)]

    def worst(measure: str) -> str:
        length = max(getattr(findings, measure) for findings in found)
        share = (
            f" ({100 * length / found[0].diagonal:.3g}%)" if len(found) == 1 and length and found[0].diagonal else ""
        )
        return f"{measure} {length:.4g}{share}"

    assumed = "assumed " if any(findings.tolerance_assumed for findings in found) else ""
    return [ball_count(parts), assumed + worst("tolerance"), worst("gap"), worst("overshoot")]


def legend(parts: Sequence[Part]) -> tuple[str, str]:
    """What red and what orange mean. Each is empty when nothing has that colour."""
    found = [part.findings for part in parts if part.findings is not None]
    overshooting = sum(int(findings.overshooting.sum()) for findings in found)
    return (
        "red: uncovered" if any(len(findings.uncovered) for findings in found) else "",
        f"orange: {count_of(overshooting, 'ball')} past the tolerance" if overshooting else "",
    )
