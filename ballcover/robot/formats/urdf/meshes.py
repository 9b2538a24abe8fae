"""Finding and reading a robot's mesh files."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.formats.records import EmptyShapeError, Geometry
from ballcover.formats.shape_files import read_shape
from ballcover.robot.formats.packages import FileReference
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.tables import some

log = logging.getLogger("ballcover")

_Y_UP_TO_Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_CHOOSE = "choose with --meshes-as rviz or --meshes-as pinocchio"
_LARGEST_EMPTY_FILE = 2**14  # bytes; a larger one is not read just to find out


def find_meshes(urdf: UrdfFile, names: Iterable[str]) -> dict[str, Path]:
    """The file for each name as written. All that are missing make one error."""
    written = dict.fromkeys(names)
    found = {name: place for name in written if (place := urdf.finder.file(name))}
    # One path for each file, but not its real one: a symbolic link may lead to a name with no extension.
    spellings = {os.path.realpath(place.path): place.path for place in found.values()}
    files = {name: spellings[os.path.realpath(place.path)] for name, place in found.items()}
    claims = defaultdict(set)
    for name, path in files.items():
        claims[path].add(FileReference.parse(name))
    # Two names that end alike, such as arm/meshes/base.stl and hand/meshes/base.stl, are seldom the same file.
    missing = [name for name in written if name not in found or (found[name].guessed and len(claims[files[name]]) > 1)]
    if missing:
        packages = dict.fromkeys(filter(None, (FileReference.parse(name).package for name in missing)))
        options = " ".join(f"--package {package}=PATH" for package in packages)
        advice = f"give the folder with {options}" if packages else "paths are taken from the robot file's folder"
        count = f"{len(missing)} mesh{'es' * (len(missing) > 1)}"
        raise InputError(f"{urdf.path}: cannot find {count}: {', '.join(missing)}; {advice}")
    if folders := dict.fromkeys(str(files[name].parent) for name in written if found[name].guessed):
        log.info(f"meshes matched by the ends of their paths are taken from {', '.join(folders)}")
    return files


def read_meshes(urdf: UrdfFile, paths: Iterable[Path]) -> dict[Path, Geometry]:
    """Each mesh as the robot's chosen program reads it. Files that hold nothing are left out."""
    meshes = {}
    for path in dict.fromkeys(paths):
        try:
            meshes[path] = read_shape(path)
        except EmptyShapeError:
            continue
        if meshes[path].faces is None:
            raise InputError(f"{path}: has points but no triangles, and a link needs a surface")
    if urdf.meshes_as is None:
        _warn_of_disagreement(urdf, meshes)
    return {path: _as_read_by(urdf.meshes_as, mesh) for path, mesh in meshes.items()}


def is_empty(urdf: UrdfFile, name: str) -> bool:
    """Whether a mesh, named as written, is there and holds nothing."""
    found = urdf.finder.file(name)
    try:
        if found and found.path.stat().st_size <= _LARGEST_EMPTY_FILE:
            read_shape(found.path)
    except InputError as error:
        return isinstance(error, EmptyShapeError)
    return False


def _as_read_by(program: str | None, mesh: Geometry) -> Geometry:
    if program == "pinocchio" and mesh.unit != 1:
        return replace(mesh, vertices=mesh.vertices / mesh.unit)
    if program == "rviz" and mesh.y_up:
        return replace(mesh, vertices=mesh.vertices @ _Y_UP_TO_Z_UP.T)
    return mesh


def _warn_of_disagreement(urdf: UrdfFile, meshes: dict[Path, Geometry]) -> None:
    if scaled := [f"{path.name} ({mesh.unit:g} m)" for path, mesh in meshes.items() if mesh.unit != 1]:
        warn(
            f"{urdf.path}: programs disagree on the size of {some(scaled)}: COLLADA's unit is applied, as in RViz, "
            f"but Pinocchio, MoveIt and yourdfpy ignore it; {_CHOOSE}"
        )
    if upright := [path.name for path, mesh in meshes.items() if mesh.y_up]:
        warn(
            f"{urdf.path}: programs disagree on which way is up in {some(upright)}: glTF is not turned, as in "
            f"Pinocchio and yourdfpy, but RViz and Drake turn its y axis up; {_CHOOSE}"
        )
