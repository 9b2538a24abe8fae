"""Saving balls in any format, with the solid's mass properties where the format carries them."""

from pathlib import Path

from ballcover.formats import writers
from ballcover.formats.exports.model import Model
from ballcover.formats.output import PathLike, write_whole
from ballcover.formats.records import BallSet


def write_balls(path: PathLike, balls: BallSet, format: str | None = None, density: float | None = None) -> None:
    """Write the file whole or not at all. Without `format`, the path's suffix decides."""
    writers.check_output(path, format, density)
    write_whole(path, encode_balls(balls, writers.choose_format(path, format), density, Path(path).stem))


def encode_balls(balls: BallSet, format: str, density: float | None = None, name: str = "balls") -> bytes:
    """The content of a file. `name` names the body, in the formats that have names."""
    format = writers.check_format(format)
    writers.check_density(density)
    kind, body = writers.FORMATS[format], None
    if kind.is_body:
        from ballcover.mass.clump import Clump  # scipy takes a while to load, and a cover file needs none of it

        clump = Clump.of(balls)
        body = clump.body(density) if kind.has_mass else None
        clump.report()
    return writers.encode(Model(balls, name, body), format)
