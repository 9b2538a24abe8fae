"""Balls as a triangle mesh, for Blender, MeshLab and the viewer."""

import numpy as np
import trimesh

from ballcover.base.arrays import Floats, Ints

MAX_SUBDIVISIONS = 3  # 1,280 triangles a ball, which lie within 0.5% of its radius
TRIANGLE_BUDGET = 2_000_000  # in all; past this, balls get coarser so that the mesh still opens


def sphere_mesh(centers: Floats, radii: Floats) -> trimesh.Trimesh:
    """One closed sphere a ball, in order, for centers (k, 3) and radii (k,). The vertices lie on the balls."""
    vertices, faces, normals = sphere_arrays(centers, radii)
    return trimesh.Trimesh(vertices, faces, vertex_normals=normals, process=False)


def sphere_arrays(centers: Floats, radii: Floats, budget: int = TRIANGLE_BUDGET) -> tuple[Floats, Ints, Floats]:
    """Vertices (k·v, 3), faces (k·f, 3) and unit normals (k·v, 3) of the finest icospheres within the budget."""
    count = len(radii)
    affordable = [level for level in range(MAX_SUBDIVISIONS + 1) if count * 20 * 4**level <= budget]
    sphere = trimesh.creation.icosphere(subdivisions=max(affordable, default=0))
    directions = np.asarray(sphere.vertices)
    vertices = centers[:, None, :] + radii[:, None, None] * directions
    faces = np.asarray(sphere.faces) + len(directions) * np.arange(count)[:, None, None]
    return vertices.reshape(-1, 3), faces.reshape(-1, 3), np.tile(directions, (count, 1))
