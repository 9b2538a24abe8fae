"""The rows of a PLY file as columns. Text is first parsed to doubles, and then read as binary is."""

import struct
from array import array
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ballcover.base.arrays import Ints, joined_ranges
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers.assemble import cut_off
from ballcover.formats.readers.lines import blocks, join
from ballcover.formats.readers.ply_header import PlyElement, PlyHeader
from ballcover.formats.readers.ply_lines import fit

_STRUCT_CODES = dict(
    zip(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"], "bBhHiIqQefd", strict=True)
)
_PLURALS = {"vertex": "vertices", "face": "faces"}


class PlyTable(NamedTuple):
    """One element's properties, by name."""

    scalars: dict[str, NDArray[Any]]  # (rows,) each
    lists: dict[str, tuple[NDArray[Any], Ints]]  # all items, row after row, and how many each row has


class _Field(NamedTuple):
    name: str
    item: np.dtype[Any]
    length: np.dtype[Any] | None


def read_binary(data: bytes, header: PlyHeader, name: str) -> dict[str, PlyTable]:
    def kind(code: str) -> np.dtype[Any]:
        return np.dtype(f"{header.byte_order}{code}")

    body = np.frombuffer(data, np.uint8, offset=header.size)
    tables, offset = {}, 0
    for element in header.elements:
        fields = [_Field(key, kind(item), kind(length) if length else None) for key, item, length in element.properties]
        tables[element.name], size = _read_element(body[offset:], element, fields, name)
        offset += size
    if data[header.size + offset :].strip(b"\0 \r\n"):
        warn(f"{name}: ignored {len(body) - offset:,} bytes behind the rows that its header counts")
    return tables


def read_text(text: bytes, header: PlyHeader, name: str) -> dict[str, PlyTable]:
    rows = join(block.rows() for block in blocks(text, name, header.size))
    rows, elements = fit(rows, header.elements, name, ended=text.rstrip(b" \t").endswith(b"\n"))
    double = np.dtype(np.float64)
    tables, offset = {}, 0
    for element in elements:
        fields = [_Field(key, double, double if length else None) for key, _, length in element.properties]
        tables[element.name], size = _read_element(rows.values[offset:].view(np.uint8), element, fields, name)
        offset += size // double.itemsize
    if offset < len(rows.values):
        raise InputError(f"{name}: line {rows.line_of(offset)}: there are more rows than the header counts")
    return tables


def _read_element(
    body: NDArray[np.uint8], element: PlyElement, fields: list[_Field], name: str
) -> tuple[PlyTable, int]:
    """The element at the start of `body`, and its size in bytes."""
    if not element.rows or not fields:
        return PlyTable({}, {}), 0
    if all(field.length is None for field in fields):
        row_size = sum(field.item.itemsize for field in fields)
        if row_size * element.rows > len(body):
            raise _cut_off(element, len(body) // row_size, name)
    first_lengths, row_size = _walk(body, element, fields, 1, name)
    if row_size * element.rows <= len(body):
        if table := _read_even_rows(body, element.rows, fields, first_lengths[0], row_size):
            return table, row_size * element.rows
    lengths, size = _walk(body, element, fields, element.rows, name)
    return _read_uneven_rows(body, fields, lengths), size


def _walk(body: NDArray[np.uint8], element: PlyElement, fields: list[_Field], rows: int, name: str) -> tuple[Ints, int]:
    """The lengths (rows, lists) of the lists in the first rows, and the bytes that those rows take."""
    steps, gap = [], 0
    for field in fields:
        if field.length is None:
            gap += field.item.itemsize
        else:
            layout = struct.Struct(
                f"{field.length.str[0].replace('|', '<')}{gap}x{_STRUCT_CODES[field.length.str[1:]]}"
            )
            steps.append((layout.unpack_from, layout.size, field.item.itemsize))
            gap = 0
    lengths, offset, end, buffer = array("q"), 0, len(body), body.data
    for row in range(rows):
        for unpack, size, item_size in steps:
            if offset + size > end:
                raise _cut_off(element, row, name)
            (length,) = unpack(buffer, offset)
            if not length >= 0 or length % 1 != 0:
                raise InputError(f"{name}: {element.name} {row}: {length:g} cannot be the length of a list")
            if length > end:
                raise _cut_off(element, row, name)
            lengths.append(int(length))
            offset += size + int(length) * item_size
        offset += gap
        if offset > end:
            raise _cut_off(element, row, name)
    return np.array(lengths, np.int64).reshape(rows, len(steps)), offset


def _read_even_rows(
    body: NDArray[np.uint8], rows: int, fields: list[_Field], lengths: Ints, row_size: int
) -> PlyTable | None:
    """Views of the columns, if every row's lists are as long as the first row's, as with triangles only."""
    table, offset, remaining = PlyTable({}, {}), 0, iter(lengths.tolist())
    for key, item, length_type in fields:
        if length_type is None:
            table.scalars.setdefault(key, np.ndarray(rows, item, body, offset, (row_size,)))
            offset += item.itemsize
            continue
        length = next(remaining)
        if (np.ndarray(rows, length_type, body, offset, (row_size,)) != length).any():
            return None
        offset += length_type.itemsize
        items = np.ndarray((rows, length), item, body, offset, (row_size, item.itemsize))
        table.lists[key] = items.reshape(-1), np.full(rows, length)
        offset += length * item.itemsize
    return table


def _read_uneven_rows(body: NDArray[np.uint8], fields: list[_Field], lengths: Ints) -> PlyTable:
    fixed = sum((field.item if field.length is None else field.length).itemsize for field in fields)
    item_sizes = np.array([field.item.itemsize for field in fields if field.length is not None], np.int64)
    row_sizes: Ints = fixed + lengths @ item_sizes
    table, offsets, remaining = PlyTable({}, {}), np.cumsum(row_sizes) - row_sizes, iter(lengths.T)
    for key, item, length_type in fields:
        at_any_byte = np.ndarray(max(len(body) - item.itemsize + 1, 0), item, body, 0, (1,))
        if length_type is None:
            table.scalars.setdefault(key, at_any_byte[offsets])
            offsets += item.itemsize
            continue
        sizes = next(remaining)
        offsets += length_type.itemsize
        table.lists[key] = at_any_byte[joined_ranges(offsets, sizes, item.itemsize)], sizes
        offsets += sizes * item.itemsize
    return table


def _cut_off(element: PlyElement, found: int, name: str) -> InputError:
    return cut_off(name, element.rows, found, _PLURALS.get(element.name, f"rows of {element.name!r}"))
