"""LAS and LAZ through laspy, once the counts that it would trust are checked against the file's size."""

import io
import struct

import laspy
import lazrs
import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble, titles
from ballcover.formats.records import Geometry
from ballcover.formats.text import quote

_SHORTEST_HEADER_BYTES = 227
_RECORD_HEADER_BYTES = 54
_VERSION_AT = 24
_LAYOUT_AT = 96  # byte of the header with the points' offset, and then the count of records before them
_BATCH_BYTES = 2**25  # of raw points that are held at once
_LAYERS = {6: 9, 7: 10, 8: 11, 9: 10, 10: 12}  # by point format; each extra byte is one more
_FAULTS = (laspy.LaspyException, lazrs.LazrsError, ValueError, LookupError, TypeError, OverflowError, struct.error)


def read(data: bytes, name: str) -> Geometry:
    _check_header(data, name)
    try:
        # The serial backend starts no threads, which would not survive a fork.
        with laspy.open(io.BytesIO(data), laz_backend=laspy.LazBackend.Lazrs, read_evlrs=False) as reader:
            _check_points(data, reader.header, name)
            (rows, has_normals), count = _read_rows(reader), reader.header.point_count
    except InputError:
        raise
    except BaseException as error:
        # A panic in the decompressor arrives as a BaseException whose class cannot be imported.
        if not isinstance(error, _FAULTS) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name}: the LAS data is cut off or damaged: {quote(error)}") from None
    if not len(rows):
        raise InputError(f"{name}: all {count:,} points are marked as withheld, which means deleted")
    if len(rows) < count:
        warn(f"{name}: left out {count - len(rows):,} of {count:,} points, which are marked as withheld")
    return assemble.cloud_of_columns(name, rows, has_normals)


def _check_header(data: bytes, name: str) -> None:
    if not data.startswith(b"LASF"):
        raise InputError(f"{name}: does not start with 'LASF', so it is not a LAS or LAZ point cloud")
    if len(data) < _SHORTEST_HEADER_BYTES:
        raise InputError(f"{name}: has only {len(data)} bytes, less than a LAS header; it is cut off")
    if data[_VERSION_AT] > 1:
        raise InputError(f"{name}: is LAS {data[_VERSION_AT]}.{data[_VERSION_AT + 1]}; save it as LAS 1.4")
    start, records = struct.unpack_from("<II", data, _LAYOUT_AT)
    if not records * _RECORD_HEADER_BYTES <= start <= len(data):
        raise InputError(f"{name}: byte {_LAYOUT_AT}: the header reaches past the file's end; it is cut off or damaged")


def _check_points(data: bytes, header: laspy.LasHeader, name: str) -> None:
    limits.check_limit(name, header.point_count, limits.MAX_POINTS, "points")
    if not header.point_count:
        raise InputError(f"{name}: holds no points")
    if header.are_points_compressed:
        if lazrs.LazVlr(header.vlrs.get("LasZipVlr")[0].record_data).item_size() != header.point_format.size:
            raise InputError(f"{name}: its header and its compression record disagree on the size of a point")
        _check_layers(data, header, _find_chunk_table(data, header, name), name)
    elif (found := (len(data) - header.offset_to_point_data) // header.point_format.size) < header.point_count:
        raise assemble.cut_off(name, header.point_count, found, "points")


def _find_chunk_table(data: bytes, header: laspy.LasHeader, name: str) -> int:
    """The decompressor sets memory aside for as many chunks as the table claims, and aborts if it cannot."""
    start = header.offset_to_point_data
    (table,) = struct.unpack_from("<q", data, start)
    if table <= start:  # written to a stream, with the table's place at the very end
        (table,) = struct.unpack_from("<q", data, len(data) - 8)
    if not start < table <= len(data) - 8 or struct.unpack_from("<I", data, table + 4)[0] > table - start:
        raise InputError(
            f"{name}: byte {start}: the table of compressed chunks is missing; the file is cut off or damaged"
        )
    return table


def _check_layers(data: bytes, header: laspy.LasHeader, table: int, name: str) -> None:
    """A chunk of LAS 1.4 points is one plain point, a count, and layers whose sizes the decompressor trusts too."""
    if header.point_format.id not in _LAYERS:
        return
    layers = _LAYERS[header.point_format.id] + header.point_format.num_extra_bytes
    sizes = struct.Struct(f"<{header.point_format.size}x{1 + layers}I")
    offset, points = header.offset_to_point_data + 8, 0
    while points < header.point_count:
        count, *layer_sizes = sizes.unpack_from(data, offset)
        if offset + sizes.size + sum(layer_sizes) > table:
            raise InputError(f"{name}: byte {offset}: a compressed chunk reaches past the points; the file is damaged")
        offset, points = offset + sizes.size + sum(layer_sizes), points + count


def _read_rows(reader: laspy.LasReader) -> tuple[Floats, bool]:
    extras = list(reader.header.point_format.extra_dimension_names)
    meanings = list(map(titles.meaning, extras))
    normals = titles.find_named(meanings, "nx", "ny", "nz") or []
    keys = ["x", "y", "z", *(extras[index] for index in normals + titles.find_viewpoints(meanings))]
    has_flags = reader.header.version.minor > 0  # in LAS 1.0 the class takes the whole byte
    parts = []
    with np.errstate(all="ignore"):
        for batch in reader.chunk_iterator(_BATCH_BYTES // reader.header.point_format.size):
            rows = assemble.stack_columns([np.asarray(batch[key]) for key in keys])
            parts.append(rows[np.asarray(batch["withheld"]) == 0] if has_flags else rows)
    return np.concatenate(parts), bool(normals)
