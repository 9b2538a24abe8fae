"""Samples of a surface that are about as many in each ball of a cover, however large it is."""

import numpy as np

from ballcover.base.arrays import Floats, unit_vectors
from ballcover.medial.clearance import clearances
from ballcover.search.choose.blocks import as_balls, build_blocks, count_touching, touched_by
from ballcover.search.choose.sampled import shrunk
from ballcover.shapes.cutting import halved_for_balls
from ballcover.shapes.queries.tree import points_of, tree_of_points, triangles_of
from ballcover.shapes.sampling import Sampler, triangle_areas

_STRATA_A_BALL = 30  # parts of equal area, each with its own density
_DENSEST = 10  # times the mean
_REACH = 0.6  # spacings from a crease, within which a sample has a twin on it: peaks gather on creases and tips
_BEND = 0.25  # the sine of the least angle of a crease
_GOLDEN = (5**0.5 - 1) / 2


def dense_samples(surface: Sampler, cover: Floats, tolerance: float, a_ball: int) -> Floats:
    """(n, 3), in spatial order. Each triangle has a Fibonacci lattice, which is even in a sliver too."""
    strata, count = _STRATA_A_BALL * len(cover), a_ball * len(cover)
    surface = halved_for_balls(surface, 2 * strata)
    densities = _densities(_weighted(*_lattice(surface, (np.arange(strata) + 0.5) / strata)), cover, tolerance)
    running = np.append(0, np.cumsum(densities)) / densities.sum()
    places = np.interp((np.arange(count) + 0.5) / count, running, np.arange(strata + 1))
    spacings = np.sqrt(surface.area * densities.mean() / count / densities[places.astype(np.int64)])
    triangles, weights = _lattice(surface, places / strata)
    creases = _on_creases(surface, triangles, weights, _REACH * spacings)
    return points_of(tree_of_points(np.vstack([_weighted(triangles, weights), creases])))


def _densities(points: Floats, cover: Floats, tolerance: float) -> Floats:
    """At even samples: one over the share of them that the balls there hold."""
    blocks, balls = build_blocks(as_balls(points)), shrunk(cover, -0.3 * tolerance)
    held = count_touching(blocks, balls)
    classes = np.round(2 * np.log2(np.clip(held / held.mean(), 1 / _DENSEST, None)))
    total, holders = np.zeros((2, len(points)))
    for size in np.unique(classes):
        touched = touched_by(blocks, balls[classes == size])
        total, holders = total + size * touched, holders + touched
    return 2 ** (-total / np.maximum(holders, 1) / 2)


def _lattice(surface: Sampler, shares: Floats) -> tuple[Floats, Floats]:
    """For each of these rising shares of the area: a triangle, and the weights of its corners."""
    items, rest = surface.locate(shares)
    down, across = np.sqrt(rest), np.arange(len(shares)) * _GOLDEN % 1
    return triangles_of(surface.tree).take(items, axis=0), np.column_stack(
        [1 - down, down * across, down * (1 - across)]
    )


def _weighted(triangles: Floats, weights: Floats) -> Floats:
    return np.einsum("ij,ijk->ik", weights, triangles)


def _on_creases(surface: Sampler, triangles: Floats, weights: Floats, reaches: Floats) -> Floats:
    """The samples that have an edge within reach, moved onto it, if the surface bends or ends there."""
    sides = np.roll(triangles, 1, axis=1) - np.roll(triangles, -1, axis=1)
    lengths = np.sqrt(np.einsum("ijk,ijk->ij", sides, sides))
    near = 2 * triangle_areas(triangles)[:, None] * weights < reaches[:, None] * lengths
    near[np.arange(len(near)), weights.argmax(axis=1)] = False
    rows = np.flatnonzero(near.any(axis=1))
    triangles, reaches, kept = triangles[rows], reaches[rows], np.where(near[rows], 0, weights[rows])
    points = _weighted(triangles, kept / np.einsum("ij->i", kept)[:, None])
    beyond = points + reaches[:, None] * unit_vectors(points - _weighted(triangles, weights[rows]))
    return points[clearances(surface.tree, beyond, _BEND * reaches) >= 0.999 * _BEND * reaches]
