"""Faces that are listed more than once, and faces that disagree on which side is out."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints, area_normals
from ballcover.shapes.queries.tree import build_tree
from ballcover.shapes.queries.winding import WindingField, first_equal_vertex, open_edges
from ballcover.shapes.sampling import triangle_areas

_CROWDED_SHARE = 0.2  # of the edges: with fewer that have four faces or more, no two-sided polygons are looked for


class _Edges(NamedTuple):
    """Each is (3m,), for the three sides of every face in turn."""

    names: Ints  # the same for all sides on one edge
    signs: Ints  # which way the side runs along its edge; 0 if it has no length
    partners: Ints  # the only other side on the edge, or -1


def counted_once(vertices: Floats, faces: Ints) -> Ints:
    """The same surface, in faces that wind once about what they enclose; `faces` itself if none is repeated.

    A face listed both ways is either two-sided, and counts one way, or lies between two parts, and counts both ways.
    Each patch of repeated faces is read in the way that leaves the fewest open edges against its neighbours.
    """
    given, faces = faces, first_equal_vertex(vertices)[faces]
    if not runs_an_edge_twice(faces):
        return given
    faces = _with_twins_split_alike(vertices, faces)
    first, groups = _equal_rows(np.sort(faces, axis=1))
    if len(first) == len(faces):
        return given
    distinct, copies = faces[first], np.bincount(groups)
    alike = np.bincount(groups, _parity(faces) == _parity(distinct)[groups]).astype(np.int64)
    two_sided = alike < copies
    edges = _edges(distinct)
    patches, signs = _oriented_patches(vertices, distinct, edges, np.where(two_sided, 0, copies))
    weights = np.where(two_sided, signs, 1)
    whole = _weigh_patches(edges, patches, weights, np.where(two_sided, 0, copies))
    # A patch with no neighbours that lies within a solid is the contact with a part embedded in it.
    if len(whole := whole[two_sided[whole]]) and not two_sided.all():
        others = distinct[~two_sided]
        field = WindingField(build_tree(vertices[others]), open_edges(vertices, others))
        embedded = np.abs(field(vertices[distinct[whole]].mean(axis=1))) > 0.5
        weights[np.isin(patches, patches[whole[embedded]])] = 0
    forward = np.repeat(distinct, np.where(weights == 0, 1, np.maximum(weights, 0)), axis=0)
    return np.vstack([forward, distinct[weights <= 0, ::-1]])


def runs_an_edge_twice(faces: Ints) -> bool:
    """In the same direction."""
    return not np.diff(np.sort((faces * (faces.max(initial=0) + 1) + np.roll(faces, -1, axis=1)).ravel())).all()


def oriented_alike(vertices: Floats, faces: Ints) -> Ints:
    """Flip faces to agree with their neighbours, and each patch with most of its area. Faces must share vertices."""
    signs = _oriented_patches(vertices, faces, _edges(faces), np.zeros(len(faces), np.int64))[1]
    return np.where(signs[:, None] < 0, faces[:, ::-1], faces)


def _equal_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The first of each kind of row, in rising order, and the kind of every row."""
    same = first_equal_vertex(rows.astype(np.float64))
    is_first = same == np.arange(len(rows))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[same]


def _parity(faces: Ints) -> Ints:
    return (faces < np.roll(faces, -1, axis=1)).sum(axis=1) % 2


def _edge_keys(faces: Ints) -> Ints:
    ends = np.roll(faces, -1, axis=1)
    return (np.minimum(faces, ends) * (faces.max() + 1) + np.maximum(faces, ends)).ravel()


def _edges(faces: Ints) -> _Edges:
    signs = np.sign(np.roll(faces, -1, axis=1) - faces)
    signs = (signs * signs.all(axis=1, keepdims=True)).ravel()
    _, names, counts = np.unique(np.where(signs, _edge_keys(faces), -1), return_inverse=True, return_counts=True)
    sides = np.arange(len(names))
    others = np.bincount(names, sides).astype(np.int64)[names] - sides
    return _Edges(names, signs, np.where((counts[names] == 2) & (signs != 0), others, -1))


def components(count: int, ones: Ints, others: Ints) -> Ints:
    """The connected component of each of `count` nodes, which edges join from `ones` to `others`."""
    from scipy.sparse import coo_array  # slow to load, and a clean mesh never needs it
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(ones)), (ones, others)), (count, count)), directed=False)[1]


def _oriented_patches(vertices: Floats, faces: Ints, edges: _Edges, kinds: Ints) -> tuple[Ints, Ints]:
    """Patches of faces of one kind that join along edges with no third face, and a sign that orients each face."""
    sides = np.flatnonzero(edges.partners > np.arange(len(edges.partners)))  # one of each pair
    sides = sides[kinds[sides // 3] == kinds[edges.partners[sides] // 3]]
    ones, others = 2 * (sides // 3), 2 * (edges.partners[sides] // 3)
    clash = edges.signs[sides] == edges.signs[edges.partners[sides]]
    # Every face is two nodes, one for each way round. On a Möbius band they meet, and the face is left as it is.
    ways = components(2 * len(faces), np.append(ones, ones + 1), np.append(others + clash, others + 1 - clash))
    patches, signs = np.minimum(ways[::2], ways[1::2]), np.where(ways[::2] <= ways[1::2], 1, -1)
    votes = np.bincount(patches, signs * triangle_areas(vertices[faces]))
    return patches, np.where(votes[patches] < 0, -signs, signs)


def _weigh_patches(edges: _Edges, patches: Ints, weights: Ints, copies: Ints) -> Ints:
    """Change the faces' weights in place, small patches first. Return one face of each patch that meets no other.

    `copies` is how often a face is listed one way, or 0 if it is listed both ways.
    """
    owners = np.repeat(patches, 3)
    some_owner = np.zeros(edges.names.max() + 1, np.int64)
    some_owner[edges.names] = owners
    shared = np.bincount(edges.names, some_owner[edges.names] != owners)[edges.names] > 0
    surplus = np.bincount(edges.names, edges.signs * np.repeat(weights, 3))
    repeated = np.flatnonzero(copies != 1)
    repeated = repeated[np.argsort(patches[repeated], kind="stable")]
    alone = []
    for members in sorted(np.split(repeated, np.flatnonzero(np.diff(patches[repeated])) + 1), key=len):
        sides = (3 * members[:, None] + np.arange(3)).ravel()
        if not len(sides := sides[shared[sides]]):
            alone.append(members[0])
            continue
        names, places = np.unique(edges.names[sides], return_inverse=True)
        own = np.bincount(places, edges.signs[sides] * weights[sides // 3])
        factors = (1, copies[members[0]]) if copies[members[0]] else (1, 0, -1)
        factor = min(factors, key=lambda factor: np.abs(surplus[names] + (factor - 1) * own).sum())
        surplus[names] += (factor - 1) * own
        weights[members] *= factor
    return np.array(alone, np.int64)


def _with_twins_split_alike(vertices: Floats, faces: Ints) -> Ints:
    """The two sides of a polygon are often cut along different diagonals. Cut each later side like the first."""
    keys = np.sort(_edge_keys(faces))
    if np.count_nonzero(keys[3:] == keys[:-3]) < _CROWDED_SHARE * len(keys) / 4:
        return faces
    edges, normals = _edges(faces), area_normals(vertices[faces])
    sides = np.flatnonzero(edges.partners >= 0)
    ones, others = sides // 3, edges.partners[sides] // 3
    flat = np.einsum("ij,ij->i", normals[ones], normals[others]) > 0
    polygons = components(len(faces), ones[flat], others[flat])
    # Twins have the same outline, run opposite ways. Sums of random marks on its edges stand for the outline.
    marks = np.random.default_rng(0).integers(1, 2**32, edges.names.max() + 1)
    outlines = np.bincount(np.repeat(polygons, 3), edges.signs * marks[edges.names])
    _, first, kinds, counts = np.unique(np.abs(outlines), return_index=True, return_inverse=True, return_counts=True)
    paired = (counts == 2) & (np.bincount(kinds, outlines) == 0) & (outlines[first] != 0)
    sizes, corner_sums = np.bincount(polygons), np.bincount(polygons, faces.min(axis=1) == faces.max(axis=1))
    # Two halves of a closed surface share an outline too, so twins must also have all their corners on it.
    on_outline = np.bincount(np.repeat(polygons, 3), ~np.isin(np.arange(len(edges.names)), sides[flat]))
    simple = np.bincount(kinds, (on_outline < sizes + 2) | (corner_sums > 0)) == 0
    twinned = (paired & simple & (np.bincount(kinds, sizes) > 2))[kinds][polygons]
    leads = twinned & (first[kinds] == np.arange(len(kinds)))[polygons]
    return np.vstack([faces[leads | ~twinned], faces[leads, ::-1]])
