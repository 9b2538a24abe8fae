"""Clouds as rows of text: XYZ, TXT, CSV, PTS and their like."""

from ballcover.formats.readers import assemble, columns, titles
from ballcover.formats.readers.table import TextTable
from ballcover.formats.records import Geometry


def read(data: bytes, name: str) -> Geometry:
    table = TextTable(data, name, 3, "x, y, z")
    layout = table.layout
    position = titles.find_named(layout.meanings, "x", "y", "z") or layout.unnamed()
    normals = titles.find_named(layout.meanings, "nx", "ny", "nz")
    if normals is None and len(layout.meanings) < layout.width:
        normals = columns.find_normals(layout.sample, max(position) + 1)
    rows = table.read(position + (normals or []) + titles.find_viewpoints(layout.meanings))
    return assemble.cloud_of_columns(name, rows, bool(normals))
