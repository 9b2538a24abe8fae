"""The header of a PLY file: which elements follow, and how their rows are laid out."""

import re
from typing import NamedTuple

from ballcover.base import limits
from ballcover.base.errors import InputError
from ballcover.formats.text import opening, quote

CORNER_NAMES = ("vertex_indices", "vertex_index")

_END = re.compile(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r*\n|\r|\Z)")
_BYTE_ORDERS = {"ascii": None, "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    word: code
    for code, words in {
        "i1": "char int8",
        "u1": "uchar uint8",
        "i2": "short int16",
        "u2": "ushort uint16",
        "i4": "int int32",
        "u4": "uint uint32",
        "i8": "int64",
        "u8": "uint64",
        "f2": "half float16",
        "f4": "float float32",
        "f8": "double float64",
    }.items()
    for word in words.split()
}
_LONGEST_COUNT = 20  # digits


class Property(NamedTuple):
    name: str
    code: str  # numpy's, without the byte order
    length_code: str | None = None  # for a list


class PlyElement(NamedTuple):
    name: str
    rows: int
    properties: list[Property]


class PlyHeader(NamedTuple):
    byte_order: str | None  # None for text
    elements: list[PlyElement]
    size: int  # bytes


def read_header(data: bytes, name: str) -> PlyHeader:
    if not opening(data).lower().startswith(b"ply"):
        raise InputError(f"{name}: line 1: does not start with 'ply', so it is not a PLY file")
    if not (end := _END.search(data)):
        raise InputError(f"{name}: the header has no 'end_header'; the file is cut off")
    layout, elements = None, []
    for number, line in enumerate(data[: end.start()].replace(b"\r\r\n", b"\n").splitlines(), 1):
        match line.decode(errors="replace").lower().split():
            case ["format", _, version, *_] if re.fullmatch(r"[2-9]\.\d+", version):
                raise InputError(f"{name}: line {number}: is PLY version {quote(version)}, and only 1.0 is read")
            case ["format", word, *_] if word in _BYTE_ORDERS:
                layout = word
            case ["element", element, count] if count.isdecimal() and len(count) <= _LONGEST_COUNT:
                elements.append(PlyElement(element, int(count), []))
            case ["property", "list", length, item, key, *_] if elements and length in _TYPES and item in _TYPES:
                elements[-1].properties.append(Property(key, _TYPES[item], _TYPES[length]))
            case ["property", kind, key, *rest] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(" ".join([key, *rest]), _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"{name}: line {number}: cannot make sense of the header line {quote(line)}")
    if layout is None:
        raise InputError(f"{name}: the header has no 'format' line")
    for listed in elements:
        if listed.name == "vertex":
            limits.check_limit(name, listed.rows, limits.MAX_POINTS, "vertices")
        elif listed.name == "face":
            limits.check_limit(name, listed.rows, limits.MAX_TRIANGLES, "faces")
    return PlyHeader(_BYTE_ORDERS[layout], elements, _size(data, end))


def _size(data: bytes, end: re.Match[bytes]) -> int:
    """Where lines end in a lone carriage return, a line feed behind the last one is the first byte of data."""
    return end.start(1) + 1 if end[0].startswith(b"\r") and end[1].startswith(b"\r") else end.end()
