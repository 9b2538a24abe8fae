"""Small files of every format, written from known shapes by code that shares nothing with the readers."""

import base64
import io
import json
import struct
import zipfile

import laspy
import lzf
import numpy as np
import pytest

from ballcover.base.errors import InputError
from ballcover.formats.shape_files import parse_shape

# An L-shaped prism. A fan from the first or the second corner of its outline would leave the outline.
OUTLINE = [(3, 0), (3, 1), (1, 1), (1, 3), (0, 3), (0, 0)]
VERTICES = np.array([(x - 0.5, y + 0.25, z) for z in (-0.125, 1.875) for x, y in OUTLINE])
POLYGONS = [[5, 4, 3, 2, 1, 0], [6, 7, 8, 9, 10, 11], *([i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6] for i in range(6))]
TRIANGLES = np.array(
    [t for i in (3, 4, 5, 0) for t in ([2, (i + 1) % 6, i], [8, i + 6, (i + 1) % 6 + 6])]
    + [t for a, b, c, d in POLYGONS[2:] for t in ([a, b, c], [a, c, d])]
)
AREA, VOLUME = 34.0, 10.0

# Eighths survive single precision and three decimals.
POINTS = np.random.default_rng(0).integers(-800, 800, (12, 3)) / 8
NORMALS = np.array([np.roll([0.0, 0.0, (-1.0) ** i], i) for i in range(12)])


def measure(geometry):
    """Area and signed volume: a triangle outside its polygon changes the first, one turned over the second."""
    a, b, c = (geometry.vertices - geometry.vertices.mean(axis=0))[geometry.faces.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2, (a * np.cross(b, c)).sum() / 6


def read(content, name):
    return parse_shape(content.encode() if isinstance(content, str) else content, name)


def assert_refused(content, name, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(content, name)
    assert str(raised.value).startswith(f"{name}: ")
    assert "\n" not in str(raised.value)


def assert_same(found, expected):
    for key in ("vertices", "faces", "normals"):
        np.testing.assert_array_equal(getattr(found, key), getattr(expected, key), strict=True)


def words(values, separator=" "):
    return separator.join(map(str, np.ravel(values).tolist()))


def rows(table, separator=" ", prefix=""):
    return "".join(f"{prefix}{words(row, separator)}\n" for row in table)


def obj(vertices=VERTICES, polygons=POLYGONS):
    return rows(vertices, prefix="v ") + rows([np.add(polygon, 1) for polygon in polygons], prefix="f ")


def off():
    return "OFF\n12 8 0\n" + rows(VERTICES) + rows([[len(polygon), *polygon] for polygon in POLYGONS])


def ply_header(layout, *lines):
    return "\n".join(["ply", f"format {layout} 1.0", *lines, "end_header\n"])


XYZ_PROPERTIES = ["property float x", "property float y", "property float z"]


def ply(order=None, polygons=POLYGONS):
    """With properties on both sides of the list, and a second list."""
    layout = {None: "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}[order]
    faces = ["property uchar red", "property list uchar int vertex_indices", "property list short float texcoord"]
    header = ply_header(
        layout, "element vertex 12", *XYZ_PROPERTIES, f"element face {len(polygons)}", *faces, "property short flags"
    )
    listed = [[7, len(polygon), *polygon, 2, 0, 1, 9] for polygon in polygons]
    if order is None:
        return header + rows(VERTICES) + rows(listed)
    packed = b"".join(struct.pack(f"{order}BB{row[1]}ih2fh", *row) for row in listed)
    return header.encode() + VERTICES.astype(f"{order}f4").tobytes() + packed


def stl_text():
    facets = (
        f" facet normal 0 0 0\n  outer loop\n{rows(t, prefix='   vertex ')}  endloop\n endfacet\n"
        for t in VERTICES[TRIANGLES]
    )
    return f"solid part\n{''.join(facets)}endsolid part\n"


def stl_binary(title=b"solid part", count=20):
    facets = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in VERTICES[TRIANGLES])
    return title.ljust(80) + struct.pack("<I", count) + b"".join(facets)


def gltf_document():
    return {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "images": [{"uri": "missing.png"}],
        "accessors": [],
        "bufferViews": [],
        "buffers": [],
    }


def add_accessor(document, values, kind, **more):
    content, index = values.tobytes(), len(document["buffers"])
    uri = "data:application/octet-stream;base64," + base64.b64encode(content).decode()
    document["buffers"].append({"uri": uri, "byteLength": len(content)})
    document["bufferViews"].append({"buffer": index, "byteLength": len(content)})
    component = {"f4": 5126, "u2": 5123, "i2": 5122}[values.dtype.str[1:]]
    document["accessors"].append(
        {"bufferView": index, "count": len(values), "type": kind, "componentType": component, **more}
    )
    return index


def gltf(**changes):
    document = gltf_document() | changes
    add_accessor(document, VERTICES.astype("<f4"), "VEC3")
    add_accessor(document, TRIANGLES.astype("<u2").ravel(), "SCALAR")
    return document


def glb():
    document = gltf()
    body = base64.b64decode(document["buffers"][0].pop("uri").partition(",")[2])
    text = json.dumps(document).encode()
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(body), b"BIN\0") + body
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


DAE_INPUTS = '<input semantic="NORMAL" source="#n" offset="0"/><input semantic="VERTEX" source="#v" offset="1"/>'
DAE_INSTANCE = '<instance_geometry url="#part"/>'


def dae_corners(corners):
    return " ".join(f"0 {corner}" for corner in corners)


def dae(surface=None, nodes=f'<node id="part">{DAE_INSTANCE}</node>', asset="", libraries="", vertices=VERTICES):
    if surface is None:
        sizes, corners = words([len(polygon) for polygon in POLYGONS]), dae_corners(np.concatenate(POLYGONS))
        surface = (
            f'<polylist count="8" material="missing">{DAE_INPUTS}<vcount>{sizes}</vcount><p>{corners}</p></polylist>'
        )
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset>{asset}</asset>
<library_geometries><geometry id="part"><mesh>
<source id="p"><float_array id="a" count="{vertices.size}">{rows(vertices)}</float_array>
<technique_common><accessor source="#a" count="{len(vertices)}" stride="3"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
{surface}
</mesh></geometry></library_geometries>{libraries}
<library_visual_scenes><visual_scene id="s">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene>
</COLLADA>
"""


PRODUCTION = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"


def threemf_object(key=1, vertices=VERTICES, faces=TRIANGLES):
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>\n' for x, y, z in vertices)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>\n' for a, b, c in faces)
    return f'<object id="{key}"><mesh><vertices>{points}</vertices><triangles>{triangles}</triangles></mesh></object>'


def threemf_model(objects=None, build='<item objectid="1"/>', unit="millimeter"):
    resources = f"<resources>{objects or threemf_object()}</resources>"
    return f'<model unit="{unit}" xmlns:p="{PRODUCTION}">{resources}<build>{build}</build></model>'


def threemf(model=None, others=()):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, content in [("3D/3dmodel.model", model or threemf_model()), *others]:
            archive.writestr(zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def pcd(encoding="ascii", points=POINTS):
    header = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS label x y z normal_x normal_y normal_z\nSIZE 4 4 4 4 4 4 4\n"
        f"TYPE F F F F F F F\nCOUNT 2 1 1 1 1 1 1\nWIDTH 6\nHEIGHT 2\nPOINTS 12\nDATA {encoding}\n"
    )
    table = np.column_stack([np.ones((12, 2)), points, NORMALS]).astype("<f4")
    if encoding == "ascii":
        return header + rows(table)
    if encoding == "binary":
        return header.encode() + table.tobytes()
    packed = lzf.compress(table.T.tobytes())
    return header.encode() + struct.pack("<II", len(packed), table.nbytes) + packed


def las(compress=False, version="1.2", point_format=3, offset=(0, 0, 0)):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales, header.offsets = [1 / 8] * 3, offset
    cloud, stream = laspy.LasData(header), io.BytesIO()
    cloud.x, cloud.y, cloud.z = (POINTS + offset).T
    cloud.write(stream, do_compress=compress, laz_backend=laspy.LazBackend.Lazrs)
    return stream.getvalue()


def npy(array=POINTS):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


MESHES = {
    "text.obj": obj(),
    "text.off": off(),
    "text.ply": ply(),
    "little.ply": ply("<"),
    "big.ply": ply(">"),
    "even.ply": ply(">", TRIANGLES),
    "text.stl": stl_text(),
    "binary.stl": stl_binary(),
    "text.gltf": json.dumps(gltf(), indent=1),
    "binary.glb": glb(),
    "text.dae": dae(),
    "zipped.3mf": threemf(),
}
CLOUDS = {
    "cloud.ply": ply_header("ascii", "element vertex 12", *XYZ_PROPERTIES) + rows(POINTS),
    "text.xyz": rows(POINTS),
    "text.csv": "x,y,z,nx,ny,nz\n" + rows(np.hstack([POINTS, NORMALS]), ","),
    "text.pts": "12\n" + rows(POINTS).replace("\n", " -1024 10 20 30\n"),
    "text.pcd": pcd(),
    "binary.pcd": pcd("binary"),
    "packed.pcd": pcd("binary_compressed"),
    "plain.las": las(),
    "packed.laz": las(True),
    "layered.laz": las(True, "1.4", 6),
    "array.npy": npy(),
}
SHAPES = MESHES | CLOUDS
BALLS = {
    "cover.json": json.dumps(
        {"format": "ballcover/1", "eps": 0.1, "balls": [{"center": [1.5, 2, -3], "radius": 0.5}] * 2}
    ),
    "rows.csv": "x,y,z,r\n1.5,2,-3,0.5\n1.5,2,-3,0.5\n",
    "rows.ma": "2 1 0\nv 1.5 2 -3 0.5\nv 1.5 2 -3 0.5\ne 0 1\n",
    "rows.npy": npy(np.array([[1.5, 2, -3, 0.5]] * 2)),
}
