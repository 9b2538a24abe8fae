"""The Point Cloud Library's PCD: text, binary, or binary compressed with LZF."""

import math
import re
import struct
from dataclasses import replace
from itertools import accumulate, compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballcover.base import limits
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble, titles
from ballcover.formats.readers.lines import blocks
from ballcover.formats.records import Geometry, Viewpoints
from ballcover.formats.text import line_at, quote, to_utf8, wide_encoding

_DATA_LINE = re.compile(rb"(?i)[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(\r*\n|\r|\Z)")
_TYPES = {f"{kind}{size}" for kind in "iu" for size in (1, 2, 4, 8)} | {"f4", "f8"}
_COMPRESSED_SIZES = struct.Struct("<II")
_LZF_BEST_RATIO = 88  # three bytes repeat at most 264


class _Header(NamedTuple):
    meanings: list[str]
    types: list[np.dtype[Any]]
    counts: list[int]  # values that each field has
    points: int
    encoding: str
    size: int  # bytes
    viewpoint: Viewpoints | None

    def offsets(self) -> list[int]:
        """Of each field in a binary row, and of the row's end."""
        return [0, *accumulate(kind.itemsize * count for kind, count in zip(self.types, self.counts, strict=True))]


def read(data: bytes, name: str) -> Geometry:
    if wide_encoding(data) or (header := _read_header(data, name)).encoding == "ascii":
        data = to_utf8(data, name)
        header = _read_header(data, name)
    position = titles.find_named(header.meanings, "x", "y", "z")
    normals = titles.find_named(header.meanings, "nx", "ny", "nz")
    if position is None:
        raise InputError(f"{name}: its FIELDS lack one of x, y and z")
    if header.encoding not in _BODY_READERS:
        raise InputError(f"{name}: DATA must be ascii, binary or binary_compressed, not {quote(header.encoding)}")
    chosen = position + (normals or []) + titles.find_viewpoints(header.meanings)
    cloud = assemble.cloud_of_columns(name, _BODY_READERS[header.encoding](data, header, chosen, name), bool(normals))
    return replace(cloud, sensor_origin=header.viewpoint)


def _read_header(data: bytes, name: str) -> _Header:
    if not (end := _DATA_LINE.search(data)):
        raise InputError(f"{name}: the header has no DATA line; the file is cut off, or not a PCD")
    lines = [line.partition("#")[0].split() for line in data[: end.start()].decode("utf-8-sig", "replace").splitlines()]
    entries = {words[0].upper(): words[1:] for words in lines if words}
    fields = entries.get("FIELDS") or entries.get("COLUMNS") or []

    def numbers(key: str, count: int, default: int) -> list[int]:
        words = entries.get(key, [str(default)] * count)
        if len(words) != count or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in words):
            raise InputError(f"{name}: the header's {key} needs {count} whole numbers and is {quote(' '.join(words))}")
        return list(map(int, words))

    kinds, counts = entries.get("TYPE", ["F"] * len(fields)), numbers("COUNT", len(fields), 1)
    codes = [f"{kind.lower()}{size}" for kind, size in zip(kinds, numbers("SIZE", len(fields), 4), strict=False)]
    if len(kinds) != len(fields) or not set(compress(codes, counts)) <= _TYPES:
        raise InputError(f"{name}: the header's TYPE, SIZE and COUNT do not describe its {len(fields)} FIELDS")
    fields, codes = list(compress(fields, counts)), list(compress(codes, counts))  # a field of no values takes no room
    counts = list(filter(None, counts))
    (points,) = (
        numbers("POINTS", 1, 0)
        if "POINTS" in entries
        else [math.prod(numbers("WIDTH", 1, 0) + numbers("HEIGHT", 1, 1))]
    )
    limits.check_limit(name, points, limits.MAX_POINTS, "points")
    if not points:
        raise InputError(f"{name}: holds no points")
    types = [np.dtype(f"<{code}") for code in codes]
    meanings, viewpoint = list(map(titles.meaning, fields)), _translation(entries.get("VIEWPOINT", []))
    return _Header(meanings, types, counts, points, end[1].decode().lower(), end.end(), viewpoint)


def _translation(words: list[str]) -> Viewpoints | None:
    """A quaternion follows it. Few runs need either, so a line that is damaged counts as missing."""
    try:
        place = np.array([float(word) for word in words[:3]]).reshape(1, 3)
    except ValueError:
        return None
    return Viewpoints(place) if (np.abs(place) <= limits.MAX_COORDINATE).all() else None


def _read_text(text: bytes, header: _Header, chosen: list[int], name: str) -> NDArray[Any]:
    # Fields called "_" are padding, which the library leaves out of text.
    unpadded = [count if meaning else 0 for meaning, count in zip(header.meanings, header.counts, strict=True)]
    parts: list[NDArray[Any]] = []
    counts, note, unended = None, "", line_at(text, len(text))
    for block in blocks(text, name, header.size):
        rows = block.rows()
        if not len(rows.sizes):
            continue
        counts = counts or (unpadded if int(rows.sizes[0]) == sum(unpadded) else header.counts)
        places, needed = [sum(counts[:field]) for field in chosen], sum(counts)
        # Padding leaves it open which values are missing or extra, and a short last line is a cut.
        broken = (rows.sizes <= max(places)) | ((rows.sizes != needed) & (0 in unpadded))
        broken |= (rows.sizes < needed) & (rows.lines == unended)
        if (odd := broken if broken.any() else rows.sizes != needed).any():
            row = odd.argmax()
            fault = f"{name}: line {rows.lines[row]}: a point needs {needed} numbers and has {rows.sizes[row]}"
            if broken.any():
                raise InputError(f"{fault}; the file is cut off or damaged")
            note = note or f"{fault}; took the numbers at the end of such rows for missing or extra"
        parts.append(rows.values[rows.starts()[:, None] + places])
    if note:
        warn(note)
    found = sum(map(len, parts))
    if found < header.points:
        raise assemble.cut_off(name, header.points, found, "points")
    if found > header.points:
        warn(f"{name}: the header counts {header.points:,} points, but there are {found:,}; read them all")
    return np.concatenate(parts)


def _read_binary(data: bytes, header: _Header, chosen: list[int], name: str) -> NDArray[Any]:
    offsets = header.offsets()
    if (found := (len(data) - header.size) // offsets[-1]) < header.points:
        raise assemble.cut_off(name, header.points, found, "points")
    return assemble.stack_columns(
        [
            np.ndarray(header.points, header.types[field], data, header.size + offsets[field], offsets[-1:])
            for field in chosen
        ]
    )


def _read_compressed(data: bytes, header: _Header, chosen: list[int], name: str) -> NDArray[Any]:
    """Here the values lie field after field, not point after point."""
    import lzf

    start, offsets = header.size + _COMPRESSED_SIZES.size, header.offsets()
    if len(data) < start:
        raise assemble.cut_off(name, header.points, 0, "points")
    packed_size, size = _COMPRESSED_SIZES.unpack_from(data, header.size)
    limits.check_limit(name, size, limits.MAX_UNPACKED_BYTES, "unpacked bytes")
    if len(data) < start + packed_size:
        raise assemble.cut_off(name, packed_size, len(data) - start, "compressed bytes")
    damaged = InputError(
        f"{name}: byte {start}: the compressed data is damaged: it does not unpack to {header.points:,} points"
    )
    if size != header.points * offsets[-1] or size > _LZF_BEST_RATIO * packed_size:
        raise damaged
    try:
        body = lzf.decompress(data[start : start + packed_size], size)
    except ValueError:
        raise damaged from None
    if body is None or len(body) != size:
        raise damaged
    return assemble.stack_columns(
        [
            np.frombuffer(
                body, header.types[field], header.points * header.counts[field], header.points * offsets[field]
            )[:: header.counts[field]]
            for field in chosen
        ]
    )


_BODY_READERS = {"ascii": _read_text, "binary": _read_binary, "binary_compressed": _read_compressed}
