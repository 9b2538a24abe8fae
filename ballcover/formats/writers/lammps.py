"""A LAMMPS molecule file: a rigid clump of overlapping spheres."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import least_squares
from scipy.special import softmax

from ballcover.base.arrays import Floats
from ballcover.formats.writers.export import BallExport, RigidBody, join_lines, spell

# xx yy zz yz xz xy: the order in which LAMMPS reads them, although its manual lists xy xz yz.
INERTIA_ORDER = ([0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1])
LEAST_SHARE = 0.01  # of a sphere's share by volume, since LAMMPS refuses a mass of 0
CENTER_WEIGHT = 1e3  # against the inertia: a wrong center makes a grain turn as it falls


def encode(export: BallExport) -> str:
    body, radii = export.body, export.balls.radii
    assert body is not None
    return join_lines(
        [
            "# A clump of spheres from ballcover",
            "",
            f"{len(radii)} atoms",
            f"{spell([body.mass])} mass",
            f"{spell(body.center)} com",
            f"{spell(body.inertia[INERTIA_ORDER])} inertia",
            *_section("Coords", map(spell, export.balls.centers)),
            *_section("Types", ["1"] * len(radii)),
            *_section("Diameters", (spell([2 * radius]) for radius in radii)),
            *_section("Masses", (spell([mass]) for mass in _masses(export.table, body))),
        ]
    )


def _masses(balls: Floats, body: RigidBody) -> Floats:
    """Shares by volume, tilted to balance at the body's center and to come near its inertia.

    LAMMPS goes by these, not by the header, for gravity on the spheres and from its second `run` on.
    """
    square = np.trace(body.inertia) / body.mass
    offsets, radii = (balls[:, :3] - body.center) / square**0.5, balls[:, 3] / square**0.5
    tensors = ((offsets**2).sum(axis=1) + 0.4 * radii**2)[:, None, None] * np.eye(3)
    tensors -= offsets[:, :, None] * offsets[:, None] + body.inertia / np.trace(body.inertia)
    errors = np.column_stack([offsets, tensors[:, *INERTIA_ORDER]])
    by_volume = np.maximum((radii / radii.max()) ** 3, 1e-12)

    def shares(tilt: Floats) -> Floats:
        tilted = softmax(np.log(by_volume) + errors @ tilt)
        return (1 - LEAST_SHARE) * tilted + LEAST_SHARE * by_volume / by_volume.sum()

    weights = np.repeat([CENTER_WEIGHT, 1], [3, 6])
    # The tilt has a small cost of its own, which keeps it finite where the spheres cannot match the body.
    fit = least_squares(lambda tilt: np.r_[weights * (shares(tilt) @ errors), 1e-4 * tilt], np.zeros(9))
    return body.mass * shares(fit.x)


def _section(title: str, values: Iterable[str]) -> list[str]:
    return ["", title, "", *(f"{atom} {value}" for atom, value in enumerate(values, 1))]
