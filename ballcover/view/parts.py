"""What is shown: shapes with their balls, what a check found, and the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ballcover.base.arrays import Bools, Floats, without_unused
from ballcover.formats.records import BallSet, Geometry
from ballcover.operations import without_claims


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
    depths: Floats  # (u,) how far each of them is from the balls
    in_metres: bool = False


@dataclass(frozen=True, eq=False)
class Part:
    """A shape, or one link of a robot."""

    name: str
    geometry: Geometry | None
    balls: BallSet
    findings: Findings | None = None
    pinned: Bools | None = None  # (k,) the balls that no search may change
    frame: Floats | None = None  # (4, 4) to the frame in which a file has the balls, if that is another

    @property
    def rows(self) -> Floats:
        """A new (k, 4) array of centers and radii."""
        return np.column_stack([self.balls.centers, self.balls.radii])

    @property
    def pins(self) -> Bools:
        return np.zeros(len(self.balls.radii), bool) if self.pinned is None else self.pinned

    def edited(self, rows: Floats, pinned: Bools) -> "Part":
        if np.array_equal(rows, self.rows):
            return replace(self, pinned=pinned)
        fields = without_claims(self.balls.fields, "max_radius")
        if self.geometry is None:  # so nothing can be checked
            fields = without_claims(fields, "eps", "tolerance", "covers")
        return replace(self, balls=BallSet(rows[:, :3].copy(), rows[:, 3].copy(), fields), findings=None, pinned=pinned)

    def with_balls(self, balls: BallSet) -> "Part":
        """Those that were pinned, and are among the new ones, still are."""
        pinned, new = {row.tobytes() for row in self.rows[self.pins]}, replace(self, balls=balls, findings=None)
        return replace(new, pinned=np.array([row.tobytes() in pinned for row in new.rows], bool))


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
