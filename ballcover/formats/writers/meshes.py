"""Triangle meshes. Far from the origin float32 would crumple them, so each format has a way around it."""

from functools import partial

import numpy as np
import trimesh

from ballcover.base.arrays import Floats, Ints, area_normals, unit_vectors
from ballcover.base.errors import warn
from ballcover.formats.sphere_mesh import sphere_mesh
from ballcover.formats.writers.export import BallExport, join_lines, spell

UNSEEN_ROUNDING = 1e-3  # of a ball's radius: less than the facets themselves are off
UNSEEN_IN_A_SOLID = 1e-6  # of its diagonal
EPSILON = np.finfo(np.float32).eps


def encode_balls(format: str, export: BallExport) -> bytes | str:
    centers, radii = export.balls.centers, export.balls.radii
    fits = bool(np.all(np.abs(centers).max(axis=1) * EPSILON <= UNSEEN_ROUNDING * radii))
    return _encode(sphere_mesh(centers, radii), format, export.name, "balls", fits)


encode_glb, encode_ply, encode_obj, encode_stl = (partial(encode_balls, name) for name in ("glb", "ply", "obj", "stl"))


def encode_mesh(vertices: Floats, faces: Ints, format: str, name: str) -> bytes | str:
    fits = np.abs(vertices).max() * EPSILON <= UNSEEN_IN_A_SOLID * np.linalg.norm(np.ptp(vertices, axis=0))
    return _encode(trimesh.Trimesh(vertices, faces, process=False), format, name, "solid", bool(fits))


def _encode(mesh: trimesh.Trimesh, format: str, name: str, label: str, fits_float32: bool) -> bytes | str:
    if format == "glb":
        return _glb(mesh, label, fits_float32)
    if format == "stl":
        if not fits_float32:
            warn(f"{name}: too far from the origin for binary STL, so written as text; .ply and .glb are smaller")
        return _stl(mesh, label, fits_float32)
    return _ply(mesh) if format == "ply" else _obj(mesh)


def _glb(mesh: trimesh.Trimesh, label: str, fits_float32: bool) -> bytes:
    """Vertices are float32, but a node's place is not. Balls are shaded smoothly, and a solid is not."""
    origin, smooth = np.zeros(3) if fits_float32 else mesh.bounds.mean(axis=0), label == "balls"
    normals = mesh.vertex_normals if smooth else None
    moved = trimesh.Trimesh(mesh.vertices - origin, mesh.faces, vertex_normals=normals, process=False)
    scene = trimesh.Scene()
    scene.add_geometry(moved, geom_name=label, transform=trimesh.transformations.translation_matrix(origin))
    return trimesh.exchange.gltf.export_glb(scene, include_normals=smooth)


def _ply(mesh: trimesh.Trimesh) -> bytes:
    faces = np.empty(len(mesh.faces), dtype=[("corners", "u1"), ("indices", "<i4", 3)])
    faces["corners"], faces["indices"] = 3, mesh.faces
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(mesh.vertices)}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header",
    ]
    return join_lines(header).encode() + mesh.vertices.astype("<f8").tobytes() + faces.tobytes()


def _obj(mesh: trimesh.Trimesh) -> str:
    vertices = join_lines(f"v {spell(vertex)}" for vertex in mesh.vertices.tolist())
    return vertices + join_lines(f"f {a} {b} {c}" for a, b, c in (mesh.faces + 1).tolist())


def _stl(mesh: trimesh.Trimesh, label: str, binary: bool) -> bytes | str:
    corners = np.asarray(mesh.triangles)
    normals = unit_vectors(area_normals(corners))
    if not binary:
        return f"solid {label}\n" + "".join(map(_facet, normals, corners)) + f"endsolid {label}\n"
    facets = np.zeros(len(corners), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets["normal"], facets["corners"] = normals, corners
    return bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _facet(normal: Floats, corners: Floats) -> str:
    vertices = (f"vertex {spell(corner)}" for corner in corners.tolist())
    return join_lines([f"facet normal {spell(normal)}", "outer loop", *vertices, "endloop", "endfacet"])
