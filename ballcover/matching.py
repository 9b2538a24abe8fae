"""Covers as rigid bodies: `match_volume`, after which they are no longer covers, and `principal_axes`."""

import math
from dataclasses import replace

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.base.stopping import Stop
from ballcover.checking import measure, raw_gap
from ballcover.mass.clump import Clump
from ballcover.mass.comparison import mass_errors
from ballcover.mass.fitting import fit_clump
from ballcover.mass.solid import Interior
from ballcover.mass.union import union_moments
from ballcover.placement import moved
from ballcover.result import Cover
from ballcover.shapes.shape import Shape
from ballcover.shapes.solids.solid import MeshSolid

_VOLUME_ERROR = 0.005  # relative; a clump that `max_radius` keeps farther below the volume is refused
_POOR_FIT = 0.6  # misfit above which the user is told


def matched(
    cover: Cover, shape: Shape, interior: Interior, max_radius: float | None, iterations: int, seed: int, stop: Stop
) -> Cover:
    frame = shape.frame
    limit = math.inf if max_radius is None else max_radius / frame.diagonal
    start = frame.unit_balls(cover.centers, cover.radii)
    balls, volume_error = fit_clump(start, interior, shape.solid, limit, iterations, seed, stop)
    if max_radius is not None and volume_error < -_VOLUME_ERROR:
        raise InputError(
            f"{shape.geometry.name}: {len(balls):,} ball{'s' * (len(balls) != 1)} of radius at most {max_radius:g} can "
            f"hold only {1 + volume_error:.1%} of its volume; allow more balls, or a larger --max-radius"
        )
    balls = balls[np.argsort(-balls[:, 3], kind="stable")]
    centers, radii = frame.from_unit(balls[:, :3]), np.minimum(balls[:, 3] * frame.diagonal, max_radius or math.inf)
    written = frame.unit_balls(centers, radii)
    report, errors = measure(shape, written, None), mass_errors(written, interior)
    if errors.misfit > _POOR_FIT:
        warn(
            f"{shape.geometry.name}: is too thin for so few balls, which have its volume but hardly its shape; "
            "use more, or --solid wrap or hull if it is hollow"
        )
    # The inside of a cloud is only an estimate, so its clump is weighed as it is.
    moments = interior.moments(frame) if isinstance(shape.solid, MeshSolid) else union_moments(centers, radii)
    return replace(
        cover,
        centers=centers,
        radii=radii,
        eps=None,
        tolerance=None,
        covers=None,
        gap=report.gap * frame.diagonal,
        overshoot=report.overshoot * frame.diagonal,
        mass_errors=errors,
        raw_gap=raw_gap(shape, written),
        seconds=(cover.seconds or 0) + stop.seconds,
        interrupted=cover.interrupted or stop.interrupted,
        _fields={"match_volume": True} | cover._fields | {"mass_properties": moments.fields()},
    )


def in_principal_frame(cover: Cover) -> Cover:
    """The proof has set aside far more for rounding than this move takes."""
    before = Clump(cover._ball_set(), None, cover._shape).moments.fields()
    fields = cover._fields | {
        "mass_properties": before | {"center": [0.0] * 3, "axes": np.eye(3).tolist()},
        "moved_from": {"center": before["center"], "axes": before["axes"]},
    }
    return replace(cover, centers=moved(cover.centers, fields), _fields=fields)
