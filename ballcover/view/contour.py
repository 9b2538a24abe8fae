"""A mesh round a solid that can only be asked what is inside it: surface nets on a grid."""

from collections.abc import Callable

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints

_CELLS = 300_000
_BISECTIONS = 4  # of an edge of the grid, which put its crossing within 3% of a cell


def contour(inside: Callable[[Floats], Bools], half_sizes: Floats) -> tuple[Floats, Ints]:
    """Vertices and outward faces of a solid within this box about the origin."""
    cell = float(np.prod(2 * np.maximum(half_sizes, 0.05 * half_sizes.max() + 1e-9)) / _CELLS) ** (1 / 3)
    inner = [int(2 * half / cell) + 2 for half in half_sizes]
    shape = [count + 2 for count in inner]
    low = -cell * (np.array(shape) - 1) / 2  # the outermost nodes lie outside the box
    filled = np.pad(inside(low + cell * (np.indices(inner).reshape(3, -1).T + 1)).reshape(inner), 1)
    crossings, quads = [], []
    for axis, step in enumerate(np.eye(3, dtype=int)):
        nodes = np.argwhere(np.diff(filled, axis=axis))
        leaves, places = filled[tuple(nodes.T)], nodes + step / 2
        for halving in range(_BISECTIONS):
            places += np.where(inside(low + cell * places) == leaves, 1, -1)[:, None] * step / 2 ** (halving + 2)
        u, v = np.roll(step, 1), np.roll(step, 2)
        around = np.column_stack([np.ravel_multi_index((nodes - back).T, shape) for back in (u + v, v, 0 * u, u)])
        crossings.append(np.repeat(low + cell * places, 4, axis=0))
        quads.append(np.where(leaves[:, None], around, around[:, ::-1]))
    # Each cell that the boundary passes gets one vertex, at the mean of its crossings.
    corners = np.unique(np.concatenate(quads).ravel(), return_inverse=True)[1]
    sums = np.column_stack([np.bincount(corners, column) for column in np.concatenate(crossings).T])
    return sums / np.bincount(corners)[:, None], corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
