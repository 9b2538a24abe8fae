"""Balls as a rigid body: whose mass properties they are given, and how far their own are from those."""

import logging
from functools import cached_property

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.formats.records import BallSet
from ballcover.formats.writers.export import RigidBody
from ballcover.mass.comparison import mass_errors
from ballcover.mass.moments import Moments
from ballcover.mass.solid import Interior, NoVolumeError, find_interior
from ballcover.mass.union import union_moments
from ballcover.placement import moved_back
from ballcover.shapes.frame import Frame
from ballcover.shapes.shape import Shape, solid_of

DEFAULT_DENSITY = 1000.0  # water in kg/m³, which MuJoCo assumes too
FAR_OFF = 0.05  # of the volume

log = logging.getLogger("ballcover")


class Clump:
    """Each figure is worked out once, and said once, for any number of files."""

    def __init__(self, balls: BallSet, density: float | None, shape: Shape | None) -> None:
        """`shape` is that of the balls, where it is ready."""
        if not np.any(balls.radii > 0):
            raise InputError("the balls have no volume, so they make no body; choose a format such as json or csv")
        self._balls, self._density = balls, DEFAULT_DENSITY if density is None else float(density)
        self._matched = balls.fields.get("match_volume") is True
        self._reported = self._hinted = self._matched  # a clump's summary has its errors
        self._volume_error = 0.0
        self._shape, self._why_no_solid = shape, ""

    @cached_property
    def moments(self) -> Moments:
        """Those that the balls came with, or else the solid's, or else the union's."""
        if stated := self._balls.fields.get("mass_properties"):
            return Moments.of_fields(stated)
        if self._solid:
            return self._solid[0].moments(self._solid[1]).moved(self._balls.fields.get("moved_from"))
        if not self._matched:
            warn(f"{self._why_no_solid}, so mass, center and inertia are those of the balls' union")
        return self._union

    @cached_property
    def body(self) -> RigidBody:
        density, moments = self._density, self.moments
        with np.errstate(over="ignore"):
            body = RigidBody(density, density * moments.volume, moments.center, density * moments.inertia)
        if not all(0 < value < np.inf for value in (body.mass, *body.inertia.diagonal())):
            raise InputError(f"at density {self._density:g} the mass or the inertia is out of range; use other units")
        across = (6 / np.pi * moments.volume) ** (1 / 3)  # so that a slip of units shows
        log.info("mass %.6g at density %g, as much as a sphere %.3g across", body.mass, density, across)
        return body

    def report(self, as_particle: bool) -> None:
        if not self._reported:
            self._reported = True
            self._compare()
        if as_particle and not self._hinted and abs(self._volume_error) > FAR_OFF:
            self._hinted = True
            log.info(
                "as a particle, the balls have %.3g times the solid's volume; --match-volume corrects that",
                1 + self._volume_error,
            )

    @cached_property
    def _solid(self) -> tuple[Interior, Frame] | None:
        try:
            return _find_solid(self._balls, self._shape)
        except NoVolumeError as error:
            self._why_no_solid = str(error)
            return None

    @cached_property
    def _union(self) -> Moments:
        return union_moments(self._balls.centers, self._balls.radii)

    def _compare(self) -> None:
        if self._solid is None:
            log.info("the balls' union has volume %.6g; there is no solid to compare it with", self._union.volume)
            return
        (interior, frame), balls = self._solid, moved_back(self._balls)
        errors = mass_errors(frame.unit_balls(balls.centers, balls.radii), interior)
        about = "the convex hull" if balls.fields.get("solid") == "hull" else "the solid"
        log.info("the balls' union against %s (volume %.6g): %s", about, interior.moments(frame).volume, errors)
        self._volume_error = 0.0 if interior.one_sided else errors.volume


def _find_solid(balls: BallSet, shape: Shape | None) -> tuple[Interior, Frame]:
    geometry, kind = balls.geometry, balls.fields.get("solid", "inside")
    if geometry is None:
        raise NoVolumeError("the shape is not at hand for balls loaded from a file")
    if geometry.faces is None and kind == "inside":
        raise NoVolumeError(f"{geometry.name}: the volume of a cloud is only an estimate")
    solid, frame = solid_of(geometry, kind, shape)
    return find_interior(solid, kind, geometry.name), frame
