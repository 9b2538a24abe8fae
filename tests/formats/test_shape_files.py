import io
import tracemalloc

import numpy as np
import pytest
import trimesh

from ballcover.base.errors import InputError
from ballcover.formats.records import EmptyShapeError
from ballcover.formats.shape_files import SHAPE_SUFFIXES, read_shape
from tests.formats.readers import files


@pytest.mark.parametrize("name", files.SHAPES)
def test_paths_with_blanks_accents_and_upper_case(name, tmp_path):
    content, path = files.SHAPES[name], tmp_path / f"pièce 1.0 {name.upper()}"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    files.assert_same(read_shape(path), files.read(content, name))
    assert read_shape(str(path)).name == str(path)


@pytest.mark.parametrize("name", ["little.ply", "text.off", "binary.glb", "binary.pcd", "packed.laz", "array.npy"])
def test_a_signature_overrules_the_extension(name):
    files.assert_same(files.read(files.SHAPES[name], "a.stl"), files.read(files.SHAPES[name], name))


def test_an_obj_saved_as_txt_is_not_taken_for_a_table():
    files.assert_same(files.read(files.obj(), "a.obj.txt"), files.read(files.obj(), "a.obj"))


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("<!DOCTYPE html>", "a.stl", "web page"),
        ("ISO-10303-21;", "a.step", "STEP"),
        ("Kaydara", "a.FBX", "FBX scene.*Blender"),
        ("#usda 1.0\n", "a.txt", "USD scene.*Blender"),
        (b"PK\3\4", "a.usdz", "USD scene.*Blender"),
        ('<?xml version="1.0"?>\n<sdf version="1.7">', "a.xml", "SDF.*convert it to URDF"),
        ("<mujoco>", "a.xml", "MJCF"),
        ("S 1", "a.igs", "IGES.*FreeCAD"),
        (bytes(8), "sparse/points3D.bin", "model_converter"),
        ("1 2 3", "a.odd", r"not read from \.odd files; use one of \.ply"),
        ("1 2 3", "a", "no extension"),
        ("<robot/>", "a.URDF", "use `ballcover robot`"),
        ("<robot/>", "a.urdf.xacro", "use `ballcover robot`"),
        ('<robot name="a"/>', "a.xml", "use `ballcover robot`"),
    ],
)
def test_other_kinds_of_file(content, name, cause):
    files.assert_refused(content, name, cause)


@pytest.mark.parametrize("name", files.SHAPES)
def test_every_format_keeps_the_limits(name, monkeypatch):
    monkeypatch.setattr("ballcover.base.limits.MAX_POINTS", 11)
    files.assert_refused(files.SHAPES[name], name, "is past the limit of 11")


def npy_header(rows):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f4", "fortran_order": False, "shape": (rows, 3)})
    return stream.getvalue()


MANY = 120_000_000
HUGE = {
    "counted.stl": files.stl_binary(count=MANY),
    "streamed.stl": files.stl_binary(count=0),
    "a.ply": files.ply("<").replace(b"vertex 12", b"vertex %d" % MANY),
    "a.pcd": files.pcd("binary").replace(b"POINTS 12", b"POINTS %d" % MANY),
    "a.las": files.las()[:107] + MANY.to_bytes(4, "little") + files.las()[111:],
    "a.npy": npy_header(MANY),
    "a.off": b"OFF\n3 %d 0\n" % MANY + b"0.1 0.2 0.3\n" * 30_000,
}


@pytest.mark.parametrize("name", HUGE)
def test_a_file_far_past_a_limit_is_refused_unread(name, tmp_path):
    with open(tmp_path / name, "wb") as file:
        file.write(HUGE[name])
        file.truncate(84 + 50 * MANY if name.endswith("stl") else 10**8)  # a hole, which takes no room
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"120,000,000 \w+ is past the limit"):
            read_shape(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 5e7
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", files.SHAPES)
def test_a_sound_file_passes_the_look_at_its_start(name, tmp_path, monkeypatch):
    content = files.SHAPES[name]
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    monkeypatch.setattr("ballcover.formats.text._STREAM_BLOCK_BYTES", 0)
    for size in range(90, len(content), 37):
        monkeypatch.setattr("ballcover.formats.text._HEAD_BYTES", size)
        files.assert_same(read_shape(tmp_path / name), files.read(content, name))


def test_folders_of_shapes_leave_robots_out():
    assert not {".urdf", ".xacro", ".xml"} & set(SHAPE_SUFFIXES)


@pytest.mark.parametrize(
    ("content", "name", "is_empty"),
    [
        (" \n", "a.obj", True),
        ("# nothing\nmtllib a.mtl\no part\n", "a.obj", True),
        ("f 1 2 3\n", "a.obj", False),
        (b"solid tool".ljust(80), "a.stl", True),
        (bytes(84), "a.stl", True),
        ("solid a\nendsolid a\n", "a.stl", True),
        (files.stl_binary()[:84], "a.stl", False),
        (files.stl_text()[:80], "a.stl", False),
        ("OFF\n0 0 0\n", "a.off", True),
        (files.ply_header("ascii", "element vertex 0", *files.XYZ_PROPERTIES), "a.ply", True),
        (files.dae(nodes=""), "a.dae", True),
        (files.threemf(files.threemf_model(build="")), "a.3mf", True),
    ],
    ids=range(12),
)
def test_an_empty_shape_is_told_from_a_damaged_one(content, name, is_empty):
    with pytest.raises(InputError) as raised:
        files.read(content, name)
    assert isinstance(raised.value, EmptyShapeError) == is_empty


def test_the_unit_and_the_up_axis_are_reported():
    shapes = files.read(files.dae(asset='<unit meter="0.01"/>'), "a.dae"), files.read(files.glb(), "a.glb")
    assert [(shape.unit, shape.y_up) for shape in shapes] == [(0.01, False), (1, True)]


def test_reading_imports_nothing_heavy(python, tmp_path):
    (tmp_path / "a.obj").write_text(files.obj(polygons=files.TRIANGLES))
    code = (
        "import sys; from ballcover.formats.shape_files import read_shape; read_shape('a.obj');"
        "print({'trimesh', 'scipy', 'numba', 'laspy'} & set(sys.modules))"
    )
    assert python("-c", code, cwd=tmp_path).stdout == "set()\n"


def test_public_meshes_agree_with_trimesh(public):
    for path in sorted(set(public("shapes").iterdir()) - {public("shapes/igea.ply")}):
        found, expected = read_shape(path), trimesh.load(path, force="mesh", process=False, skip_materials=True)
        np.testing.assert_array_equal(found.vertices[found.faces], expected.triangles, err_msg=path.name)


def test_public_strips_make_a_closed_surface(public):
    found = read_shape(public("shapes/igea.ply"))
    edges = found.faces, np.roll(found.faces, 1, axis=1)
    forward, backward = (np.sort((a * len(found.vertices) + b).ravel()) for a, b in (edges, edges[::-1]))
    np.testing.assert_array_equal(forward, backward)
    assert len(found.faces) == 2 * len(found.vertices) - 4


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["bun0.pcd", "milk.pcd", "points_agisoft.xyz", "points_cloudcompare.xyz"])
def test_public_clouds_agree_with_open3d(name, public):
    open3d = pytest.importorskip("open3d", reason="needs the viewer extra")
    path = public(f"clouds/{name}")
    found, expected = read_shape(path), read_shape(open3d.io.read_point_cloud(str(path)))
    np.testing.assert_allclose(found.vertices, expected.vertices, rtol=1e-7)
    assert (found.normals is None) == (expected.normals is None)
