"""Which points lie in which balls, as a stored set cover instance."""

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.base.kernels import lean
from ballcover.base.memory import free_memory, release_freed_memory
from ballcover.base.workers import ALONE, Workers
from ballcover.setcover.instance import Instance
from ballcover.shapes.queries.nearest import new_stack
from ballcover.shapes.queries.tree import Tree, squared_distance_to_box, tree_of_points
from ballcover.shapes.queries.vectors import row, squared_distance

_BYTES_AN_INCIDENCE = 8  # one int32 in each direction
_ROWS_A_TASK = 4096  # more than usual, since most balls hold few points
_SCANNED_POINTS = 96  # a node this small is quicker to scan than to descend
_ESTIMATE_BALLS = 1000  # that are counted to refuse a hopeless size at once


def build_instance(points: Floats, balls: Floats, workers: Workers = ALONE, name: str = "the shape") -> Instance:
    """Elements are the (n, 3) points, and sets the (m, 4) balls. A ball holds the points strictly inside it."""
    tree = tree_of_points(points)
    labels = _original_indices(points, tree.corners)
    balls = np.ascontiguousarray(balls)

    def count(some: Floats) -> Ints:
        sizes = np.empty(len(some), np.int64)
        _walk(tree, labels, some, sizes, np.empty(0, np.int32), new_stack())
        return sizes

    def fill(rows: slice) -> None:
        _walk(tree, labels, balls[rows], offsets[rows.start :], members, new_stack())

    release_freed_memory()
    # A sample shows a hopeless size at once; half of it is safely below the true one.
    sample = np.ascontiguousarray(balls[:: len(balls) // _ESTIMATE_BALLS + 1])
    estimate = int(count(sample).sum() * len(balls) / len(sample))
    if estimate // 2 * _BYTES_AN_INCIDENCE > free_memory():
        _refuse(estimate, name)
    offsets = np.zeros(len(balls) + 1, np.int64)
    np.cumsum(
        np.concatenate(workers.map_rows(lambda rows: count(balls[rows]), len(balls), _ROWS_A_TASK)), out=offsets[1:]
    )
    if offsets[-1] * _BYTES_AN_INCIDENCE > free_memory():
        _refuse(int(offsets[-1]), name)
    members = np.empty(offsets[-1], np.int32)
    if len(members):
        workers.map_rows(fill, len(balls), _ROWS_A_TASK)
    return Instance.from_sets(offsets, members, len(points))


def _refuse(incidences: int, name: str) -> None:
    raise InputError(
        f"{name}: about {incidences:,} point-in-ball pairs need {incidences * _BYTES_AN_INCIDENCE / 1e9:.1f} GB, and "
        f"{free_memory() / 1e9:.1f} GB are free; use the solver auto, which stores none, or a smaller tolerance"
    )


def _original_indices(points: Floats, reordered: Floats) -> Ints:
    """Where each row of `reordered` stands in `points`. Equal points may trade places, which changes nothing."""
    labels = np.empty(len(points), np.int32)
    labels[np.lexsort(reordered.T)] = np.lexsort(points.T)
    return labels


@lean
def _walk(tree: Tree, labels: Ints, balls: Floats, places: Ints, members: Ints, stack: Floats) -> None:
    """With no room in `members`, count each ball's points into `places`; else write them between its two places."""
    corners, boxes, links = tree.corners, tree.boxes, tree.links
    for ball in range(len(balls)):
        center, limit = row(balls, ball), balls[ball, 3] * abs(balls[ball, 3])
        own = members[places[ball] : places[ball + 1]] if len(members) else members
        at, top = 0, 1
        stack[0, 0] = 0.0
        while top:
            top -= 1
            node = int(stack[top, 0])
            if squared_distance_to_box(boxes, node, center) >= limit:
                continue
            first, end = links[node, 0], links[node, 1]
            if end - first > _SCANNED_POINTS:
                stack[top, 0], stack[top + 1, 0] = links[node, 2] + 1, links[node, 2]
                top += 2
                continue
            points, names = corners[first:end], labels[first:end]
            if len(members) == 0:
                for k in range(len(points)):
                    at += squared_distance(row(points, k), center) < limit
                continue
            for k in range(len(points)):
                if at < len(own):
                    own[np.uint64(at)] = names[k]  # kept or overwritten, with no branch to mispredict
                at += squared_distance(row(points, k), center) < limit
        if len(members) == 0:
            places[ball] = at
