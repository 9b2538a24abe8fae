"""Distances that matter only below a limit. At a medial center, a limit spares most of the walk through a tree."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import lean
from ballcover.shapes.queries.nearest import nearest_within, new_stack
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import row


def clearances(tree: Tree, queries: Floats, limits: Floats) -> Floats:
    """For each of the (q, 3) queries, the lesser of its limit and its distance from the tree's items."""
    found = np.array(limits, np.float64)
    _lower_to_distances(tree, np.ascontiguousarray(queries), found, new_stack())
    return found


@lean
def _lower_to_distances(tree: Tree, queries: Floats, limits: Floats, stack: Floats) -> None:
    for query in range(len(queries)):
        limits[query] = nearest_within(tree, row(queries, query), limits[query], 0.0, stack)[0]
