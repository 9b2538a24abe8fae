"""A solid's surface as an indexed mesh, for other programs."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.records import Geometry
from ballcover.shapes.frame import Frame, at_unit_scale
from ballcover.shapes.queries.tree import build_tree, triangles_of
from ballcover.shapes.queries.winding import NO_RIM, winding_numbers
from ballcover.shapes.sampling import triangle_areas, triangle_normals
from ballcover.shapes.solids.enclosure import enclose
from ballcover.shapes.solids.hull import convex_hull

_PROBED_FACES = 50  # of each part: its largest
_PROBE_DEPTH = 1e-7  # diagonals


def boundary_mesh(geometry: Geometry, kind: str) -> tuple[Floats, Ints]:
    """In the input's units, with equal vertices merged, and facing outward. A cloud gives its hull."""
    if geometry.faces is None:
        frame = Frame.around(geometry.vertices, geometry.name)
        if (hull := convex_hull(frame.to_unit(geometry.vertices))) is None:
            raise InputError(f"{geometry.name}: the points lie in a line, so their hull has no triangles to save")
        triangles, encloses = triangles_of(hull.tree), hull.encloses
    else:
        frame, vertices, faces = at_unit_scale(geometry.vertices, geometry.faces, geometry.name)
        enclosure = enclose(vertices, faces, kind)
        triangles, encloses = enclosure.triangles, enclosure.encloses
    vertices, corners = np.unique(frame.from_unit(triangles.reshape(-1, 3)), axis=0, return_inverse=True)
    faces = corners.reshape(-1, 3)
    if encloses:
        faces = np.where(_faces_inward(triangles, faces)[:, None], faces[:, ::-1], faces)
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if not len(faces):
        raise InputError(f"{geometry.name}: no triangle has three different corners, so there is no solid to save")
    return vertices, faces


def _faces_inward(triangles: Floats, faces: Ints) -> np.ndarray:
    """Which faces belong to a connected part beside which the winding number is negative."""
    count = faces.max() + 1
    edges = coo_array((np.ones(faces.size, bool), (faces.ravel(), np.roll(faces, 1, axis=1).ravel())), (count, count))
    parts, areas = connected_components(edges, directed=False)[1][faces[:, 0]], triangle_areas(triangles)
    order = np.lexsort([-areas, parts])
    probed = order[np.arange(len(order)) - np.searchsorted(parts[order], parts[order]) < _PROBED_FACES]
    middles, steps = triangles[probed].mean(axis=1), _PROBE_DEPTH * triangle_normals(triangles[probed])
    tree = build_tree(triangles.copy())
    windings = winding_numbers(tree, NO_RIM, middles + steps) + winding_numbers(tree, NO_RIM, middles - steps)
    return np.bincount(parts[probed], areas[probed] * np.sign(windings))[parts] < 0
