"""Sizes past which input is refused, before memory is set aside for it. docs/reference/formats.md lists them."""

from ballcover.base.errors import InputError

# Bytes. Files are read whole; 100 million points as text, with colours, take about 5 GB.
MAX_FILE_BYTES = 8 * 2**30
# Bytes that an archive or a compressed block may unpack to; a 3MF of ten million triangles takes about 1 GB.
MAX_UNPACKED_BYTES = 2 * 2**30
# Points of a cloud or vertices of a mesh: 2.4 GB of coordinates, and within 32-bit indices.
MAX_POINTS = 100_000_000
# Triangles, after a scene's copies are placed: 1.2 GB of indices.
MAX_TRIANGLES = 50_000_000
# Nodes of a scene, every copy counted. A few lines of nested copies can ask for billions.
MAX_SCENE_NODES = 200_000
# Balls that a tolerance may call for. Covers in use have tens to thousands.
MAX_BALLS = 200_000
# Sets, or elements, that a sparse matrix file may claim to have; a search keeps about 200 bytes for each.
MAX_SETS = 50_000_000
# Largest size of a coordinate or a radius, so that a product of five lengths (an inertia) stays finite.
MAX_COORDINATE = 1e60


class LimitError(InputError):
    """Input past a limit."""


def check_limit(name: str, amount: int, limit: int, unit: str) -> None:
    """Refuse an amount that the file called `name` has, or claims to have."""
    if amount > limit:
        raise LimitError(f"{name}: {amount:,} {unit} is past the limit of {limit:,}; the file is damaged or too large")
