"""What a surface hides: the places from which few straight paths lead outside."""

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import lean
from ballcover.shapes.sampling import spread_directions
from ballcover.shapes.solids.grid import Grid

HIDDEN_SHARE = 0.3  # of all directions. A long gap between two walls stays open if it is half as wide as it is deep
_DIRECTIONS = 64  # each takes one sweep of the grid, and a node counts them in one byte
_BLURRING_ROUNDS = 6  # smooth the edges of single directions' shadows, over about a cell and a half


def open_shares(grid: Grid, cut: Bools) -> Floats:
    """For each node, the share of directions in which a path leaves the grid without crossing a cut edge."""
    walls = (cut[0] + np.uint8(2) * cut[1] + np.uint8(4) * cut[2]).astype(np.uint8)
    counts = np.zeros(grid.shape, np.uint8)
    directions = spread_directions(_DIRECTIONS)
    leads = np.abs(directions).argmax(axis=1)
    for lead in range(3):
        axes = np.roll(np.arange(3), -lead)  # sweeps run along the first axis in memory
        turned = ((walls >> lead | walls << 3 - lead) & 7).reshape(grid.shape).transpose(axes).copy()
        found, escapes = np.zeros_like(turned), np.ones_like(turned)
        for direction in directions[leads == lead][:, axes]:
            layers = np.arange(len(turned))[:, None] * direction[1:] / abs(direction[0])
            shifts = np.diff(np.rint(layers).astype(np.int64), axis=0)
            _sweep(turned, 1 if direction[0] > 0 else -1, shifts, escapes)
            found += escapes
        counts += found.transpose(np.argsort(axes))
    shares = counts.ravel() / np.float32(_DIRECTIONS)
    for _ in range(_BLURRING_ROUNDS):
        for axis, stride in enumerate(grid.strides):
            flow = (shares[stride:] - shares[:-stride]) * ~cut[axis, :-stride] / 4
            shares[:-stride] += flow
            shares[stride:] -= flow
    return shares


@lean
def _sweep(walls: Ints, step: int, shifts: Ints, escapes: Ints) -> None:
    """A path goes one layer on, then at most one node sideways along each other axis. Bit k of `walls` cuts axis k."""
    layers, rows, columns = walls.shape
    for done in range(1, layers - 1):
        layer = layers - 1 - done if step > 0 else done
        ahead, across, aside = layer + step, shifts[done, 0], shifts[done, 1]
        second_bit, third_bit = np.uint8(2 if across else 0), np.uint8(4 if aside else 0)
        for line in range(1, rows - 1):
            first = walls[layer if step > 0 else ahead, line, 1:]
            second = walls[ahead, line + across if across < 0 else line, 1:]
            third = walls[ahead, line + across, 0 if aside < 0 else 1 :]
            beyond, here = escapes[ahead, line + across, 1 + aside :], escapes[layer, line, 1:]
            for k in range(columns - 2):
                here[k] = beyond[k] & ((first[k] & 1 | second[k] & second_bit | third[k] & third_bit) == 0)
