"""Saving balls in any format, with the solid's mass properties where the format carries them; and saving the solid."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike, write_whole
from ballcover.formats.records import BallSet, Geometry
from ballcover.formats.writers import catalog
from ballcover.formats.writers.export import BallExport
from ballcover.placement import moved

if TYPE_CHECKING:
    from ballcover.mass.clump import Clump
    from ballcover.shapes.shape import Shape


class Saver:
    """Writes one set of balls to any number of files, and reports on their mass once."""

    def __init__(self, balls: BallSet, density: float | None = None, shape: "Shape | None" = None) -> None:
        """`shape` spares finding the solid again."""
        catalog.check_density(density)
        self._balls, self._density, self._shape = balls, density, shape

    def write(self, path: PathLike, format: str | None = None) -> None:
        """Write the file whole or not at all. Without `format`, the path's suffix decides."""
        catalog.check_output(path, format)
        write_whole(path, self.encode(catalog.choose_format(path, format), Path(path).stem))

    def encode(self, format: str, name: str = "balls") -> bytes:
        """The content of a file. `name` names the body, in the formats that have names."""
        format = catalog.check_format(format)
        kind = catalog.FORMATS[format]
        # A file of rows holds no mass, but a clump's is printed to go with it.
        weighed = kind.has_mass or (format == "liggghts" and self._balls.fields.get("match_volume"))
        body = self._clump.body if weighed else None
        if kind.has_mass or kind.is_particle:
            self._clump.report(kind.is_particle)
        return catalog.encode(BallExport(self._balls, name, body), format)

    @cached_property
    def _clump(self) -> "Clump":
        from ballcover.mass.clump import Clump  # scipy takes a while to load, and a cover file needs none of it

        return Clump(self._balls, self._density, self._shape)


def check_has_solid_mesh(geometry: Geometry, kind: str) -> None:
    if geometry.faces is None and kind != "hull":
        raise InputError(
            f"{geometry.name}: is a cloud, whose solid is no mesh and cannot be saved, unless it is the hull"
        )


def write_solid(path: PathLike, geometry: Geometry, fields: dict[str, Any], shape: "Shape | None" = None) -> None:
    """The solid that the balls with these fields were made for, in their frame. `shape` spares finding it again."""
    from ballcover.formats.writers.meshes import encode_mesh
    from ballcover.shapes.shape import solid_of
    from ballcover.shapes.solids.boundary import boundary_mesh

    format, kind = catalog.check_mesh_output(path), fields.get("solid", "inside")
    check_has_solid_mesh(geometry, kind)
    vertices, faces = boundary_mesh(*solid_of(geometry, kind, shape), geometry.name)
    if (frame := fields.get("moved_from")) and np.linalg.det(frame["axes"]) < 0:
        faces = faces[:, ::-1]  # a mirror turns a mesh inside out
    write_whole(path, encode_mesh(moved(vertices, fields), faces, format, Path(path).stem))
