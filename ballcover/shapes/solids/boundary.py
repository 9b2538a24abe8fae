"""A solid's surface as an indexed mesh, for other programs."""

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.errors import InputError
from ballcover.shapes.frame import Frame
from ballcover.shapes.queries.tree import Tree, triangles_of
from ballcover.shapes.queries.winding import NO_RIM, winding_numbers
from ballcover.shapes.sampling import triangle_areas, triangle_normals
from ballcover.shapes.solids.repeats import components
from ballcover.shapes.solids.solid import Solid

_PROBED_FACES = 50  # of each part: its largest
_PROBE_DEPTH = 1e-7  # diagonals


def boundary_mesh(solid: Solid, frame: Frame, name: str) -> tuple[Floats, Ints]:
    """Of a mesh's solid or a cloud's hull: in the input's units, with equal vertices merged, and facing outward."""
    if not solid.tree.of_triangles:
        raise InputError(f"{name}: the points lie in a line, so their hull has no triangles to save")
    triangles = np.concatenate([triangles_of(solid.tree), solid.needles])
    vertices, corners = np.unique(frame.from_unit(triangles.reshape(-1, 3)), axis=0, return_inverse=True)
    faces = corners.reshape(-1, 3)
    if solid.encloses:
        faces = np.where(_faces_inward(solid.tree, triangles, faces)[:, None], faces[:, ::-1], faces)
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if not len(faces):
        raise InputError(f"{name}: no triangle has three different corners, so there is no solid to save")
    return vertices, faces


def _faces_inward(tree: Tree, triangles: Floats, faces: Ints) -> Bools:
    """Which faces belong to a connected part beside which the winding number is negative."""
    parts = components(faces.max() + 1, faces.ravel(), np.roll(faces, 1, axis=1).ravel())[faces[:, 0]]
    areas = triangle_areas(triangles)
    order = np.lexsort([-areas, parts])
    probed = order[np.arange(len(order)) - np.searchsorted(parts[order], parts[order]) < _PROBED_FACES]
    middles, steps = triangles[probed].mean(axis=1), _PROBE_DEPTH * triangle_normals(triangles[probed])
    windings = winding_numbers(tree, NO_RIM, middles + steps) + winding_numbers(tree, NO_RIM, middles - steps)
    return np.bincount(parts[probed], areas[probed] * np.sign(windings))[parts] < 0
