"""Balls as a rigid body: whose mass properties they are given, and how far their own are from those."""

import logging
from dataclasses import dataclass
from typing import Self

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.formats.records import BallSet
from ballcover.formats.writers.model import Body
from ballcover.mass.moments import Moments
from ballcover.mass.solid import hull_moments, mesh_moments
from ballcover.mass.union import union_moments

DEFAULT_DENSITY = 1000.0  # water in kg/m³, which MuJoCo assumes too

log = logging.getLogger("ballcover")


@dataclass(frozen=True)
class Clump:
    union: Moments
    solid: Moments | None
    about: str  # what `solid` is, or why there is none

    @classmethod
    def of(cls, balls: BallSet) -> Self:
        if not np.any(balls.radii > 0):
            raise InputError("the balls have no volume, so they make no body; choose a format such as json or csv")
        return cls(union_moments(balls.centers, balls.radii), *_find_solid(balls))

    def body(self, density: float | None) -> Body:
        """The solid's mass properties, or else, with a warning, the union's."""
        if self.solid is None:
            warn(f"{self.about}, so mass, center and inertia are those of the balls' union")
        moments = self.solid or self.union
        density = DEFAULT_DENSITY if density is None else float(density)
        with np.errstate(over="ignore"):
            body = Body(density * moments.volume, moments.center, density * moments.inertia)
        if not all(0 < value < np.inf for value in (body.mass, *body.inertia.diagonal())):
            raise InputError(f"at density {density:g} the mass or the inertia is out of range; use other units")
        log.info("mass %.6g at density %g", body.mass, density)
        return body

    def report(self) -> None:
        union, solid = self.union, self.solid
        if solid is None:
            log.info("the balls' union has volume %.6g; there is no solid to compare it with", union.volume)
            return
        ratios = np.linalg.eigvalsh(union.inertia) / np.linalg.eigvalsh(solid.inertia)
        log.info(
            "the balls' union against %s (volume %.6g): volume %s, principal inertias %s, center %.3g away",
            self.about,
            solid.volume,
            f"{union.volume / solid.volume - 1:+.1%}",
            " ".join(f"{ratio - 1:+.1%}" for ratio in ratios),
            np.linalg.norm(union.center - solid.center),
        )


def _find_solid(balls: BallSet) -> tuple[Moments | None, str]:
    shape, solid = balls.geometry, balls.fields.get("solid", "inside")
    if shape is None:
        return None, "the shape is not at hand for balls loaded from a file"
    if solid == "shell":
        return None, f"{shape.name}: a shell encloses nothing"
    if solid == "hull":
        moments = hull_moments(shape.vertices if shape.faces is None else shape.vertices[np.unique(shape.faces)])
        return moments, "the convex hull" if moments else f"{shape.name}: the convex hull is flat"
    if shape.faces is None:
        return None, f"{shape.name}: the volume of a cloud is not known"
    moments = mesh_moments(shape.vertices, shape.faces, solid)
    return moments, "the solid" if moments else f"{shape.name}: the mesh encloses nothing"
