"""Triangles cut into smaller ones, or cut off at a plane."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.shapes.queries.tree import build_tree, triangles_of
from ballcover.shapes.sampling import Sampler, triangle_areas

_BALLS_A_TRIANGLE = 2  # cutting a triangle by the power diagram costs the square of the balls on it
_LONGEST = 2.5  # spacings of the balls; a sliver has no area to speak of, and still meets many
_SLIVERS_A_BALL = 3  # at most this many triangles are added by halving long ones


def halved_for_balls(surface: Sampler, ball_count: float) -> Sampler:
    """The same surface, in triangles that each meet only a few of this many balls."""
    largest_area = _BALLS_A_TRIANGLE * surface.area / ball_count
    if surface.largest_area <= 2 * largest_area:
        return surface
    triangles = halve_large(triangles_of(surface.tree), largest_area)
    longest, most = _LONGEST * (surface.area / ball_count) ** 0.5, len(triangles) + _SLIVERS_A_BALL * ball_count
    while (long := _edge_lengths(triangles).max(axis=1) > longest).any() and len(triangles) + long.sum() <= most:
        triangles = np.concatenate([triangles[~long], halves(triangles[long])])
    return Sampler(build_tree(triangles))


def halve_large(triangles: Floats, largest_area: float) -> Floats:
    """Halve (m, 3, 3) triangles across their longest edge until none has more than this area."""
    small = []
    while len(triangles):
        large = triangle_areas(triangles) > largest_area
        small.append(triangles[~large])
        triangles = halves(triangles[large])
    return np.concatenate(small)


def halves(triangles: Floats) -> Floats:
    """All first halves, whose second corner is the middle of the longest edge, then all second halves."""
    longest = _edge_lengths(triangles).argmax(axis=1)
    a, b, c = _starting_at(triangles, longest)
    return np.concatenate([np.stack([a, (a + b) / 2, c], axis=1), np.stack([(a + b) / 2, b, c], axis=1)])


def _edge_lengths(triangles: Floats) -> Floats:
    return np.linalg.norm(np.roll(triangles, -1, axis=1) - triangles, axis=2)


def keep_above(items: Floats, normal: Floats, level: float) -> Floats:
    """The part of (m, 3, 3) triangles, or of (m, 1, 3) points, where normal · x ≥ level."""
    above = items @ normal >= level
    kept = [items[above.all(axis=1)]]
    for corners_above in range(1, items.shape[1]):
        cut = above.sum(axis=1) == corners_above
        a, b, c = _starting_at(items[cut], (above[cut] == (corners_above == 1)).argmax(axis=1))  # a is the odd one
        ab, ac = (a + (end - a) * ((level - a @ normal) / ((end - a) @ normal))[:, None] for end in (b, c))
        pieces = [(a, ab, ac)] if corners_above == 1 else [(ab, b, c), (ab, c, ac)]
        kept += [np.stack(piece, axis=1) for piece in pieces]
    return np.concatenate(kept)


def _starting_at(triangles: Floats, first: np.ndarray) -> list[Floats]:
    return [triangles[np.arange(len(triangles)), (first + k) % 3] for k in range(3)]
