"""Between a shape as its file has it, and balls that were scaled or moved to their principal frame.

The shape is scaled before the search. The balls are moved after it, since wraps, lids and the diagonal all depend on
the axes. So to bring the two together again, the shape is scaled and the balls are moved back.
"""

import logging
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.records import BallSet, Geometry

_SCALES = 1e-100, 1e100  # beyond these, coordinates could round to 0 or to infinity
_SAMPLES = 200  # vertices, which tell two places of a shape apart


def check_scale(scale: Any) -> None:
    number = isinstance(scale, Real) and not isinstance(scale, bool)
    if scale is not None and not (number and _SCALES[0] <= float(scale) <= _SCALES[1]):
        raise InputError(f"scale must be a number from {_SCALES[0]:g} to {_SCALES[1]:g}, not {scale!r}")


def scaled(geometry: Geometry, scale: float) -> Geometry:
    check_scale(scale)
    if scale == 1:
        return geometry
    viewpoints, origin = (
        each and each.moved(lambda places: places * float(scale))
        for each in (geometry.viewpoints, geometry.sensor_origin)
    )
    return replace(geometry, vertices=geometry.vertices * float(scale), viewpoints=viewpoints, sensor_origin=origin)


def moved(points: Floats, fields: dict[str, Any]) -> Floats:
    """Points (n, 3) of the scaled shape, in the frame of the balls that have these fields."""
    frame = fields.get("moved_from")
    return (points - frame["center"]) @ np.transpose(frame["axes"]) if frame else points


def moved_back(balls: BallSet) -> BallSet:
    if not (frame := balls.fields.get("moved_from")):
        return balls
    fields = {key: value for key, value in balls.fields.items() if key not in ("moved_from", "mass_properties")}
    return replace(balls, centers=balls.centers @ np.array(frame["axes"]) + frame["center"], fields=fields)


def describe(fields: dict[str, Any]) -> str:
    steps = [f"scaled by {fields['scale']:g}"] if "scale" in fields else []
    if frame := fields.get("moved_from"):
        steps.append("moved to the principal frame" if frame.get("principal", True) else "moved")
    return " and ".join(steps)


def describe_noise(noise: float | None, raw_gap: float | None) -> str:
    """A clause for a summary."""
    if noise is None or raw_gap is None:
        return ""
    return f"; noise {noise:.3g}, and the raw points lie up to {raw_gap:.3g} outside"


def in_one_frame(geometry: Geometry, balls: BallSet, scale: float | None = None) -> tuple[Geometry, BallSet]:
    """Follow what the balls' file says, unless the shape already lies where they do. `scale` overrules the file's."""
    if balls.geometry is not None:  # they are in one frame already
        return geometry, balls
    if scale is not None:
        balls = replace(balls, fields=balls.fields | {"scale": scale})
    if not (steps := describe(balls.fields)):
        return geometry, balls
    shape, back = scaled(geometry, balls.fields.get("scale", 1)), moved_back(balls)
    if scale is None and _misfit(geometry, balls) < _misfit(shape, back):
        notice = "and so is this shape, it seems: they are compared as they stand"
        fields = {key: value for key, value in balls.fields.items() if key not in ("scale", "moved_from")}
        shape, back = geometry, replace(balls, fields=fields)
    else:
        notice = "which is allowed for: lengths are in the balls' units, and points along the shape's axes"
    logging.getLogger("ballcover").info("%s: the balls were %s, %s", geometry.name, steps, notice)
    return shape, replace(back, geometry=shape)


def _misfit(geometry: Geometry, balls: BallSet) -> float:
    """The mean distance from a vertex to the skin of the balls."""
    points = geometry.vertices[:: 1 + len(geometry.vertices) // _SAMPLES]
    return float(np.mean([abs((np.hypot.reduce(balls.centers - x, axis=1) - balls.radii).min()) for x in points]))
