"""`repair` and `keep` for one shape: reading the balls, and saying what became of them."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ballcover.base.errors import warn
from ballcover.formats.ball_files import read_balls
from ballcover.formats.records import BallSet, Geometry
from ballcover.placement import moved_back
from ballcover.reading import Reading
from ballcover.search.given.balls import Changes, Given, worst_overshoot
from ballcover.search.given.misfit import misfit
from ballcover.shapes.shape import Shape

_NAMED_BALLS = 10


def read_sources(repair: Any, keep: Any) -> tuple[Any, Any, dict[str, Any]]:
    """Each is read once. The fields are those of their cover files, which stand in for options that were left out."""
    repair, keep = (None if source is None else _read(source) for source in (repair, keep))
    return repair, keep, {key: value for each in (keep, repair) if each for key, value in each.fields.items()}


def read_as_made(reading: Reading, shape: Any, fields: dict[str, Any]) -> tuple[Reading, Geometry]:
    """Take the shape as the balls' cover file says, in all that the reading leaves open."""
    reading, geometry = replace(reading, denoise=reading.denoise or None).read_as_recorded(shape, fields)
    solids = ("hull", "shell") + ("wrap",) * (geometry.faces is not None)
    if reading.kind == "inside" and reading.solid is None and fields.get("solid") in solids:
        reading = replace(reading, solid=fields["solid"])
    return reading, geometry


def read_given(repair: Any, keep: Any) -> Given | None:
    """The balls to keep come first."""
    repair, keep, fields = read_sources(repair, keep)
    if not (sets := [each for each in (keep, repair) if each]):
        return None
    rows = np.vstack([np.column_stack([each.centers, each.radii]) for each in sets])
    pinned = np.arange(len(rows)) < (len(keep.radii) if keep else 0)
    return Given(
        rows, pinned, " and ".join(dict.fromkeys(each.fields["source"] for each in sets)), _tolerance_of(fields)
    )


def _read(source: Any) -> BallSet:
    """In the shape's frame, as `check` would take them."""
    balls = moved_back(read_balls(source))
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else balls.fields.get("source", "the given balls")
    return BallSet(balls.centers, balls.radii, balls.fields | {"source": name})


def _tolerance_of(fields: dict[str, Any]) -> float | None:
    """Where kept balls have raised a file's tolerance, the one that was asked for."""
    changes = changes_of(fields)
    tolerance = changes.tolerance if changes and changes.overshooting else fields.get("tolerance")
    return float(tolerance) if isinstance(tolerance, int | float) and tolerance > 0 else None


def changes_of(fields: dict[str, Any]) -> Changes | None:
    """From the keys of a cover file."""
    try:
        changes = Changes(**fields["given"])
        return changes._replace(overshooting=tuple(changes.overshooting))
    except (KeyError, TypeError):
        return None


def warn_of_misfit(shape: Shape, given: Given) -> bool:
    """Before the search."""
    if cause := misfit(shape, given.at_unit_scale(shape.frame)):
        fate = "they are kept all the same" if given.pinned.all() else "most will be replaced"
        warn(f"{given.name}: the balls {cause}; {fate}")
    return bool(cause)


def warn_of_changes(shape: Shape, given: Given, changes: Changes, overshoot: float, counted: bool) -> None:
    """After the search, of balls that seemed to fit."""
    if numbers := changes.overshooting:
        named = ", ".join(map(str, numbers[:_NAMED_BALLS])) + f" and {len(numbers) - _NAMED_BALLS:,} more" * (
            len(numbers) > _NAMED_BALLS
        )
        warn(
            f"{given.name}: kept past the tolerance of {changes.tolerance:.4g}, by up to {overshoot:.4g} in all: "
            f"ball{'s' * (len(numbers) > 1)} {named}"
        )
    lost, loose = changes.changed + changes.dropped, ~given.pinned
    if 2 * lost > loose.sum() > 1:
        worst = worst_overshoot(shape, given.at_unit_scale(shape.frame)[loose]) * shape.frame.diagonal
        advice = "raise the count to keep them" if counted else f"they overshoot by up to {worst:.4g}"
        warn(f"{given.name}: {lost:,} of {loose.sum():,} balls did not stay; {advice}")
