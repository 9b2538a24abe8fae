"""Geomview's OFF as text, with its variants that add normals, colours or texture coordinates."""

import re

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import joined_ranges
from ballcover.base.errors import InputError
from ballcover.formats.readers import assemble
from ballcover.formats.readers.lines import Rows, blocks, join
from ballcover.formats.records import Geometry
from ballcover.formats.text import opening, to_utf8

# The keyword is optional, and the ModelNet collection has the counts right behind it, with no blank.
_KEYWORD = re.compile(rb"(?:\s|#[^\n]*\n)*+(?i:ST)?(?i:C)?(?P<normals>N?)C?(?P<dimension>4?n?)(?i:OFF)")


def read(data: bytes, name: str) -> Geometry:
    if re.match(rb"\w*OFF\s+BINARY", opening(data)):
        raise InputError(f"{name}: binary OFF is not read; save it as text, or as PLY")
    text = to_utf8(data, name)
    keyword = _KEYWORD.match(text)
    if keyword and keyword["dimension"]:
        raise InputError(f"{name}: only OFF files in three dimensions are read")
    rows = join(block.rows() for block in blocks(text, name, keyword.end() if keyword else 0))
    vertex_count, face_count = _counts(rows, name)
    vertex_rows = rows.part(1, 1 + vertex_count)
    vertices = vertex_rows.leading(3, name, "a vertex")
    if not face_count:
        normals = vertex_rows.leading(6, name, "a vertex")[:, 3:] if keyword and keyword["normals"] else None
        return assemble.cloud(name, vertices, normals)
    assemble.check_coordinates(name, vertices, lambda vertex: f"line {vertex_rows.lines[vertex]}")
    faces = _without_counts_and_colors(rows.part(1 + vertex_count, 1 + vertex_count + face_count), name)
    corners = assemble.as_indices(name, faces.values, vertex_count, lambda corner: f"line {faces.line_of(corner)}")
    return assemble.mesh(name, vertices, corners, faces.sizes)


def _counts(rows: Rows, name: str) -> tuple[int, int]:
    counts = rows.part(0, 1).values
    if len(counts) not in (2, 3) or not all(count >= 0 and count.is_integer() for count in counts):
        raise InputError(
            f"{name}: line {rows.lines[0] if len(counts) else 1}: expected the counts of vertices and faces"
        )
    vertex_count, face_count, edge_count = (*map(int, counts), 0)[:3]
    limits.check_limit(name, vertex_count, limits.MAX_POINTS, "vertices")
    limits.check_limit(name, face_count, limits.MAX_TRIANGLES, "faces")
    found = len(rows.sizes) - 1
    if found < vertex_count:
        raise assemble.cut_off(name, vertex_count, found, "vertices")
    if found < vertex_count + face_count:
        raise assemble.cut_off(name, face_count, found - vertex_count, "faces")
    if found - vertex_count - face_count not in (0, edge_count):
        line = rows.lines[1 + vertex_count + face_count]
        raise InputError(f"{name}: line {line}: there are more rows than the header counts")
    return vertex_count, face_count


def _without_counts_and_colors(faces: Rows, name: str) -> Rows:
    starts = faces.starts()
    counts = faces.values[starts]
    if not (sound := (counts >= 0) & (counts < faces.sizes) & (counts == np.floor(counts))).all():
        face = sound.argmin()
        raise InputError(
            f"{name}: line {faces.lines[face]}: a face of {counts[face]:g} corners lists {faces.sizes[face] - 1}; "
            "the file is cut off or damaged"
        )
    sizes = counts.astype(np.int64)
    return Rows(faces.values[joined_ranges(starts + 1, sizes)], sizes, faces.lines)
