"""Clouds as rows of text: XYZ, TXT, CSV, PTS and their like."""

from ballcover.formats.readers import assemble, columns
from ballcover.formats.readers.table import Table
from ballcover.formats.records import Geometry


def read(data: bytes, name: str) -> Geometry:
    table = Table(data, name, 3, "x, y, z")
    if position := columns.find_named(table.meanings, "x", "y", "z"):
        normals = columns.find_named(table.meanings, "nx", "ny", "nz")
    else:
        position = table.unnamed(3)
        normals = columns.find_normals(table.sample, position[-1] + 1)
    rows = table.read(position + (normals or []))
    return assemble.cloud(name, rows[:, :3], rows[:, 3:] if normals else None)
