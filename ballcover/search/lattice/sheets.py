"""Medial sheets that are flat, because the two faces that they lie between are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.medial.candidates import SIDE_PROBE
from ballcover.medial.radius_limit import WIDEST
from ballcover.medial.shrinking import shrink
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.sampling import triangle_normals, unit_vectors
from ballcover.shapes.solids.solid import Solid

_SAMPLES = 4000  # a sheet too small for them to find holds too few balls
_LEAST_SAMPLES = 6  # on a face or a sheet
_SAME_PLANE = 1e-4  # of a normal, and in diagonals: far more than an STL's rounding
_BLUNTEST = 0.9  # cosine between the normals; flatter creases are the facets of a curved face
_PADDING = 3  # spacings of the samples


class Sheet(NamedTuple):
    """Its point at (x, y) is above `origin + x along + y up` on the face, at a depth of `depth + slope y`."""

    origin: Floats
    along: Floats
    up: Floats
    inward: Floats
    other_inward: Floats  # of the face on its other side
    depth: float
    slope: float
    extent: Floats  # (2, 2): x and y, a little below its least and above its most

    def depths(self, places: Floats) -> Floats:
        return self.depth + self.slope * places[:, 1]

    def centers(self, places: Floats) -> Floats:
        return self.origin + places @ np.array([self.along, self.up]) + self.depths(places)[:, None] * self.inward


class _TangentBalls(NamedTuple):
    """Medial balls that touch a large flat face and another."""

    centers: Floats  # (n, 3)
    feet: Floats  # (n, 2, 3): on either face
    inward: Floats  # (n, 2, 3)
    triangles: Floats  # (n, 3, 3): under the first foot


def flat_sheets(solid: Solid, least_area: float) -> Iterator[Sheet]:
    """Found from samples: each leads to a medial ball, and that to the two planes which it touches."""
    area = solid.sampler.area / _SAMPLES
    least = max(_LEAST_SAMPLES, least_area / area)
    tangent = _tangent_balls(solid, least)
    if not len(tangent.centers):
        return
    planes = _groups(_plane_keys(tangent.feet.reshape(-1, 3), tangent.inward.reshape(-1, 3))).reshape(-1, 2)
    sheets = _groups(np.sort(planes))
    for sheet in np.flatnonzero(np.bincount(sheets) >= least):
        yield _sheet(_TangentBalls._make(field[sheets == sheet] for field in tangent), area)


def _tangent_balls(solid: Solid, least_on_a_face: float) -> _TangentBalls:
    feet, items = solid.sampler.sample(_SAMPLES, np.random.default_rng(0))
    triangles = triangles_of(solid.tree)
    normals = _upright(triangle_normals(triangles[items]))
    faces = _groups(_plane_keys(feet, normals))
    flat = np.bincount(faces)[faces] >= least_on_a_face
    feet, items, normals = feet[flat], items[flat], normals[flat]
    front, back = (solid.inside(feet + side * SIDE_PROBE * normals) for side in (1, -1))
    normals[back] *= -1
    bare = ~(front | back)  # a face with no thickness is its own sheet
    centers = feet + shrink(solid.tree, feet, normals, np.where(bare, 0, WIDEST), SIDE_PROBE)[:, None] * normals
    other = nearest(solid.tree, centers + 10 * SIDE_PROBE * normals)
    other_normals = triangle_normals(triangles[other.items])
    facing = np.einsum("ij,ij->i", other_normals, unit_vectors(centers - other.points))
    other_normals = np.where(bare[:, None], -normals, other_normals * np.sign(facing)[:, None])
    kept = bare | ((front != back) & (np.abs(facing) > 1 - SIDE_PROBE))  # not at the edge of the other face
    kept &= np.einsum("ij,ij->i", normals, other_normals) < _BLUNTEST
    found = centers, np.stack([feet, other.points], 1), np.stack([normals, other_normals], 1), triangles[items]
    return _TangentBalls._make(field[kept] for field in found)


def _sheet(tangent: _TangentBalls, area_a_sample: float) -> Sheet:
    (foot, other_foot), (inward, other_inward) = tangent.feet[0], tangent.inward[0]
    cosine = float(inward @ other_inward)
    rise = other_inward - cosine * inward
    sine = float(np.linalg.norm(rise))
    if sine < _SAME_PLANE:  # rows may run any way, and a part's sides mostly follow the middle edge of a triangle
        edges = tangent.triangles[0] - np.roll(tangent.triangles[0], 1, axis=0)
        rise, sine = edges[np.argsort(np.linalg.norm(edges, axis=1))[1]], 0.0
    up = unit_vectors(rise)
    along = np.cross(up, inward)
    depth = max(float((foot - other_foot) @ other_inward) / (1 - cosine), 0.0)
    samples, padding = (tangent.centers - foot) @ np.array([along, up]).T, _PADDING * area_a_sample**0.5
    extent = np.array([samples.min(axis=0) - padding, samples.max(axis=0) + padding])
    return Sheet(foot, along, up, inward, other_inward, depth, sine / (1 - cosine), extent)


def _upright(normals: Floats) -> Floats:
    """One sign for each direction, whichever way its triangle is wound."""
    return normals * np.where(normals @ np.array([0.4315, 0.5627, 0.7051]) < 0, -1, 1)[:, None]


def _plane_keys(points: Floats, normals: Floats) -> Ints:
    planes = np.column_stack([normals, np.einsum("ij,ij->i", points, normals)])
    return np.round(planes / _SAME_PLANE).astype(np.int64)


def _groups(keys: Ints) -> Ints:
    """A number for each row, the same for equal ones."""
    order = np.lexsort(keys.T)
    groups = np.zeros(len(keys), np.int64)
    groups[order[1:]] = np.cumsum((np.diff(keys[order], axis=0) != 0).any(axis=1))
    return groups
