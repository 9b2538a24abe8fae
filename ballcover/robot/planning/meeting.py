"""Whether two surfaces meet, in many poses.

This walks the trees that the surfaces have anyway. A collision library builds trees of its own, which for a detailed
humanoid take over 250 MB.
"""

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import lean
from ballcover.robot.planning.pieces import PIECE_ROWS, halves, load, move, parting_direction, size_of
from ballcover.robot.planning.surfaces import Surface
from ballcover.shapes.queries.tree import STACK_SIZE, Tree

_FLUSH = 1e-12  # diagonals: faces that lie on each other meet, however they are rounded
_POSES_A_SLICE = 64  # some tens of milliseconds


def surfaces_meet(one: Surface, other: Surface, onto: Floats, within: float = 0.0) -> Bools:
    """For each (4, 4) map from the other's frame to the first one's, whether they come within this distance."""
    frames = np.ascontiguousarray(onto[:, :3].transpose(0, 2, 1))
    margin, met = within + _FLUSH * (one.diagonal + other.diagonal), np.empty(len(onto), bool)
    scratch = np.empty((4 * STACK_SIZE, 2), np.int64), np.empty((2, PIECE_ROWS, 3))
    for first in range(0, len(onto), _POSES_A_SLICE):
        some = slice(first, first + _POSES_A_SLICE)
        _meet(one.tree, other.tree, frames[some], margin, *scratch, met[some])
    return met


@lean
def _meet(one: Tree, other: Tree, frames: Floats, margin: float, pending: Ints, pieces: Floats, met: Bools) -> None:
    for pose in range(len(frames)):
        pending[0, 0], pending[0, 1], top, met[pose] = 0, 0, 1, False
        while top and not met[pose]:
            top -= 1
            a, b = pending[top, 0], pending[top, 1]
            load(one, a, pieces[0])
            load(other, b, pieces[1])
            move(pieces[1], b >= 0, frames[pose])
            if parting_direction(pieces, (a >= 0, b >= 0))[1] > margin:
                continue
            if a < 0 and b < 0:
                met[pose] = True
                continue
            is_larger = size_of(one, a) > size_of(other, b)
            first, end = halves(one, a) if is_larger else halves(other, b)
            for piece in range(first, end):
                pending[top, 0], pending[top, 1] = (piece, b) if is_larger else (a, piece)
                top += 1
