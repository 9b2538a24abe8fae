"""The part of a mesh that some balls leave bare, as triangles, for searches that know nothing of those balls."""

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.proof.scan import scan
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree, triangles_of

_PAIRS = 1_000_000  # of a triangle and a ball, measured at once


def remainder(triangles: Floats, balls: Floats, precision: float) -> Floats:
    """(m, 3, 3) pieces that hold every point in no ball, and reach into the balls by about the precision."""
    bare, doubtful = [triangles[:0]], [triangles[:0]]
    while len(triangles):
        held, touched, cornered = _standing(triangles, balls)
        edges = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        small = edges.max(axis=1) <= precision
        bare.append(triangles[~touched | (small & ~cornered)])
        doubtful.append(triangles[small & cornered & ~held])
        split = touched & ~held & ~small
        triangles = _halved(triangles[split], edges[split].argmax(axis=1))
    return np.concatenate([*bare, _with_holes(np.concatenate(doubtful), balls)])


def _standing(triangles: Floats, balls: Floats) -> tuple[Bools, Bools, Bools]:
    """For each triangle: whether one ball holds it, whether any may touch it, and whether all corners are in balls."""
    found = []
    for some in np.array_split(triangles, len(triangles) * len(balls) // _PAIRS + 1):
        outside = np.linalg.norm(some[:, :, None] - balls[:, :3], axis=3) - balls[:, 3]
        sizes = np.linalg.norm(some - np.roll(some, 1, axis=1), axis=2).max(axis=1)
        held, cornered = (outside.max(axis=1) <= 0).any(axis=1), (outside.min(axis=2) <= 0).all(axis=1)
        found.append([held, outside.min(axis=(1, 2)) <= sizes / np.sqrt(3), cornered])
    held, touched, cornered = np.concatenate(found, axis=1)
    return held, touched, cornered


def _halved(triangles: Floats, edges: Ints) -> Floats:
    """Each across the edge that starts at this corner."""
    a, b, c = (triangles[np.arange(len(triangles)), (edges + step) % 3] for step in range(3))
    middle = (a + b) / 2
    return np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])


def _with_holes(triangles: Floats, balls: Floats) -> Floats:
    """Of pieces that lie across seams between balls, those that must be set aside for the rest to pass the proof."""
    found = [triangles[:0]]
    while len(triangles) and (holes := scan(tree := build_tree(triangles), balls)).worst > 0:
        triangles, items = (
            triangles_of(tree),
            np.unique(nearest(tree, holes.peaks.points[holes.peaks.excess > 0]).items),
        )
        found.append(triangles[items])
        triangles = np.delete(triangles, items, axis=0)
    return np.concatenate(found)
