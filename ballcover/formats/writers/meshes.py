"""Balls as triangle meshes. Far from the origin float32 would crumple them, so each format has a way around it."""

import numpy as np
import trimesh

from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.formats.sphere_mesh import sphere_mesh
from ballcover.formats.writers.model import Model, join_lines, spell

UNSEEN_ROUNDING = 1e-3  # of a ball's radius: less than the facets themselves are off


def encode_glb(model: Model) -> bytes:
    """Vertices are float32, but a node's place is not."""
    centers = model.balls.centers
    origin = np.zeros(3) if _fits_float32(model) else (centers.min(axis=0) + centers.max(axis=0)) / 2
    scene = trimesh.Scene()
    place = trimesh.transformations.translation_matrix(origin)
    scene.add_geometry(sphere_mesh(centers - origin, model.balls.radii), geom_name="balls", transform=place)
    return trimesh.exchange.gltf.export_glb(scene, include_normals=True)


def encode_ply(model: Model) -> bytes:
    mesh = _mesh(model)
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


def encode_obj(model: Model) -> str:
    mesh = _mesh(model)
    vertices = join_lines(f"v {spell(vertex)}" for vertex in mesh.vertices.tolist())
    return vertices + join_lines(f"f {a} {b} {c}" for a, b, c in (mesh.faces + 1).tolist())


def encode_stl(model: Model) -> bytes | str:
    mesh = _mesh(model)
    corners = np.asarray(mesh.triangles)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), np.finfo(float).tiny)
    if not _fits_float32(model):
        warn(f"{model.name}: too far from the origin for binary STL, so written as text; .ply and .glb are smaller")
        return "solid balls\n" + "".join(map(_facet, normals, corners)) + "endsolid balls\n"
    facets = np.zeros(len(corners), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets["normal"], facets["corners"] = normals, corners
    return bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _facet(normal: Floats, corners: Floats) -> str:
    vertices = (f"vertex {spell(corner)}" for corner in corners.tolist())
    return join_lines([f"facet normal {spell(normal)}", "outer loop", *vertices, "endloop", "endfacet"])


def _mesh(model: Model) -> trimesh.Trimesh:
    return sphere_mesh(model.balls.centers, model.balls.radii)


def _fits_float32(model: Model) -> bool:
    rounding = np.abs(model.balls.centers).max(axis=1) * np.finfo(np.float32).eps
    return bool(np.all(rounding <= UNSEEN_ROUNDING * model.balls.radii))
