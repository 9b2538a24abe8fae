"""Quadric patches: the surface that the points in a ball sample, as a height over their plane."""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.base.workers import Workers
from ballcover.shapes.queries.tree import CHILD, END, FIRST, STACK_SIZE, Tree, squared_distance_to_box
from ballcover.shapes.queries.vectors import Vector, along, cross, dot, length, minus, put_row, row, scaled
from ballcover.shapes.queries.vectors import squared_distance as apart

NO_SIGHT: Floats = np.empty((0, 3), np.float32)  # no directions toward viewpoints
TERMS = 6  # of a quadric: 1, u, v, u², uv and v²
_COUNT_RANGE = 0.8, 1.4  # times the points asked for, between which a patch's radius is left as it is
_RESIZINGS = 24  # of a ball; enough to halve a diagonal down to rounding
_OFF_CENTER = 0.15  # radii; a ball that is farther off the surface holds just the tail of the noise, and is moved
_SHIFTS = 3
BEHIND = -0.2  # cosine from a normal to a viewpoint, past which a point is on the far face of a wall, and not at a bend
_TRIM = 2.7  # deviations from a fit, past which a point is left out of the next; noise loses under 1% by it
_TRIMMINGS = 2
_LEAST_KEPT = 0.85  # of the points; more than the rest are no outliers, but the next face
_RIDGE = 1e-4  # on each term, per point: keeps the fit of a scan line or a wire from swinging
_FLAT = 0.5  # scatter over width, under which a patch spans the noise: its radius is then four deviations
_NARROW = 0.35  # width over length, under which it is a piece of a scan line
_POINTS_A_TASK = 50_000
_NORMAL_DEVIATION = math.sqrt(math.pi / 2)  # of a normal distribution, over its mean absolute value


class Patches(NamedTuple):
    """Heights and coordinates are in radii. A patch with too few points to fit has a radius of 0."""

    centers: Floats  # (m, 3) of the balls
    normals: Floats  # (m, 3) unit; toward the viewpoint, if that is known
    tangents: Floats  # (m, 3) unit
    terms: Floats  # (m, TERMS)
    supports: Floats  # (m, 5) where the fitted points lie: their mean u and v, and the inverse of their covariance
    radii: Floats  # (m,)
    counts: Floats  # (m,) the points that were fitted
    scatters: Floats  # (m,) their standard deviation from the quadric
    widths: Floats  # (m,) and across the plane, where it is least; 0 if they lie along a line

    @property
    def flat(self) -> Bools:
        return self.scatters < _FLAT * self.widths


class _Scratch(NamedTuple):
    found: Ints
    stack: Ints
    local: Floats  # (len(found), 3): u, v and the height of each point
    system: Floats  # (TERMS, TERMS + 1)


def fit_patches(tree: Tree, seeds: Ints, count: int, workers: Workers, toward: Floats = NO_SIGHT) -> Patches:
    """A patch through about `count` points round each seed, which is an index into the tree of points.

    toward: (n, 3) float32, from each point to its viewpoint. A patch then leaves out the far face of a thin wall.
    """
    size = len(seeds)
    patches = Patches._make(
        [
            tree.corners[seeds],
            *np.zeros((2, size, 3)),
            np.zeros((size, TERMS)),
            np.zeros((size, 5)),
            *np.zeros((4, size)),
        ]
    )

    def fit(rows: slice) -> None:
        room = 2 * count
        scratch = _Scratch(np.empty(room, np.int64), new_stack(), np.empty((room, 3)), np.empty((TERMS, TERMS + 1)))
        _fit_all(tree, toward, seeds[rows], count, Patches._make(field[rows] for field in patches), scratch)

    workers.map_rows(fit, size, _POINTS_A_TASK // count + 1)
    return patches


def new_stack() -> Ints:
    return np.empty(STACK_SIZE, np.int64)


@subroutine
def gather(tree: Tree, center: Vector, radius: float, first: int, end: int, found: Ints, stack: Ints) -> int:
    """List the points from `first` up to `end` that are in a ball, until `found` is full. Return how many."""
    links, limit, count, top = tree.links, radius * radius, 0, 1
    stack[0] = 0
    while top:
        top -= 1
        node = stack[top]
        low, high = max(links[node, FIRST], first), min(links[node, END], end)
        if low >= high or squared_distance_to_box(tree.boxes, node, center) > limit:
            continue
        if links[node, CHILD] and high - low > 48:  # a few leaves are quicker to scan than to tell apart
            stack[top], stack[top + 1] = links[node, CHILD] + 1, links[node, CHILD]
            top += 2
            continue
        for point in range(low, high):
            found[count] = point
            count += apart(row(tree.corners, point), center) <= limit
            if count == len(found):
                return count
    return count


@inner
def in_patch_frame(patches: Patches, patch: int, point: Vector) -> Vector:
    offset = scaled(minus(point, row(patches.centers, patch)), 1 / patches.radii[patch])
    normal, tangent = row(patches.normals, patch), row(patches.tangents, patch)
    return dot(offset, tangent), dot(offset, cross(normal, tangent)), dot(offset, normal)


@inner
def above_quadric(terms: Floats, patch: int, local: Vector) -> float:
    u, v, height = local
    a, b, c = terms[patch, 0], terms[patch, 1], terms[patch, 2]
    return height - a - u * (b + u * terms[patch, 3] + v * terms[patch, 4]) - v * (c + v * terms[patch, 5])


@lean
def _fit_all(tree: Tree, toward: Floats, seeds: Ints, wanted: int, patches: Patches, scratch: _Scratch) -> None:
    """Seeds come in spatial order, so the last radius is usually right."""
    found, radius, count = scratch.found, 0.01, 0
    for patch in range(len(seeds)):
        for shift in range(_SHIFTS + 1):
            radius, count = _gather_about(tree, row(patches.centers, patch), radius, wanted, scratch)
            patches.radii[patch] = radius
            _fit_plane(tree.corners, found[:count], patches, patch)
            if len(toward):
                facing = _keep_facing(toward, seeds[patch], found[:count], patches, patch)
                if 2 * TERMS <= facing < count:
                    _fit_plane(tree.corners, found[:facing], patches, patch)
                count = facing
            height = 0.0
            for point in found[:count]:
                height += in_patch_frame(patches, patch, row(tree.corners, point))[2] / count
            if abs(height) < _OFF_CENTER or shift == _SHIFTS:
                break
            put_row(
                patches.centers, patch, along(row(patches.centers, patch), row(patches.normals, patch), height * radius)
            )
        for k in range(count):
            put_row(scratch.local, k, in_patch_frame(patches, patch, row(tree.corners, found[k])))
        if count < 2 * TERMS:
            patches.radii[patch] = 0.0
        else:
            _fit_trimmed(scratch.local[:count], patches, patch, scratch.system)


@inner
def _gather_about(tree: Tree, center: Vector, radius: float, wanted: int, scratch: _Scratch) -> tuple[float, int]:
    """Resize a ball until it holds about so many points. Return its radius, and how many it holds."""
    low, high, count = 0.0, math.inf, 0
    for resizing in range(_RESIZINGS + 1):
        count = gather(tree, center, radius, 0, len(tree.corners), scratch.found, scratch.stack)
        low, high = (radius, high) if count < wanted else (low, radius)
        settled = _COUNT_RANGE[0] * wanted <= count <= _COUNT_RANGE[1] * wanted or high < 1.02 * low or low > 1
        if settled or resizing == _RESIZINGS:
            break
        radius *= 0.5 if count == len(scratch.found) else math.sqrt(wanted / (count + 0.5))
        radius = radius if low < radius < high else math.sqrt(low * high)
    return radius, count


@subroutine
def _fit_plane(points: Floats, chosen: Ints, patches: Patches, patch: int) -> None:
    """The normal keeps the side that it had."""
    center, mean = row(patches.centers, patch), (0.0, 0.0, 0.0)
    x, y, z = mean, mean, mean  # the rows of the covariance
    for point in chosen:
        offset = scaled(minus(row(points, point), center), 1 / patches.radii[patch])
        mean = along(mean, offset, 1 / len(chosen))
        x, y, z = along(x, offset, offset[0]), along(y, offset, offset[1]), along(z, offset, offset[2])
    total = scaled(mean, -len(chosen))
    x, y, z = along(x, total, mean[0]), along(y, total, mean[1]), along(z, total, mean[2])
    x, y, z = along(x, (1.0, 0.0, 0.0), 1e-9), along(y, (0.0, 1.0, 0.0), 1e-9), along(z, (0.0, 0.0, 1.0), 1e-9)
    # The adjugate is largest along the normal. Squaring it leaves nothing else.
    a, b, c = cross(y, z), cross(z, x), cross(x, y)
    for _ in range(4):
        size = 1 / (a[0] + b[1] + c[2])
        a, b, c = scaled(a, size), scaled(b, size), scaled(c, size)
        a, b, c = _times(a, b, c, a), _times(a, b, c, b), _times(a, b, c, c)
    normal = a if a[0] >= b[1] and a[0] >= c[2] else b if b[1] >= c[2] else c
    normal = scaled(normal, math.copysign(1 / length(normal), dot(normal, row(patches.normals, patch))))
    tangent = cross(normal, (1.0, 0.0, 0.0) if abs(normal[0]) < 0.6 else (0.0, 1.0, 0.0))
    tangent = scaled(tangent, 1 / length(tangent))
    put_row(patches.normals, patch, normal)
    put_row(patches.tangents, patch, tangent)
    other = cross(normal, tangent)
    uu, vv = dot(tangent, _times(x, y, z, tangent)), dot(other, _times(x, y, z, other))
    swing = math.hypot(uu - vv, 2 * dot(other, _times(x, y, z, tangent)))
    least, most = (uu + vv - swing) / 2, (uu + vv + swing) / 2
    patches.widths[patch] = patches.radii[patch] * math.sqrt(least / len(chosen)) if least > _NARROW**2 * most else 0.0


@inner
def _times(x: Vector, y: Vector, z: Vector, vector: Vector) -> Vector:
    return dot(x, vector), dot(y, vector), dot(z, vector)


@inner
def _keep_facing(toward: Floats, seed: int, chosen: Ints, patches: Patches, patch: int) -> int:
    """Turn the normal to the seed's viewpoint, and move the points that were seen from that side to the front."""
    normal, count = row(patches.normals, patch), 0
    normal = scaled(normal, math.copysign(1.0, dot(normal, row(toward, seed))))
    put_row(patches.normals, patch, normal)
    for k in range(len(chosen)):
        chosen[count] = point = chosen[k]
        count += dot(normal, row(toward, point)) >= BEHIND
    return count


@inner
def _fit_trimmed(local: Floats, patches: Patches, patch: int, system: Floats) -> None:
    """Fit, and fit again without the points that lie far off."""
    fewest = max(_LEAST_KEPT * len(local), 2 * TERMS)
    for trimming in range(_TRIMMINGS + 1):
        _fit_quadric(local, patches.terms, patch, system)
        total = squares = 0.0
        for k in range(len(local)):
            residual = abs(above_quadric(patches.terms, patch, row(local, k)))
            total, squares = total + residual, squares + residual * residual
        count, freedom = 0, len(local) - TERMS
        patches.counts[patch], patches.scatters[patch] = len(local), patches.radii[patch] * math.sqrt(squares / freedom)
        limit = _TRIM * _NORMAL_DEVIATION * total / math.sqrt(len(local) * freedom)
        for k in range(len(local)):
            put_row(local, count, row(local, k))
            count += abs(above_quadric(patches.terms, patch, row(local, k))) <= limit
        if count == len(local) or count < fewest or trimming == _TRIMMINGS:
            _note_support(local[:count], patches.supports, patch)
            return
        local = local[:count]


@inner
def _note_support(local: Floats, supports: Floats, patch: int) -> None:
    u = v = uu = uv = vv = 0.0
    for k in range(len(local)):
        x, y = local[k, 0], local[k, 1]
        u, v, uu, uv, vv = u + x, v + y, uu + x * x, uv + x * y, vv + y * y
    u, v = u / len(local), v / len(local)
    uu, uv, vv = uu / len(local) - u * u + _RIDGE, uv / len(local) - u * v, vv / len(local) - v * v + _RIDGE
    determinant = uu * vv - uv * uv
    supports[patch, 0], supports[patch, 1] = u, v
    supports[patch, 2], supports[patch, 3], supports[patch, 4] = vv / determinant, -uv / determinant, uu / determinant


@inner
def eccentricity(supports: Floats, patch: int, local: Vector) -> float:
    """0 amid the fitted points, 1 at their rim if they fill a disc, and rising with the square beyond."""
    u, v = local[0] - supports[patch, 0], local[1] - supports[patch, 1]
    return (u * u * supports[patch, 2] + 2 * u * v * supports[patch, 3] + v * v * supports[patch, 4]) / 4


@inner
def _fit_quadric(local: Floats, terms: Floats, patch: int, system: Floats) -> None:
    """Least squares, by elimination on the normal equations."""
    for i in range(TERMS):
        for j in range(TERMS + 1):
            system[i, j] = _RIDGE * len(local) * (i == j > 0)
    for k in range(len(local)):
        u, v, height = row(local, k)
        values = 1.0, u, v, u * u, u * v, v * v, height
        for i in range(TERMS):
            for j in range(i, TERMS + 1):
                system[i, j] += values[i] * values[j]
    for i in range(TERMS):
        for k in range(i + 1, TERMS):
            factor = system[i, k] / system[i, i]
            for j in range(k, TERMS + 1):
                system[k, j] -= factor * system[i, j]
    for i in range(TERMS - 1, -1, -1):
        rest = system[i, TERMS]
        for j in range(i + 1, TERMS):
            rest -= system[i, j] * terms[patch, j]
        terms[patch, i] = rest / system[i, i]
