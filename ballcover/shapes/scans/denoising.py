"""Move each point onto the surface, as told by the patches that hold it.

Patches of three sizes overlap everywhere. One that straddles an edge, or is too large for a bend, scatters more than
the noise and gets next to no say. So flat parts are smoothed widely, and edges stay sharp.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ballcover.base.arrays import Bools, Floats, Ints, unit_vectors
from ballcover.base.kernels import inner, lean
from ballcover.base.workers import Workers
from ballcover.formats.records import Viewpoints
from ballcover.shapes.frame import bounding_box
from ballcover.shapes.queries.tree import Tree, build_tree
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, put_row, row, scaled
from ballcover.shapes.scans.noise import Noise, estimate_noise
from ballcover.shapes.scans.patches import (
    BEHIND,
    NO_SIGHT,
    TERMS,
    Patches,
    above_quadric,
    eccentricity,
    fit_patches,
    gather,
    in_patch_frame,
    new_stack,
)

_SIZES = 1, 2, 6  # times the fewest points that span the noise
_OVERLAPS = 8, 6, 4  # patches of each size over a point
_NOISE_PATCHES = 11  # small ones whose scatters tell the noise at a place; they reach well past an edge
_MOST_NOISE = 2.5  # times the usual noise, or that for a patch so large, past which the scatter is taken for shape
_CHANCE = 1.0  # standard errors by which a patch's scatter may pass the noise before the rest counts as shape
_RIM_ERROR = 3.0  # times as much variance a fit has at its rim, beyond that in its middle
_OUTLYING = 4.5  # deviations from a patch; noise does that to seven points in a million
_LONGEST_MOVE = 5.0  # deviations
_SURE = 200.0  # the weight of a point's votes, in units of its noise; a flat place has some thousands
_OPPOSITE = -0.7  # cosine between two lines of sight
_TUCK_NEIGHBORS = 12
_STICKS_OUT = 0.3  # from their middle, in their own width; most points of an even surface stay under it
_APART = 3.0  # deviations from its nearest neighbour, once that has moved onto the surface
_LONGEST_TUCK = 1.5  # deviations
_ANOTHER_FACE = 2.0  # times that, from where a patch leaves a point alone
_DOUBTED = 0.67  # of that, from where a point is likelier to belong to the next face than to this patch
_SHAPE_IGNORED = 6.0  # times the variance of the noise: a patch that misses so much of the shape moves points halfway
_LEAST_ACCEPTED = 0.2  # share of its patches that a point must lie on; one or two can bend to any outlier
_LEAST_OUTLYING = 0.5  # spacings: a point that is nearer than this may be the tip of a corner
_SIDEWAYS = 0.7  # variance of the noise across a line of sight, over that along it; less lets a poor fit fling points
_POINTS_A_TASK = 40_000
_PATCHES_AT_ONCE = 200_000  # 40 MB
_ROUNDING = 1e-9  # diagonals


class Denoised(NamedTuple):
    points: Floats  # (n, 3)
    outlying: Bools  # (n,) those that lie on no patch
    noise: float


class _Votes(NamedTuple):
    moves: Floats  # (n, 3), weighted
    weights: Floats  # (n,)
    noises: Floats  # (n,) variances, weighted
    accepted: Floats  # (n,) by how many patches more than an outlier is


def denoise(points: Floats, viewpoints: Viewpoints | None, workers: Workers) -> Denoised | None:
    """Take over (n, 3) distinct points at unit scale.

    With viewpoints they move along their lines of sight, as the noise did. None if they show no surface.
    """
    riders = np.arange(len(points), dtype=np.float64)[:, None]
    tree = build_tree(points[:, None], riders)
    order, toward = riders[:, 0].astype(np.int32), NO_SIGHT
    del riders
    if viewpoints is not None:
        toward = np.empty(points.shape, np.float32)
        for rows in _tasks(len(points)):
            toward[rows] = unit_vectors(viewpoints.at(order[rows]) - tree.corners[rows])
    noise = estimate_noise(tree, workers, toward)
    if noise is None:
        return None
    moved, outlying = tree.corners.copy(), np.zeros(len(points), bool)
    if noise.deviation > _ROUNDING:
        outlying[order] = _move(moved, toward, _collect_votes(tree, toward, noise, workers), noise.deviation, workers)
    tree.corners[order] = moved
    return Denoised(tree.corners, outlying, noise.deviation * (noise.deviation > _ROUNDING))


def _tasks(count: int) -> list[slice]:
    return [slice(first, min(first + _POINTS_A_TASK, count)) for first in range(0, count, _POINTS_A_TASK)]


def _collect_votes(tree: Tree, toward: Floats, noise: Noise, workers: Workers) -> _Votes:
    """Each task has a range of the points to itself, so the sums do not depend on the threads."""
    size, noise_map = len(tree.corners), _NoiseMap(tree, toward, noise, workers)
    votes = _Votes(np.zeros((size, 3)), np.zeros(size), np.zeros(size), np.zeros(size, np.float32))
    tasks = [(rows, bounding_box(tree.corners[rows])) for rows in _tasks(size)]

    def poll(patches: Patches, noises: Floats, task: tuple[slice, Floats]) -> None:
        (rows, box), found = task, np.empty(_POINTS_A_TASK + 1, np.int64)
        _add_votes(tree, toward, patches, noises, box.copy(), rows.start, rows.stop, votes, found, new_stack())

    for multiple, overlap in zip(_SIZES, _OVERLAPS, strict=True):
        count = multiple * noise.neighbors
        seeds = np.arange(0, size, count // overlap + 1)
        for some in np.array_split(seeds, len(seeds) // _PATCHES_AT_ONCE + 1):
            patches = fit_patches(tree, some, count, workers, toward)
            workers.map(partial(poll, patches, noise_map.at(patches.centers)), tasks)
    return votes


def _move(points: Floats, toward: Floats, votes: _Votes, noise: float, workers: Workers) -> Bools:
    """Move the points, in place, and return which are outliers."""
    moves, weights, variances, accepted = votes
    np.maximum(weights, 1e-300, out=weights)
    moves /= weights[:, None]
    variances /= weights
    points += moves
    # A point that was drawn far lay between two faces, and is now on neither.
    outlying = np.einsum("ij,ij->i", moves, moves) > _LONGEST_MOVE**2 * variances
    outlying |= accepted < 0
    unsure = np.flatnonzero((weights * variances**2 < _SURE) & ~outlying)
    noises = np.where(variances[unsure] > 0, np.sqrt(variances[unsure]), noise)  # 0 where no patch reached
    outlying[unsure] = _tuck_in(points, toward, unsure, noises, workers)
    return outlying


def _tuck_in(points: Floats, toward: Floats, unsure: Ints, noises: Floats, workers: Workers) -> Bools:
    """No patch fits a corner or a thin limb, so noise stays there. Draw what sticks out toward its neighbours.

    Return which of the points lie apart from those altogether.
    """
    apart = np.zeros(len(unsure), bool)
    tree = cKDTree(points, leafsize=64, balanced_tree=False, compact_nodes=False)

    def pull(rows: slice) -> Floats:
        places = points[unsure[rows]]
        distances, near = tree.query(places, range(2, _TUCK_NEIGHBORS + 2))
        offsets = points[near] - places[:, None]
        if len(toward):  # the far face of a thin wall does not draw
            offsets[np.einsum("ijk,ik->ij", toward[near], toward[unsure[rows]]) < _OPPOSITE] = 0
        middles, widths = offsets.mean(axis=1), np.sqrt(offsets.var(axis=1).sum(axis=1))
        beyond = np.linalg.norm(middles, axis=1) - _STICKS_OUT * widths
        apart[rows] = distances[:, 0] > np.maximum(widths, _APART * noises[rows])
        return np.clip(beyond, 0, _LONGEST_TUCK * noises[rows])[:, None] * unit_vectors(middles)

    points[unsure] += np.concatenate(workers.map_rows(pull, len(unsure)))
    return apart


class _NoiseMap:
    """A sensor's noise grows with the range, and shows less on a surface that is seen at a slant."""

    def __init__(self, tree: Tree, toward: Floats, noise: Noise, workers: Workers) -> None:
        seeds = np.arange(0, len(tree.corners), noise.neighbors * 2 // 3)
        patches = fit_patches(tree, seeds, noise.neighbors, workers, toward)
        centers, scatters, radii = (
            each[patches.radii > 0] for each in (patches.centers, patches.scatters, patches.radii)
        )
        places, ranks = centers[::2], range(1, min(_NOISE_PATCHES, len(radii)) + 1)
        near = cKDTree(centers, balanced_tree=False).query(places, ranks)[1]
        scatters, radii = np.median(scatters[near], axis=1), np.median(radii[near], axis=1)
        most = _MOST_NOISE * np.median(scatters) * np.maximum(radii / np.median(radii), 1)
        self._noises = np.maximum(noise.share * np.minimum(scatters, most), _ROUNDING)
        self._places = cKDTree(places, balanced_tree=False)

    def at(self, points: Floats) -> Floats:
        return self._noises[self._places.query(points)[1]]


@lean
def _add_votes(
    tree: Tree,
    toward: Floats,
    patches: Patches,
    noises: Floats,
    box: Floats,
    first: int,
    end: int,
    votes: _Votes,
    found: Ints,
    stack: Ints,
) -> None:
    """A vote weighs by the inverse square of its expected squared error, which lets the best few patches decide."""
    for patch in range(len(noises)):
        center, radius, count = row(patches.centers, patch), patches.radii[patch], patches.counts[patch]
        beside = radius == 0
        for k in range(3):
            beside |= center[k] + radius < box[0, k] or center[k] - radius > box[1, k]
        if beside:
            continue
        noise, scatter = noises[patch] ** 2, patches.scatters[patch] ** 2
        shape = max(scatter - noise * (1 + _CHANCE * math.sqrt(2 / (count - TERMS))), 0.0)
        deviation, spacing = math.sqrt(max(noise, scatter)), radius * math.sqrt(math.pi / count)
        for point in found[: gather(tree, center, radius, first, end, found, stack)]:
            if len(toward) and dot(row(toward, point), row(patches.normals, patch)) < BEHIND:
                continue
            local = in_patch_frame(patches, patch, row(tree.corners, point))
            normal = _slope(patches, patch, local)
            steepness = length(normal)
            normal, distance = scaled(normal, 1 / steepness), radius * above_quadric(patches.terms, patch, local)
            distance /= steepness
            misfit = abs(distance) / (_OUTLYING * deviation)
            votes.accepted[point] += (misfit <= 1 or abs(distance) <= _LEAST_OUTLYING * spacing) - _LEAST_ACCEPTED
            rim = eccentricity(patches.supports, patch, local) ** 2
            error = (noise * TERMS / count + shape) * (1 + _RIM_ERROR * rim)
            weight = (1 / (error * (1 + (misfit / _DOUBTED) ** 4))) ** 2
            way = _way(normal, row(toward, point)) if len(toward) else normal
            trust = noise / (noise + error / _SHAPE_IGNORED) if misfit < _ANOTHER_FACE else 0.0
            put_row(votes.moves, point, along(row(votes.moves, point), way, -distance * trust * weight))
            votes.weights[point] += weight
            votes.noises[point] += weight * noise


@inner
def _slope(patches: Patches, patch: int, local: Vector) -> Vector:
    """The quadric's normal at a place, scaled to rise by 1 along the patch's."""
    terms, normal, tangent = patches.terms, row(patches.normals, patch), row(patches.tangents, patch)
    by_u = terms[patch, 1] + 2 * local[0] * terms[patch, 3] + local[1] * terms[patch, 4]
    by_v = terms[patch, 2] + 2 * local[1] * terms[patch, 5] + local[0] * terms[patch, 4]
    return along(along(normal, tangent, -by_u), cross(normal, tangent), -by_v)


@inner
def _way(normal: Vector, toward: Vector) -> Vector:
    """The likeliest move that rises by 1 along the normal, for noise that runs mostly along the line of sight."""
    cosine = dot(normal, toward)
    return scaled(along(scaled(normal, _SIDEWAYS), toward, cosine), 1 / (_SIDEWAYS + cosine * cosine))
