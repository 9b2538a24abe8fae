"""Measuring a union of balls against a solid."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.mass.errors import MassErrors
from ballcover.mass.filling import count_inside, points_along
from ballcover.mass.solid import Interior
from ballcover.mass.union import union_moments

_CROSSINGS = 100_000  # the union's volume is good to about 0.03%
_SAMPLES = 60_000  # of the solid: the misfit is good to about 0.001
_PAIRS = 2_000_000_000  # of a sample and a ball, at most


def mass_errors(balls: Floats, interior: Interior) -> MassErrors:
    """For (k, 4) balls at unit scale, of which at least one has a volume."""
    union, solid = union_moments(balls[:, :3], balls[:, 3], _CROSSINGS), interior.moments()
    samples = points_along(interior.spans, min(_SAMPLES, _PAIRS // len(balls)))
    volume = union.volume / solid.volume
    shared = min(float(np.mean(count_inside(samples, balls)[0] > 0)), volume)
    return MassErrors(
        volume=volume - 1,
        center=float(np.linalg.norm(union.center - solid.center)),
        inertia=tuple((np.linalg.eigvalsh(union.inertia) / np.linalg.eigvalsh(solid.inertia) - 1).tolist()),
        misfit=1 - shared / (1 + volume - shared),
    )
