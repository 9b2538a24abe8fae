"""Moving balls so that their union differs least from a solid, while it keeps the solid's mass properties.

The skin is pushed out where it is inside the solid, and in where it is outside. Each step is the least motion of the
skin that does so, and that also answers the penalties on the errors in volume, center and inertia, linearised.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.mass.filling import RodTable, count_inside, points_along
from ballcover.mass.moments import Moments
from ballcover.mass.rays import Spans
from ballcover.mass.skin import MISMATCH, TERMS, UnionSurface, find_overlaps, integrate_union
from ballcover.shapes.sampling import spread_directions

# An error e costs stiffness × e² / 2, in volumes of the solid: for the volume, the center, and the inertia tensor.
_STIFFNESS = np.repeat([3000.0, 100.0, 10.0], [1, 3, 6])
_YIELDS_AT = np.repeat([np.inf, 0.05, 0.08], [1, 3, 6])  # beyond, it grows linearly: few balls cannot match them all
_MOMENTUM = 0.7  # share of the last step that is kept; without it, misfits are about 1% larger
_DAMPING = 0.004  # of a sphere's area: keeps a ball with little skin from leaping
_MOST_CHANGE = 0.15  # of a ball's radius, in one step
_LEAST_RADIUS = 1e-3  # of the largest
_SAMPLES = 30_000  # of the solid, by which trials are compared
# Rays of all balls together, and the least of each.
_STEP_RAYS, _JUDGING_RAYS, _FINAL_RAYS = (4000, 128), (30_000, 256), (120_000, 512)
_VOLUME_PRECISION = 5e-5  # relative; a hundredth of the error that a clump may have
_VOLUME_STEPS = 60  # at most; each may halve or double the radii
_PLANES_A_RAY = 50  # clipping by this many neighbours takes as long as all else that is done for a ray


class Trial(NamedTuple):
    balls: Floats  # (k, 4)
    cost: float  # the misfit and the penalties
    distance: float  # from the skin to the solid's surface, on average
    missed: Floats  # (m, 3) samples of the solid that are in no ball
    held_once: Floats  # (n, 3) those in one ball alone


class Descent:
    """All at unit scale."""

    def __init__(self, solid: Moments, spans: Spans, count: int, max_radius: float, rng: np.random.Generator) -> None:
        self._volume, self._max_radius, self._rng = solid.volume, max_radius, rng
        self._filling, self._samples = RodTable.of(spans), points_along(spans, _SAMPLES)
        self._to_errors, self._targets = _error_map(solid)
        self._stepping, self._judging, self._final = (
            spread_directions(max(total // count, least)) for total, least in (_STEP_RAYS, _JUDGING_RAYS, _FINAL_RAYS)
        )

    def work_of_a_step(self, balls: Floats) -> float:
        """In rays."""
        return len(self._stepping) * (len(balls) + len(find_overlaps(balls).others) / _PLANES_A_RAY)

    def judge(self, balls: Floats) -> Trial:
        skin, holders = integrate_union(balls, self._judging, self._filling), count_inside(self._samples, balls)[0]
        errors = self._errors(skin)
        misfit = max(2 * np.count_nonzero(holders == 0) / len(holders) + errors[0], 1 / _SAMPLES)
        within = np.minimum(np.abs(errors), _YIELDS_AT)
        penalty = (_STIFFNESS * within * (np.abs(errors) - within / 2))[1:].sum()  # the volume is set right at the end
        distance = misfit * self._volume / skin.areas.sum()
        return Trial(balls, misfit + penalty, distance, self._samples[holders == 0], self._samples[holders == 1])

    def descend(self, balls: Floats, paces: Floats) -> Floats:
        """One step for each pace: the length by which the skin is pushed."""
        step = np.zeros_like(balls)
        for pace, turn in zip(paces, np.linalg.qr(self._rng.normal(size=(len(paces), 3, 3)))[0], strict=True):
            skin = integrate_union(balls, self._stepping @ turn, self._filling)
            drift, radii = _MOMENTUM * step, balls[:, 3]
            step = self._step(skin, radii, drift, pace, np.zeros(len(balls), bool))
            if (held := (radii >= self._max_radius) & (step[:, 3] > 0)).any():
                drift[held, 3] = 0
                step = self._step(skin, radii, drift, pace, held)
            step /= np.maximum(np.linalg.norm(step, axis=1) / (_MOST_CHANGE * radii), 1)[:, None]
            balls = balls + step
            balls[:, 3] = np.clip(balls[:, 3], _LEAST_RADIUS * radii.max(), self._max_radius)
        return balls

    def with_the_volume(self, balls: Floats, final: bool = False) -> tuple[Floats, float]:
        """All radii changed by one length, as far as they can be, and the error in volume that is left."""
        balls, directions = balls.copy(), self._final if final else self._stepping
        for _ in range(_VOLUME_STEPS):
            skin, radii = integrate_union(balls, directions, self._filling), balls[:, 3]
            error = skin.integrals[0] / self._volume - 1
            area = skin.areas[(radii < self._max_radius) | (error > 0)].sum()
            if abs(error) < _VOLUME_PRECISION * (1 if final else 100) or area == 0:
                break
            radii[:] = np.clip(radii - error * self._volume / area, radii / 2, np.minimum(2 * radii, self._max_radius))
        return balls, float(error)

    def _errors(self, skin: UnionSurface) -> Floats:
        return self._to_errors @ skin.integrals - self._targets

    def _step(self, skin: UnionSurface, radii: Floats, drift: Floats, pace: float, held: Bools) -> Floats:
        motion = skin.motion + (_DAMPING * 4 * np.pi * radii**2)[:, None, None] * np.eye(4)
        motion[held, 3, 3] *= 1e9
        give = pace * self._volume * np.linalg.inv(motion)
        step = drift - (give @ skin.slopes[:, MISMATCH, :, None])[..., 0] / self._volume
        errors, slopes = self._errors(skin), skin.slopes[:, :MISMATCH].transpose(0, 2, 1) @ self._to_errors.T
        answers, slopes = (give @ slopes).reshape(-1, 10), slopes.reshape(-1, 10)
        softness = np.maximum(np.abs(errors) / _YIELDS_AT, 1) / _STIFFNESS
        forces = np.linalg.solve(np.diag(softness) + slopes.T @ answers, errors + step.ravel() @ slopes)
        return step - (answers @ forces).reshape(-1, 4)


def _error_map(solid: Moments) -> tuple[Floats, Floats]:
    """A matrix (10, 10) and targets (10,): the errors are the matrix times a union's integrals, less the targets.

    They are those of the volume, of the center in radii of gyration, and of the inertia tensor in the solid's
    principal axes, all relative.
    """
    principal, axes = np.linalg.eigh(solid.inertia)
    gyration = np.sqrt(principal.sum() / 2 / solid.volume)
    about_center = axes.T @ np.column_stack([np.eye(3), -solid.center])
    columns = []
    for place in zip(*TERMS, strict=True):
        integrals = np.zeros((4, 4))
        integrals[place] = integrals[place[::-1]] = 1
        spread = about_center @ integrals @ about_center.T
        inertia = (np.trace(spread) * np.eye(3) - spread) / np.sqrt(np.outer(principal, principal))
        center = about_center @ integrals[3] / gyration
        columns.append([integrals[3, 3] / solid.volume, *center / solid.volume, *inertia[TERMS[0][4:], TERMS[1][4:]]])
    return np.column_stack(columns), np.array([1.0, 0, 0, 0, 1, 1, 1, 0, 0, 0])
