"""Any shape to a `Geometry`: picks the reader for a file or an object."""

import os
import re
from importlib import import_module
from pathlib import PurePath

from ballcover.base.errors import InputError
from ballcover.base.limits import LimitError
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.formats.records import Geometry

# The module in `readers` for each extension.
_READERS = {
    ".ply": "ply",
    ".obj": "obj",
    ".stl": "stl",
    ".off": "off",
    ".glb": "gltf",
    ".gltf": "gltf",
    ".dae": "dae",
    ".3mf": "threemf",
    ".pcd": "pcd",
    ".las": "las",
    ".laz": "las",
    ".npy": "npy",
    **dict.fromkeys([".xyz", ".xyzn", ".xyzrgb", ".txt", ".csv", ".tsv", ".pts", ".asc"], "xyz"),
}
SHAPE_SUFFIXES = tuple(_READERS)
DEPTH_SUFFIXES = (".png", ".npy")
_ROBOT_SUFFIXES = (".urdf", ".xacro")

# Openings that leave no doubt. They overrule the extension, since downloads get renamed.
_SIGNATURES = {
    "ply": rb"ply\s+(format|comment)\s",
    "npy": rb"\x93NUMPY",
    "gltf": rb"glTF[\1-\7]\0\0\0",
    "las": rb"LASF.{20}\x01[\0-\5]",
    "pcd": rb"# \.PCD v.*\n(VERSION|FIELDS) ",
    "off": rb"C?N?OFF\s+\d+\s+\d",
}
_BY_BLENDER = "open it in Blender, and export it as STL or GLB"
_BY_CAD = "export it as STL or 3MF from a CAD program, such as FreeCAD"
_BY_MESHLAB = "open it in MeshLab, and export it as PLY"
_BY_PARTS = "cover the mesh files that it names, or convert it to URDF for `ballcover robot`"
# What is not read: its extensions, its opening, and the way out.
_FOREIGN = [
    (".html", rb"(?i)<!doctype html|<html", "a web page, not a shape; download the raw file"),
    (".gz", rb"\x1f\x8b\x08", "compressed with gzip; unpack it first"),
    (".zip .7z .rar .tar .xz .bz2", None, "an archive; unpack it first"),
    (".step .stp", rb"ISO-10303-21", f"a STEP model, which has no triangles; {_BY_CAD}"),
    (".iges .igs", None, f"an IGES model, which has no triangles; {_BY_CAD}"),
    (".brep .fcstd .sldprt .sldasm .ipt .iam .f3d .catpart .prt .x_t .x_b", None, f"a CAD model; {_BY_CAD}"),
    (".sat .3dm .skp .dwg .dxf .jt .ifc .scad .amf", None, f"a CAD model; {_BY_CAD}"),
    (".usd .usda .usdc .usdz", rb"#usda |PXR-USDC", f"a USD scene, which is not read; {_BY_BLENDER}"),
    (".fbx", rb"Kaydara FBX|; FBX ", f"an FBX scene, which is not read; {_BY_BLENDER}"),
    (".abc", None, f"an Alembic scene, which is not read; {_BY_BLENDER}"),
    (".blend", rb"BLENDER[-_\d]", f"a Blender file, which is not read; {_BY_BLENDER}"),
    (".3ds", None, f"a 3D Studio scene, which is not read; {_BY_MESHLAB}"),
    (".wrl .vrml .x3d", rb"#VRML V", f"a VRML or X3D scene, which is not read; {_BY_MESHLAB}"),
    (".vtk .vtp .vtu", rb"# vtk DataFile", "a VTK file, which is not read; save its surface as PLY from ParaView"),
    (".msh", rb"\$MeshFormat", "a Gmsh mesh, which is not read; export it as STL from Gmsh"),
    (".e57 .ptx", rb"ASTM-E57", "an E57 or PTX scan, which is not read; save it as PLY from CloudCompare"),
    (".drc", rb"DRACO[\1\2]", "a bare Draco file, which is not read; make a PLY of it with draco_decoder"),
    (".sdf .world", rb"(?s)(<.*)?<sdf[\s>]", f"an SDF (Gazebo) model, which is not read; {_BY_PARTS}"),
    (".mjcf", rb"(?s)(<.*)?<mujoco[\s>]", "an MJCF (MuJoCo) model, not one shape; use `ballcover robot`"),
]


def read_shape(source: object) -> Geometry:
    """Read a path, an array of points, (vertices, faces), or a trimesh or Open3D object, and change none of them.

    Vertices and faces keep their order. Polygons become triangles, and a scene becomes one mesh.
    """
    if isinstance(source, Geometry):
        return source
    if isinstance(source, str | os.PathLike):
        return parse_shape(read_shape_bytes(source), os.fspath(source))
    return import_module("ballcover.formats.readers.objects").from_object(source)


def read_shape_bytes(path: PathLike) -> bytes:
    """The content of a shape's file, unless its start or its size shows that it would be refused."""
    return text.read_bytes(path, _vet)


def _vet(head: bytes, size: int, name: str) -> None:
    reader = _choose_reader(head, name)
    if reader == "stl":
        import_module("ballcover.formats.readers.stl").check_size(head, size, name)
    elif reader in ("ply", "pcd", "las", "npy", "off"):  # these check their headers' counts before all else
        try:
            parse_shape(head, name)
        except InputError as error:
            if isinstance(error, LimitError):
                raise


def parse_shape(data: bytes, name: str) -> Geometry:
    """Read the content of the file whose path is `name`."""
    return import_module(f"ballcover.formats.readers.{_choose_reader(data, name)}").read(data, name)


def _choose_reader(data: bytes, name: str) -> str:
    opening, suffix = text.opening(data), PurePath(name).suffix.lower()
    for reader, signature in _SIGNATURES.items():
        if re.match(signature, opening, re.DOTALL):
            return reader
    by_opening = [cause for _, start, cause in _FOREIGN if start and re.match(start, opening)]
    if causes := by_opening or [cause for suffixes, _, cause in _FOREIGN if suffix in suffixes.split()]:
        raise InputError(f"{name}: is {causes[0]}")
    if PurePath(name).name == "points3D.bin":
        raise InputError(f"{name}: is a binary COLMAP model; convert it by `colmap model_converter --output_type PLY`")
    if suffix in _ROBOT_SUFFIXES or (suffix == ".xml" and b"<robot " in data):
        raise InputError(f"{name}: is a robot, not one shape; use `ballcover robot`, or cover_robot() from Python")
    if suffix == ".txt" and re.search(rb"(?m)^v\s+-?\d", opening) and b"\nf " in data:
        return "obj"  # as a browser saves it
    if suffix == ".png":  # not among the readers, or a batch would take every texture for a shape
        return "depth"
    if suffix in _READERS:
        return _READERS[suffix]
    cause = f"shapes are not read from {suffix} files" if suffix else "has no extension to tell its format by"
    raise InputError(f"{name}: {cause}; use one of {' '.join(SHAPE_SUFFIXES)}")
