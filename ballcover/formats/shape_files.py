"""Any shape to a `Geometry`: picks the reader for a file or an object."""

import os
import re
from importlib import import_module
from pathlib import PurePath

from ballcover.base.errors import InputError
from ballcover.formats import text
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
_FOREIGN = {
    rb"(?i)<!doctype html|<html": "is a web page, not a shape; download the raw file",
    rb"\x1f\x8b\x08": "is compressed with gzip; unpack it first",
    rb"ISO-10303-21": "is a STEP model, which has no triangles; export it as STL or 3MF",
}


def read_shape(source: object) -> Geometry:
    """Read a path, an array of points, (vertices, faces), or a trimesh or Open3D object, and change none of them.

    Vertices and faces keep their order. Polygons become triangles, and a scene becomes one mesh.
    """
    if isinstance(source, Geometry):
        return source
    if isinstance(source, str | os.PathLike):
        return parse_shape(text.read_bytes(source), os.fspath(source))
    return import_module("ballcover.formats.readers.objects").from_object(source)


def parse_shape(data: bytes, name: str) -> Geometry:
    """Read the content of the file whose path is `name`."""
    return import_module(f"ballcover.formats.readers.{_choose_reader(data, name)}").read(data, name)


def _choose_reader(data: bytes, name: str) -> str:
    opening, suffix = text.opening(data), PurePath(name).suffix.lower()
    for reader, signature in _SIGNATURES.items():
        if re.match(signature, opening, re.DOTALL):
            return reader
    for signature, cause in _FOREIGN.items():
        if re.match(signature, opening):
            raise InputError(f"{name}: {cause}")
    if suffix in _ROBOT_SUFFIXES or (suffix == ".xml" and b"<robot " in data):
        raise InputError(f"{name}: is a robot, not one shape; use `ballcover robot`, or cover_robot() from Python")
    if suffix == ".txt" and re.search(rb"(?m)^v\s+-?\d", opening) and b"\nf " in data:
        return "obj"  # as a browser saves it
    if suffix in _READERS:
        return _READERS[suffix]
    cause = f"shapes are not read from {suffix} files" if suffix else "has no extension to tell its format by"
    raise InputError(f"{name}: {cause}; use one of {' '.join(SHAPE_SUFFIXES)}")
