"""What can be asked of a `Cover` and made from it, and which of its claims still hold afterwards."""

from typing import Any

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.records import BallSet
from ballcover.placement import scaled

_SIMILAR = 1e-5  # relative spread of a matrix's stretches: enough for one that was stored in float32
_ULPS = 8  # above the error of moving a center
_UNSEEN_ROUNDING = 1e-13  # of the balls' extent: a ten-thousandth of what the proof has set aside
_LENGTHS = ("tolerance", "gap", "overshoot", "max_radius", "noise", "raw_gap")
# Keys that speak of the balls as a whole. The others say how the shape was taken, and hold for any balls on it.
_OF_THE_WHOLE = ("gap", "overshoot", "raw_gap", "count", "lower_bound", "mass_errors", "match_volume", "given")


def distances_from(points: Any, balls: Floats) -> Any:
    """For points (..., 3), an array (...)."""
    from ballcover.proof.distance import signed_distances

    try:
        array = np.asarray(points, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"points must be an array of numbers, not {type(points).__name__}") from None
    if array.shape[-1:] != (3,):
        raise InputError(f"points must have the shape (n, 3) or (3,), not {array.shape}")
    rows = array.reshape(-1, 3)
    distances = signed_distances(rows, balls)
    distances[np.isnan(rows).any(axis=1)] = np.nan
    return distances.reshape(array.shape[:-1])[()]


def without_claims(fields: dict[str, Any], *others: str) -> dict[str, Any]:
    """What is left of a cover file's keys when balls are taken out, added or changed."""
    lost = {*_OF_THE_WHOLE, *others} | (set() if "moved_from" in fields else {"mass_properties"})
    return {key: value for key, value in fields.items() if key not in lost}


def selected(balls: BallSet, index: Any) -> BallSet:
    """Fewer balls overshoot no more, but may leave gaps."""
    chosen = np.arange(len(balls.radii))[index]
    if chosen.ndim != 1:
        raise IndexError("a cover takes one index: a number, a slice, a mask or a list of numbers")
    whole = np.array_equal(np.sort(chosen), np.arange(len(balls.radii)))
    fields = without_claims(balls.fields, "covers")
    if whole:
        fields = {key: value for key, value in balls.fields.items() if key != "given"}  # which numbers the balls
    return BallSet(balls.centers[chosen], balls.radii[chosen], fields, balls.geometry)


def united(one: BallSet, other: BallSet) -> BallSet:
    """Balls on one shape cover what either covered, and overshoot as the worse. Of two shapes nothing is claimed."""
    centers, radii = np.vstack([one.centers, other.centers]), np.append(one.radii, other.radii)
    if not _on_one_shape(one, other):
        return BallSet(centers, radii)
    fields = without_claims(one.fields, "covers", "eps", "tolerance", "max_radius")
    for key in ("eps", "tolerance", "max_radius"):
        if key in one.fields and key in other.fields:
            fields[key] = max(one.fields[key], other.fields[key])
    if covered := {each.fields.get("covers") for each in (one, other) if not each.fields.get("gap")} - {None}:
        fields["covers"] = "surface" if "surface" in covered else "points"
    return BallSet(centers, radii, fields, one.geometry)


def _on_one_shape(one: BallSet, other: BallSet) -> bool:
    if one.geometry is None or other.geometry is None:
        return False
    if any(one.fields.get(key) != other.fields.get(key) for key in ("solid", "moved_from", "viewpoint")):
        return False
    pairs = (one.geometry.vertices, other.geometry.vertices), (one.geometry.faces, other.geometry.faces)
    return all(np.array_equal(np.asarray(mine), np.asarray(theirs)) for mine, theirs in pairs)


def transformed(balls: BallSet, matrix: Any) -> BallSet:
    """The shape is scaled and stays where it is, as for the principal frame: the keys say how the balls have moved."""
    scale, turn, shift = _similarity(matrix)
    centers, radii = scale * balls.centers @ turn.T + shift, scale * balls.radii
    fields = dict(balls.fields)
    fields |= {key: scale * fields[key] for key in _LENGTHS if _is_length(fields.get(key))}
    fields.pop("given", None)
    if (total := scale * fields.pop("scale", 1)) != 1:
        fields["scale"] = total
    before = fields.get("moved_from", {"center": [0.0] * 3, "axes": np.eye(3)})
    axes = turn @ np.array(before["axes"])
    center = scale * np.array(before["center"]) - shift @ axes
    fields["moved_from"] = {"center": center.tolist(), "axes": axes.tolist(), "principal": False}
    if stated := fields.get("mass_properties"):
        fields["mass_properties"] = _moved_mass(stated, scale, turn, shift)
    if len(radii) and "covers" in fields:
        radii, fields = _with_room_for_rounding(centers, radii, fields)
    return BallSet(centers, radii, fields, balls.geometry and scaled(balls.geometry, scale))


def _is_length(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _with_room_for_rounding(centers: Floats, radii: Floats, fields: dict[str, Any]) -> tuple[Floats, dict[str, Any]]:
    """Far from the origin, rounding a center could open a gap."""
    room = _ULPS * float(np.spacing(np.abs(centers).max()))
    if room <= _UNSEEN_ROUNDING * (np.ptp(centers, axis=0).max() + radii.max()):
        return radii, fields
    grown = {key: fields[key] + 2 * room for key in ("tolerance", "max_radius") if _is_length(fields.get(key))}
    if fields.get("eps") and fields.get("tolerance"):
        grown["eps"] = fields["eps"] * grown["tolerance"] / fields["tolerance"]
    return radii + room, fields | grown


def _moved_mass(stated: dict[str, Any], scale: float, turn: Floats, shift: Floats) -> dict[str, Any]:
    axes = np.array(stated["axes"]) @ turn.T
    axes[2] = np.cross(axes[0], axes[1])  # right-handed after a mirror too
    return stated | {
        "volume": stated["volume"] * scale**3,
        "center": (scale * turn @ stated["center"] + shift).tolist(),
        "axes": axes.tolist(),
        "inertias": [inertia * scale**5 for inertia in stated["inertias"]],
    }


def _similarity(matrix: Any) -> tuple[float, Floats, Floats]:
    """The scale, the (3, 3) turn or mirror, and the shift."""
    try:
        array = np.array(matrix, np.float64)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape not in ((3, 3), (4, 4)) or not np.isfinite(array).all():
        raise InputError("the matrix must be 4 × 4 or 3 × 3, of finite numbers")
    if len(array) == 4 and not np.allclose(array[3], [0, 0, 0, 1], rtol=0, atol=1e-12):
        raise InputError("the matrix must end in the row 0 0 0 1, with the translation in its last column")
    left, stretches, right = np.linalg.svd(array[:3, :3])
    if stretches[2] <= (1 - _SIMILAR) * stretches[0]:
        raise InputError(
            f"the matrix stretches by {stretches[2]:.6g} to {stretches[0]:.6g}, which would turn balls into "
            "ellipsoids; transform the shape, and cover it again"
        )
    scale = 1.0 if abs(stretches - 1).max() <= _SIMILAR else float(stretches[1])
    turn = array[:3, :3] / scale
    if not np.allclose(turn @ turn.T, np.eye(3), rtol=0, atol=1e-15):
        turn = left @ right
    return scale, turn, array[:3, 3] if len(array) == 4 else np.zeros(3)
