"""PLY: polygons, triangle strips, clouds and Gaussian splats, as text or in either byte order."""

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.readers import assemble, ply_body
from ballcover.formats.readers.ply_body import PlyTable
from ballcover.formats.readers.ply_header import CORNER_NAMES, read_header
from ballcover.formats.readers.polygons import from_strips
from ballcover.formats.records import EmptyShapeError, Geometry
from ballcover.formats.text import to_utf8, wide_encoding

_NORMAL_NAMES = (("nx", "ny", "nz"), ("normal_x", "normal_y", "normal_z"))


def read(data: bytes, name: str) -> Geometry:
    tables = _read_tables(data, name)
    if "vertex" not in tables or not any(tables["vertex"]):
        raise EmptyShapeError(f"{name}: holds no vertices")
    vertex = tables["vertex"]
    vertices = _unpack_splats(tables, name) if "packed_position" in vertex.scalars else _columns(vertex, "xyz")
    if vertices is None:
        raise InputError(f"{name}: its vertices lack one of the properties x, y and z")
    faces, strips = (_corner_list(tables, element, name) for element in ("face", "tristrips"))
    if strips:
        triangles = _strip_triangles(*strips, len(vertices), name).reshape(-1)
        corners, sizes = faces or (triangles[:0], triangles[:0])
        faces = np.concatenate([corners, triangles]), np.concatenate([sizes, np.full(len(triangles) // 3, 3)])
    if faces:
        return assemble.mesh(name, vertices, *faces)
    return assemble.cloud(name, vertices, _normals(vertex), _columns(vertex, ("vp_x", "vp_y", "vp_z")))


def _read_tables(data: bytes, name: str) -> dict[str, PlyTable]:
    if not wide_encoding(data) and (header := read_header(data, name)).byte_order:
        return ply_body.read_binary(data, header, name)
    text = to_utf8(data, name)
    if (header := read_header(text, name)).byte_order:
        raise InputError(f"{name}: a binary PLY was saved as UTF-16 text, which ruins it; get the file again")
    return ply_body.read_text(text, header, name)


def _columns(table: PlyTable, keys: str | tuple[str, ...]) -> Floats | None:
    if not all(key in table.scalars for key in keys):
        return None
    return assemble.stack_columns([table.scalars[key] for key in keys])


def _normals(vertex: PlyTable) -> Floats | None:
    if "f_dc_0" in vertex.scalars:
        return None  # Gaussian splats carry nx, ny and nz only as padding
    return next((normals for keys in _NORMAL_NAMES if (normals := _columns(vertex, keys)) is not None), None)


def _corner_list(tables: dict[str, PlyTable], element: str, name: str) -> tuple[Ints, Ints] | None:
    if element not in tables or not any(table := tables[element]):
        return None
    for key in CORNER_NAMES:
        if key in table.lists:
            return table.lists[key]
    if len(table.lists) == 1 and "texcoord" not in table.lists:
        return next(iter(table.lists.values()))
    raise InputError(f"{name}: the element {element!r} has no list called vertex_indices")


def _strip_triangles(corners: Ints, sizes: Ints, vertex_count: int, name: str) -> Ints:
    restarts = corners == (np.iinfo(corners.dtype).max if corners.dtype.kind == "u" else -1)
    indices = assemble.as_indices(name, np.where(restarts, 0, corners), vertex_count, lambda at: f"strip entry {at}")
    return from_strips(np.insert(np.where(restarts, -1, indices), np.cumsum(sizes), -1))


def _unpack_splats(tables: dict[str, PlyTable], name: str) -> Floats:
    """Compressed splats: 11, 10 and 11 bits place each centre in the box of its chunk of 256."""
    packed = tables["vertex"].scalars["packed_position"]
    boxes = _columns(tables.get("chunk", PlyTable({}, {})), ("min_x", "min_y", "min_z", "max_x", "max_y", "max_z"))
    chunks = np.arange(len(packed)) // 256
    if boxes is None or len(boxes) <= chunks[-1] or packed.dtype.kind != "u":
        raise InputError(f"{name}: its compressed splats lack their chunks; save it as a plain PLY")
    assemble.check_coordinates(name, boxes, lambda chunk: f"chunk {chunk}")
    largest = np.array([2**11 - 1, 2**10 - 1, 2**11 - 1])
    shares = (packed.astype(np.int64)[:, None] >> [21, 11, 0] & largest) / largest
    return boxes[chunks, :3] * (1 - shares) + boxes[chunks, 3:] * shares
