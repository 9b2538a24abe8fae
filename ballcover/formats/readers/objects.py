"""Shapes that are in memory already. Libraries are known by their objects' attributes, and never imported."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import assemble, columns
from ballcover.formats.readers.scene import SceneBuilder
from ballcover.formats.readers.titles import Titles, find_named, find_viewpoints
from ballcover.formats.records import Geometry, NoIntrinsicsError

_SAMPLE_ROWS = 2000  # enough to tell normals from colours


def from_object(source: Any) -> Geometry:
    if hasattr(source, "to_legacy"):  # Open3D's tensor geometry, whose own conversion keeps the precision
        source = source.to_legacy()
    if hasattr(source, "columns") and hasattr(source, "to_records"):
        return from_array(source.to_records(index=False), "the table")
    if hasattr(source, "graph") and hasattr(source, "geometry"):
        return _from_trimesh_scene(source)
    if hasattr(source, "vertices") and not hasattr(source, "entities"):
        return _from_mesh(source, "the mesh")
    if hasattr(source, "points") and hasattr(source, "has_normals"):
        points = _points(source.points, "the cloud")
        return assemble.cloud("the cloud", points, np.asarray(source.normals) if source.has_normals() else None)
    if isinstance(source, tuple | list) and len(source) == 2 and is_nested(source[0]):
        return _from_pair(source[0], source[1], "the mesh")
    if isinstance(source, tuple | list) or hasattr(source, "__array__"):
        return from_array(source, "the array")
    raise InputError(
        f"a {type(source).__name__} is not a shape: pass a path, an (n, 3) array, (vertices, faces), "
        "or a trimesh or Open3D mesh or cloud"
    )


def from_array(source: Any, name: str) -> Geometry:
    """Rows of x, y, z and perhaps more, triangles (m, 3, 3), a depth camera's (height, width, 3), or records."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        return _from_records(source.reshape(-1), name)
    array = as_numbers(source, name)
    if array.shape[1:] == (3, 3):
        return assemble.mesh(name, array.reshape(-1, 3), np.arange(3 * len(array)))
    if array.ndim == 3 and array.shape[2] in (3, 4, 6):
        array = array.reshape(-1, array.shape[2])
    if array.ndim != 2 or not 3 <= array.shape[1] <= columns.MOST_UNNAMED:
        advice = "; transpose it" if array.ndim == 2 and len(array) in (3, 6) and array.shape[1] > 3 else ""
        fault = f"{name}: points must have the shape (n, 3), or (n, 6) with normals, not {array.shape}"
        if not advice and array.ndim >= 2 and array.shape[2:] in ((), (1,)) and array.shape[1] > columns.MOST_UNNAMED:
            raise NoIntrinsicsError(f"{fault}; if this is a depth image, give --intrinsics")
        raise InputError(fault + advice)
    if array.shape[1] == 6:
        return assemble.cloud(name, array[:, :3], array[:, 3:])
    sample = assemble.as_floats(array[:: len(array) // _SAMPLE_ROWS + 1])
    if later := max((guess := columns.guess_start(sample, 3)).first, guess.rival or 0):
        doubt = columns.describe_doubt(guess._replace(first=0, rival=later), range(array.shape[1]), 3)
        warn(f"{name}: {doubt}; keep only x, y and z to settle it")
    normals = columns.find_normals(sample, 3) if len(sample) else None
    return assemble.cloud(name, array[:, :3], array[:, normals] if normals else None)


def as_numbers(source: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(source)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise InputError(f"{name}: is not an array of numbers with rows of one length: {error}") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}: must hold real numbers, not {array.dtype}")
    if np.ma.is_masked(source):
        return np.where(np.ma.getmaskarray(source), np.nan, array)
    return array


def stack_fields(records: NDArray[Any], chosen: list[int], name: str) -> NDArray[Any]:
    fields = [as_numbers(records[(records.dtype.names or ())[index]], name) for index in chosen]
    if any(field.ndim != 1 for field in fields):
        raise InputError(f"{name}: each coordinate's field must hold one number a row")
    return np.column_stack(fields)


def _from_records(records: NDArray[Any], name: str) -> Geometry:
    titles = Titles(records.dtype.names or ())
    titles.warn_of_rivals(name)
    position, normals = titles.axes(), find_named(titles.meanings, "nx", "ny", "nz")
    if position is None and titles.meanings == ["0", "1", "2"]:
        position = [0, 1, 2]
    if position is None:
        raise InputError(f"{name}: has no columns called x, y and z")
    chosen = position + (normals or []) + find_viewpoints(titles.meanings)
    return assemble.cloud_of_columns(name, stack_fields(records, chosen, name), bool(normals))


def _from_mesh(source: Any, name: str) -> Geometry:
    # trimesh has "triangles" too, but there they are coordinates.
    faces = source.faces if hasattr(source, "faces") else getattr(source, "triangles", None)
    return _from_pair(source.vertices, faces, name if faces is not None else "the cloud")


def _from_pair(vertices: Any, faces: Any, name: str) -> Geometry:
    vertices = _points(vertices, name)
    if faces is None or (hasattr(faces, "__len__") and not len(faces)):
        return assemble.cloud(name, vertices)
    if isinstance(faces, list | tuple) and all(hasattr(face, "__len__") for face in faces):
        corners = as_numbers([corner for face in faces for corner in face], f"{name}'s faces")
        if corners.ndim == 1:
            return assemble.mesh(name, vertices, corners, np.array([len(face) for face in faces]))
    faces = as_numbers(faces, f"{name}'s faces")
    if faces.ndim != 2 or faces.shape[1] < 3:
        raise InputError(f"{name}: faces must have the shape (m, 3), or more columns for polygons, not {faces.shape}")
    return assemble.mesh(name, vertices, faces, None if faces.shape[1] == 3 else np.full(len(faces), faces.shape[1]))


def _from_trimesh_scene(source: Any) -> Geometry:
    scene = SceneBuilder("the scene")
    for node in source.graph.nodes_geometry:
        transform, key = source.graph[node]
        part = source.geometry[key]
        if not hasattr(part, "entities") and len(getattr(part, "vertices", ())):
            scene.place(_from_mesh(part, f"the scene's {key!r}"), np.asarray(transform))
    return scene.merged()


def _points(source: Any, name: str) -> NDArray[Any]:
    points = as_numbers(source, name)
    if not points.size:
        raise InputError(f"{name}: holds no points")
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"{name}: vertices must have the shape (n, 3), not {points.shape}")
    return points


def is_nested(item: Any) -> bool:
    """Tells (vertices, faces) from a list of two points."""
    try:
        return len(item) == 0 or len(item[0]) > 0
    except (TypeError, KeyError):
        return False
