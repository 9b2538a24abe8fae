"""A glTF's JSON and the arrays in its buffers. Buffers come from the file itself or from beside it, never a URL."""

import base64
import binascii
import os
import re
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ballcover.base import limits
from ballcover.base.errors import InputError
from ballcover.formats.readers.assemble import as_floats, cut_off
from ballcover.formats.readers.gltf_codecs import decode_draco, decode_meshopt
from ballcover.formats.readers.gltf_extensions import DRACO, MESHOPT, extension
from ballcover.formats.readers.json_text import parse_json
from ballcover.formats.text import quote, read_bytes

_GLB_HEADER = struct.Struct("<4sII")
_CHUNK_HEADER = struct.Struct("<I4s")
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4, "MAT4": 16}


class GltfFile:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        chunks = _glb_chunks(data, name) if data.startswith(b"glTF") else {b"JSON": memoryview(data)}
        self.document = parse_json(bytes(chunks[b"JSON"]), name)
        if not isinstance(self.document, dict) or "asset" not in self.document:
            raise InputError(f'{name}: its JSON has no "asset", so it is not a glTF')
        self._embedded = chunks.get(b"BIN\0")
        self._buffers: dict[int, memoryview] = {}
        self._views: dict[int, memoryview] = {}
        self._unpacked: dict[int, NDArray[Any]] = {}  # by accessor
        self._unpacked_bytes = 0

    def item(self, kind: str, index: Any) -> dict[str, Any]:
        """An entry of one of the document's lists, such as "nodes"."""
        items = self.document.get(kind, [])
        if type(index) is not int or not 0 <= index < len(items):
            raise InputError(f"{self.name}: refers to {kind}[{quote(index)[1:-1]}], and there are {len(items)}")
        return items[index]

    def unpack(self, primitive: dict[str, Any], place: str) -> NDArray[Any] | None:
        """Give the accessors of a Draco primitive their values, until the next is unpacked. Returns its triangles."""
        self._unpacked, attributes = {}, primitive["attributes"]
        if not (draco := extension(primitive, DRACO)) or self.has_values(attributes["POSITION"]):
            return None
        values, faces = decode_draco(self._content(draco["bufferView"]), place)
        for key, unique_id in draco["attributes"].items():
            if key in attributes:
                if unique_id not in values:
                    raise InputError(f"{place}: its Draco data lacks {quote(key)}; the file is damaged")
                self._unpacked[attributes[key]] = values[unique_id]
        return faces

    def has_values(self, index: int) -> bool:
        return bool({"bufferView", "sparse"} & set(self.item("accessors", index))) or index in self._unpacked

    def array(self, index: int, kind: str) -> NDArray[Any]:
        """An accessor's values as (count, width), where `kind` is the type that it must have."""
        accessor, place = self.item("accessors", index), f"{self.name}: accessor {index}"
        if accessor["type"] != kind or accessor["componentType"] not in _COMPONENTS:
            raise InputError(f"{place}: does not hold the {kind} numbers that it is used for")
        count, dtype = _natural(accessor["count"]), np.dtype(_COMPONENTS[accessor["componentType"]])
        if index in self._unpacked:
            values = self._unpacked[index].reshape(len(self._unpacked[index]), _WIDTHS[kind])
            # The decoder gives positions as floats, whatever the accessor's type. Some it has normalised already.
            scaled = values.dtype.kind == "f" and accessor.get("normalized") and (np.abs(values) <= 1).all()
            if dtype.kind != "f" and not scaled and (values == np.round(values)).all():
                values = values.astype(dtype)
            dtype = values.dtype
        elif "bufferView" in accessor:
            values = self._view(accessor, count, _WIDTHS[kind], dtype, place)
        else:
            limits.check_limit(
                place, count * _WIDTHS[kind] * dtype.itemsize, limits.MAX_UNPACKED_BYTES, "unpacked bytes"
            )
            values = np.zeros((count, _WIDTHS[kind]), dtype)
        if sparse := accessor.get("sparse"):
            changes, index_type = _natural(sparse["count"]), np.dtype(_COMPONENTS[sparse["indices"]["componentType"]])
            values = np.require(values, requirements="W")
            rows = self._view(sparse["indices"], changes, 1, index_type, place)[:, 0]
            values[rows] = self._view(sparse["values"], changes, _WIDTHS[kind], dtype, place)
        if accessor.get("normalized") and dtype.kind != "f":
            return np.maximum(values / np.iinfo(dtype).max, -1)
        return as_floats(values) if dtype.kind == "f" else values

    def _view(self, user: dict[str, Any], count: int, width: int, dtype: np.dtype[Any], place: str) -> NDArray[Any]:
        view = self.item("bufferViews", user["bufferView"])
        content, row_size = self._content(user["bufferView"]), width * dtype.itemsize
        offset, stride = _natural(user.get("byteOffset", 0)), _natural(view.get("byteStride", 0)) or row_size
        if not count:
            return np.empty((0, width), dtype)
        if stride < row_size or offset + (count - 1) * stride + row_size > len(content):
            raise InputError(f"{place}: its {count:,} rows do not fit in their buffer; the file is cut off or damaged")
        return np.ndarray((count, width), dtype, content, offset, (stride, dtype.itemsize))

    def _content(self, index: int) -> memoryview:
        view, place = self.item("bufferViews", index), f"{self.name}: buffer view {index}"
        if not (packed := next(filter(None, (extension(view, key) for key in MESHOPT)), None)):
            return self._slice(view)
        if index not in self._views:
            count, stride = _natural(packed["count"]), _natural(packed["byteStride"])
            self._unpacked_bytes += count * stride
            limits.check_limit(place, self._unpacked_bytes, limits.MAX_UNPACKED_BYTES, "unpacked bytes")
            self._views[index] = decode_meshopt(self._slice(packed), count, stride, packed, place)
        return self._views[index]

    def _slice(self, view: dict[str, Any]) -> memoryview:
        start = _natural(view.get("byteOffset", 0))
        return self._buffer(view["buffer"])[start : start + _natural(view["byteLength"])]

    def _buffer(self, index: int) -> memoryview:
        buffer = self.item("buffers", index)
        if index not in self._buffers:
            self._buffers[index] = self._load(buffer.get("uri"), f"{self.name}: buffer {index}")
        return self._buffers[index]

    def _load(self, uri: str | None, place: str) -> memoryview:
        if uri is None:
            if self._embedded is None:
                raise InputError(f"{place}: has no data; the file is cut off or damaged")
            return self._embedded
        if uri.startswith("data:"):
            try:
                return memoryview(base64.b64decode(unquote(uri.partition(",")[2]) + "=="))
            except (binascii.Error, ValueError):
                raise InputError(f"{place}: its base64 data is damaged") from None
        relative = unquote(uri).replace("\\", "/")
        if re.match(r"[A-Za-z][\w+.-]*:|/", relative):
            raise InputError(
                f"{place}: is at {quote(uri)}, and URLs and absolute paths are never fetched; "
                "put it beside the file under a relative name, or export one .glb"
            )
        folder = Path(self.name).parent
        for path in (folder / relative, folder / uri):
            if os.path.isfile(path):
                return memoryview(read_bytes(path))
        raise InputError(f"{place}: its data should be in {quote(relative)} beside it, and that file is missing")


def _glb_chunks(data: bytes, name: str) -> dict[bytes, memoryview]:
    if len(data) < _GLB_HEADER.size:
        raise InputError(f"{name}: has only {len(data)} bytes, less than a GLB header; it is cut off")
    _, version, size = _GLB_HEADER.unpack_from(data)
    if version != 2:
        raise InputError(f"{name}: is GLB version {version}; export it as glTF 2.0")
    if size > len(data):
        raise cut_off(name, size, len(data), "bytes")
    chunks: dict[bytes, memoryview] = {}
    offset = _GLB_HEADER.size
    while offset + _CHUNK_HEADER.size <= size and len(chunks) < 2:
        length, kind = _CHUNK_HEADER.unpack_from(data, offset)
        offset += _CHUNK_HEADER.size + length
        chunks[kind] = memoryview(data)[offset - length : offset]
    if b"JSON" not in chunks:
        raise InputError(f"{name}: byte {_GLB_HEADER.size}: the GLB has no JSON chunk; it is damaged")
    return chunks


def _natural(value: Any) -> int:
    if not isinstance(value, int | float) or not 0 <= value < 2**64 or value % 1 != 0:
        raise ValueError(f"{quote(value)} cannot be a count or an offset")
    return int(value)
