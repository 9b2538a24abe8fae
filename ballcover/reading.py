"""How a shape is to be taken: as a depth image, seen from where, how far cleaned, and with what solid."""

import logging
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.base.limits import MAX_COORDINATE
from ballcover.base.options import check_options
from ballcover.base.workers import ALONE, Workers
from ballcover.formats.readers.intrinsics import numbers_in, read_intrinsics
from ballcover.formats.records import Geometry, NoIntrinsicsError, Viewpoints
from ballcover.formats.shape_files import parse_shape, read_shape
from ballcover.shapes.shape import Shape

log = logging.getLogger("ballcover")

_FEWEST_POINTS = 33  # among fewer, a point at the viewpoint cannot be told from a viewpoint on the surface


@dataclass(frozen=True, eq=False)
class Reading:
    """The keywords of `cover` that say so. It refuses bad values before any shape is read."""

    cover: str | None = None
    solid: str | None = None
    drop_outliers: bool = False
    denoise: bool | None = None
    viewpoint: Any = None
    intrinsics: Any = None
    depth_scale: float | None = None

    def __post_init__(self) -> None:
        check_options(cover=self.cover, shape_solid=self.solid, depth_scale=self.depth_scale)
        if self.viewpoint is not None:
            object.__setattr__(self, "viewpoint", _as_viewpoints(self.viewpoint))
            if self.solid not in (None, "unseen"):
                raise InputError(f"--viewpoint implies --solid unseen, so leave out either it or --solid {self.solid}")
        if self.intrinsics is not None:
            object.__setattr__(self, "intrinsics", read_intrinsics(self.intrinsics))
            if self.viewpoint is not None:
                raise InputError("a depth image is seen from its camera, so leave out --viewpoint")
        elif self.depth_scale is not None:
            raise InputError("--depth-scale is for a depth image, which needs --intrinsics too")

    @classmethod
    def among(cls, keywords: dict[str, Any]) -> Self:
        return cls(**{name: keywords[name] for name in cls.__annotations__})

    @property
    def kind(self) -> str:
        """Of solid."""
        return self.solid or ("inside" if self.viewpoint is None and self.intrinsics is None else "unseen")

    def parse(self, data: bytes, name: str) -> Geometry:
        """The content of a file, for `read` to take."""
        if self.intrinsics is None:
            return parse_shape(data, name)
        from ballcover.formats.readers.depth import parse_depth

        return parse_depth(data, name, self.intrinsics, self.depth_scale)

    def read(self, source: Any) -> Geometry:
        """In the input's own units, with the viewpoints that hold."""
        geometry = self._read_plain(source)
        if geometry.faces is not None and self.kind == "unseen":
            raise InputError(
                f"{geometry.name}: is a mesh, and --solid unseen and --viewpoint are for the points of a scan; "
                "use --solid wrap to fill what a mesh hides"
            )
        return _seen(geometry, self.viewpoint) if self.kind == "unseen" else geometry

    def read_as_recorded(self, source: Any, fields: dict[str, Any]) -> tuple[Self, Geometry]:
        """Take a scan as a cover file says that it was taken, in all that this reading leaves open."""
        reading = self
        try:
            geometry = self._read_plain(source)
        except NoIntrinsicsError:
            if "intrinsics" not in fields:
                raise
            solid = self.solid or fields.get("solid")
            reading = replace(self, solid=solid, intrinsics=fields["intrinsics"], depth_scale=fields.get("depth_scale"))
            geometry = reading._read_plain(source)
        if geometry.faces is None:
            reading = reading._as_recorded(geometry, fields)
        return reading, reading.read(geometry)

    def clean(self, geometry: Geometry, workers: Workers = ALONE) -> Geometry:
        if not (self.drop_outliers or self.denoise) or geometry.cleaning:
            return geometry
        if geometry.faces is not None:
            fault = "noise to remove" if self.denoise else "outliers to drop"
            warn(f"{geometry.name}: is a mesh, and only a cloud has {fault}")
            return geometry
        from ballcover.shapes.scans.cleaning import cleaned  # loads scipy, which a closed mesh never needs

        return cleaned(geometry, bool(self.denoise), workers)

    def shape(self, geometry: Geometry, workers: Workers = ALONE) -> Shape:
        """Of a geometry that was read, and then scaled."""
        return Shape.of(self.clean(geometry, workers), self.cover, self.kind, workers)

    def _read_plain(self, source: Any) -> Geometry:
        if self.intrinsics is None or isinstance(source, Geometry):
            return read_shape(source)
        from ballcover.formats.readers.depth import read_depth

        return read_depth(source, self.intrinsics, self.depth_scale)

    def _as_recorded(self, cloud: Geometry, fields: dict[str, Any]) -> Self:
        changes: dict[str, Any] = {}
        if self.denoise is None and fields.get("denoise") is True and not cloud.cleaning:
            changes["denoise"] = True
        if fields.get("solid") == "unseen" and self.solid in (None, "unseen"):
            changes |= {} if self.kind == "unseen" else {"solid": "unseen"}
            # Another scan of the same scene has viewpoints of its own.
            has_own = cloud.viewpoints is not None or cloud.sensor_origin is not None
            knows_better = cloud.sensor or (has_own and not fields.get("viewpoint_given"))
            if "viewpoint" in fields and self.viewpoint is None and not knows_better:
                changes["viewpoint"] = fields["viewpoint"]
            if fields.get("dropped_outliers") and not (fields.get("denoise") or self.drop_outliers or cloud.cleaning):
                changes["drop_outliers"] = True
        if changes:
            flags = [f"--{name.replace('_', '-')}{' unseen' * (name == 'solid')}" for name in changes]
            log.info("%s: taken with %s, as it was for these balls", cloud.name, ", ".join(flags))
        return replace(self, **changes)


def _as_viewpoints(given: Any) -> Floats:
    """(1, 3), or (n, 3) for one a point."""
    try:
        viewpoints = np.array(numbers_in(given) if isinstance(given, str) else given, np.float64)
    except (ValueError, TypeError, OverflowError):
        viewpoints = np.empty(0)
    if viewpoints.shape[-1:] != (3,) or not viewpoints.size:
        raise InputError(
            f"viewpoint must be three numbers X,Y,Z, or an (n, 3) array of one for each point, not {given!r:.60}"
        )
    if viewpoints.size == 3 and not (np.abs(viewpoints) <= MAX_COORDINATE).all():
        raise InputError(f"viewpoint must be finite, not {given!r:.60}")
    return viewpoints.reshape(-1, 3)


def _seen(cloud: Geometry, given: Floats | None) -> Geometry:
    """With the viewpoints that were given, or else the file's."""
    name, viewpoints, sensor = cloud.name, cloud.viewpoints or cloud.sensor_origin, dict(cloud.sensor)
    if given is not None:
        rows = given[cloud.finite] if cloud.finite is not None and len(given) == len(cloud.finite) else given
        if len(rows) not in (1, len(cloud.vertices)):
            raise InputError(f"{name}: has {len(cloud.vertices):,} points, but {len(given):,} viewpoints were given")
        viewpoints, sensor = Viewpoints.of(rows), {"viewpoint_given": True}
    if viewpoints is None:
        raise InputError(
            f"{name}: --solid unseen needs a viewpoint, and the cloud has none; "
            "give --viewpoint X,Y,Z, or the fields vp_x, vp_y and vp_z"
        )
    if not viewpoints.usable:
        raise InputError(f"{name}: a point's viewpoint is NaN, infinite or too large; mend it, or give one --viewpoint")
    places = viewpoints.places
    sensor |= {"viewpoint": places[0].tolist()} if len(places) == 1 else {"viewpoint_count": len(places)}
    cloud = replace(cloud, viewpoints=viewpoints, sensor=sensor)
    returned = (cloud.vertices != viewpoints.at(np.s_[:])).any(axis=1)
    if returned.all():
        return cloud
    if returned.sum() < _FEWEST_POINTS:
        raise InputError(f"{name}: a viewpoint lies on the surface; give the place where the sensor stood")
    log.info("%s: skipped %d points that lie at their viewpoint, as rays that hit nothing", name, (~returned).sum())
    return cloud.select(returned)
