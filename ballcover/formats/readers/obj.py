"""Wavefront OBJ. Only `v`, `vn` and `f` lines are read, so materials and textures need not exist."""

import re

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble
from ballcover.formats.readers.lines import Block, Rows, blocks, join, parse_rows
from ballcover.formats.records import EmptyShapeError, Geometry
from ballcover.formats.text import line_at, to_utf8

_TEXTURE_AND_NORMAL = re.compile(rb"/[-\d/]*")
_CONTINUED = re.compile(rb"^[ \t]*(?:v|vn|f)[ \t](?:[^\n#\\]*\\[ \t]*\n)+[^\n]*", re.MULTILINE)
_NO_PREAMBLE = re.compile(rb"(?m)^[ \t]*(?!(?:mtllib|usemtl|[ogs])\b)[^\s#]")
_FREE_FORM = re.compile(rb"\nsurf\s")
# Scans leave a few vertices in a hundred unused; many more, and no last line end, point to lost faces.
_LEAST_USED_SHARE = 0.9


def read(data: bytes, name: str) -> Geometry:
    text = to_utf8(data, name)
    if b"\\" in text:
        text = _CONTINUED.sub(_join_lines, text)
    vertex_parts, face_parts = [], []
    for block in blocks(text, name):
        vertex_parts.append(_rows(block, b"v"))
        face_parts.append(_rows(block, b"f"))
    vertex_rows, face_rows = join(vertex_parts), join(face_parts)
    if surface := _FREE_FORM.search(text):
        line = line_at(text, surface.start() + 1)
        raise InputError(f"{name}: line {line}: free-form surfaces are not read; export the model as polygons")
    if not len(vertex_rows.sizes):
        fault = InputError if _NO_PREAMBLE.search(text) else EmptyShapeError
        raise fault(f"{name}: has no vertices (lines that start with 'v'), so it is not an OBJ shape")
    vertices = vertex_rows.leading(3, name, "a vertex")
    if not len(face_rows.sizes):
        warn(f"{name}: has no faces, so its vertices are read as a cloud; if it should be a mesh, it is cut off")
        return assemble.cloud(name, vertices, _cloud_normals(text, name, len(vertices)))
    assemble.check_coordinates(name, vertices, lambda vertex: f"line {vertex_rows.lines[vertex]}")
    face_rows = _without_lines(face_rows, text, name)
    corners = _corners(face_rows, vertex_rows.lines, name)
    if not text.endswith(b"\n") and np.count_nonzero(np.bincount(corners)) < _LEAST_USED_SHARE * len(vertices):
        warn(f"{name}: its last line has no end and many vertices are in no face; it may be cut off")
    return assemble.mesh(name, vertices, corners, face_rows.sizes)


def _rows(block: Block, keyword: bytes) -> Rows:
    text, lines = block.after(keyword)
    if keyword == b"f" and b"/" in text:
        text = _TEXTURE_AND_NORMAL.sub(b"", text)
    return parse_rows(text, lines, block.name, keep_blank=True)


def _join_lines(statement: re.Match[bytes]) -> bytes:
    """The line ends move behind the statement, so that later lines keep their numbers."""
    return statement[0].replace(b"\\", b" ").replace(b"\n", b" ") + b"\n" * statement[0].count(b"\n")


def _without_lines(faces: Rows, text: bytes, name: str) -> Rows:
    """Exporters leave faces of two corners where a triangle collapsed. At the very end, one is a cut."""
    if (whole := faces.sizes >= 3).all():
        return faces
    if not whole.any() or (not whole[-1] and faces.lines[-1] == line_at(text, len(text))):
        faces.part(len(whole) - 1, len(whole)).leading(3, name, "a face")
    warn(f"{name}: line {faces.lines[whole.argmin()]}: skipped the faces of under 3 corners, {np.sum(~whole):,} in all")
    return Rows(faces.values[np.repeat(whole, faces.sizes)], faces.sizes[whole], faces.lines[whole])


def _corners(faces: Rows, vertex_lines: Ints, name: str) -> Ints:
    numbers = faces.values
    if numbers.min() < 0:
        # A negative number counts back from the last vertex above its line.
        counted = numbers + 1 + np.repeat(np.searchsorted(vertex_lines, faces.lines), faces.sizes)
        numbers = np.where((numbers < 0) & (counted >= 1), counted, numbers)
    return assemble.as_indices(name, numbers, len(vertex_lines), lambda corner: f"line {faces.line_of(corner)}", 1)


def _cloud_normals(text: bytes, name: str, count: int) -> Floats | None:
    rows = join(_rows(block, b"vn") for block in blocks(text, name))
    return rows.leading(3, name, "a normal") if len(rows.sizes) == count else None
