"""STL, binary or text. Every triangle keeps three vertices of its own."""

import re

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble
from ballcover.formats.readers.lines import Rows, blocks, join, parse_rows
from ballcover.formats.records import EmptyShapeError, Geometry
from ballcover.formats.text import line_at, opening, to_utf8, wide_encoding

_HEADER_BYTES = 84  # a title of 80, and the count
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_PROBE_BYTES = 1024
_KEYWORD = re.compile(rb"(?i)\b(?:end ?solid(?:(?!facet\s+normal).)*|solid|facet|vertex|endfacet)")
_STATEMENT = re.compile(rb"(?i)\b(?:facet(?=\s+(?:normal|outer)\b)|vertex(?P<numbers>(?:\s+(?:[-+.\d]|nan|inf)\S*)+))")
_RUN_ON = re.compile(rb"(?i)\S +(facet +normal\b|vertex( +[-+.\d]\S*){3})")
_WRAPPED = re.compile(rb"(?i)\bvertex([ \t]+\S+){0,2}[ \t]*\n\s*[-+.\d]")

# The vertices; and for each facet, how many vertices come before it, and its line.
_Facets = tuple[Rows, Ints, Ints]


def read(data: bytes, name: str) -> Geometry:
    if len(data) == _HEADER_BYTES - 4 and not re.search(rb"(?i)\bfacet\b", data):
        raise EmptyShapeError(f"{name}: holds no triangles, only an STL's title")
    vertices = _read_text(to_utf8(data, name), name) if _is_text(data) else _read_binary(data, name)
    return assemble.mesh(name, vertices, np.arange(len(vertices)))


def check_size(head: bytes, size: int, name: str) -> None:
    """Refuse a binary file of `size` bytes that has too many triangles, also if its header does not count them."""
    found, spare = divmod(size - _HEADER_BYTES, _TRIANGLE.itemsize)
    if not _is_text(head):
        count = min(found, _claimed_count(head)) if spare else found
        limits.check_limit(name, count, limits.MAX_TRIANGLES, "triangles")


def _claimed_count(data: bytes) -> int:
    return int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")


def _is_text(data: bytes) -> bool:
    """Binary files often start with "solid" too, and their titles may be UTF-16."""
    if len(data) == _HEADER_BYTES + _claimed_count(data) * _TRIANGLE.itemsize:
        return False
    if wide_encoding(data):
        return re.search(rb"(?i)\b(facet|endsolid)\b", opening(data)) is not None
    starts_as_text = re.search(rb"(?i)\b(solid|facet)", opening(data)) is not None
    return starts_as_text and b"\0" not in data[:_PROBE_BYTES].removesuffix(b"\0")


def _read_binary(data: bytes, name: str) -> Floats:
    if len(data) < _HEADER_BYTES:
        raise InputError(f"{name}: has only {len(data)} bytes, less than an STL header; it is cut off")
    if b"\0" not in data[:_PROBE_BYTES] and data[:_PROBE_BYTES].isascii():
        raise InputError(f"{name}: line 1: is text, but does not start with 'solid' as an STL file does")
    count = _claimed_count(data)
    found, spare = divmod(len(data) - _HEADER_BYTES, _TRIANGLE.itemsize)
    if found < count:
        raise assemble.cut_off(name, count, found, "triangles")
    if found > count and data[_HEADER_BYTES + count * _TRIANGLE.itemsize :].strip(b"\0 \r\n"):
        if spare:
            warn(f"{name}: ignored the data behind the {count:,} triangles that its header counts")
        else:
            # Programs that write to a stream cannot go back to fill in the count.
            warn(f"{name}: the header counts {count:,} triangles, but there are {found:,}; read them all")
            count = found
    limits.check_limit(name, count, limits.MAX_TRIANGLES, "triangles")
    vertices = assemble.as_floats(np.frombuffer(data, _TRIANGLE, count, _HEADER_BYTES)["corners"]).reshape(-1, 3)
    assemble.check_coordinates(name, vertices, lambda vertex: f"triangle {vertex // 3}")
    return vertices


def _read_text(text: bytes, name: str) -> Floats:
    if not _ends_with_endsolid(text):
        raise InputError(f"{name}: line {line_at(text, len(text) - 1)}: ends without 'endsolid'; the file is cut off")
    rows, facet_starts, facet_lines = _scan_lines(text, name) or _scan_words(text, name)
    sizes = np.diff(facet_starts, append=len(rows.lines))
    if (sizes != 3).any():
        facet = np.argmax(sizes != 3)
        raise InputError(f"{name}: line {facet_lines[facet]}: a facet needs 3 vertices and has {sizes[facet]}")
    if sizes.sum() != len(rows.lines):
        raise InputError(f"{name}: line {rows.lines[0]}: a vertex stands outside any facet")
    vertices = rows.leading(3, name, "a vertex")
    assemble.check_coordinates(name, vertices, lambda vertex: f"line {rows.lines[vertex]}")
    return vertices


def _scan_lines(text: bytes, name: str) -> _Facets | None:
    """None unless each statement has a line of its own, as the standard has it."""
    vertex_parts, facet_parts = [], []
    for block in blocks(text, name):
        numbers, lines = block.after(b"vertex")
        facet_parts.append(block.after(b"facet")[1])
        lowered = block.text.lower()
        if lowered.count(b"vertex") > len(lines) or lowered.count(b"normal") > len(facet_parts[-1]):
            if _RUN_ON.search(block.text):
                return None
        if b"end" in numbers.lower():
            return None
        vertex_parts.append(parse_rows(numbers, lines, name, keep_blank=True))
    rows, facet_lines = join(vertex_parts), np.concatenate(facet_parts)
    if (rows.sizes < 3).any() and _WRAPPED.search(text):
        return None
    return rows, np.searchsorted(rows.lines, facet_lines), facet_lines


def _scan_words(text: bytes, name: str) -> _Facets:
    numbers: list[bytes] = []
    vertex_places, facet_places, facet_starts = [], [], []
    for found in _STATEMENT.finditer(text):
        if found["numbers"]:
            numbers.append(b" ".join(found["numbers"].split()) + b"\n")
            vertex_places.append(found.start())
        else:
            facet_starts.append(len(numbers))
            facet_places.append(found.start())
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
    rows = parse_rows(b"".join(numbers), 1 + np.searchsorted(ends, vertex_places), name, keep_blank=True)
    warn(f"{name}: its statements do not each have a line of their own; read it word by word")
    return rows, np.array(facet_starts, np.int64), 1 + np.searchsorted(ends, facet_places)


def _ends_with_endsolid(text: bytes) -> bool:
    """The solid's name may follow, and a name may be any word."""
    keywords = _KEYWORD.findall(text[-_PROBE_BYTES:])
    return bool(keywords) and keywords[-1].lower().startswith((b"endsolid", b"end solid"))
