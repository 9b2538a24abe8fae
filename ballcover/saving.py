"""Saving balls in any format, with the solid's mass properties where the format carries them."""

from pathlib import Path

from ballcover.formats.output import PathLike, write_whole
from ballcover.formats.records import BallSet
from ballcover.formats.writers import catalog
from ballcover.formats.writers.model import Model


def write_balls(path: PathLike, balls: BallSet, format: str | None = None, density: float | None = None) -> None:
    """Write the file whole or not at all. Without `format`, the path's suffix decides."""
    catalog.check_output(path, format, density)
    write_whole(path, encode_balls(balls, catalog.choose_format(path, format), density, Path(path).stem))


def encode_balls(balls: BallSet, format: str, density: float | None = None, name: str = "balls") -> bytes:
    """The content of a file. `name` names the body, in the formats that have names."""
    format = catalog.check_format(format)
    catalog.check_density(density)
    kind, body = catalog.FORMATS[format], None
    if kind.is_body:
        from ballcover.mass.clump import Clump  # scipy takes a while to load, and a cover file needs none of it

        clump = Clump.of(balls)
        body = clump.body(density) if kind.has_mass else None
        clump.report()
    return catalog.encode(Model(balls, name, body), format)
