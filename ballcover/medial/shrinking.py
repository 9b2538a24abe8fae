"""Medial centers by the shrinking-ball method: a ball tangent to the surface shrinks until nothing is in it."""

import math

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import lean
from ballcover.shapes.queries.nearest import nearest_within, new_stack
from ballcover.shapes.queries.tree import Tree
from ballcover.shapes.queries.vectors import along, dot, minus, row

_STEPS = 12  # convergence is quadratic, so this is rarely reached


def shrink(tree: Tree, feet: Floats, directions: Floats, radii: Floats, slack: float) -> Floats:
    """The largest radius, up to the given one, of a ball through each foot with its center in that direction.

    The surface may reach `slack` into the ball, so that the creases between small faces do not stop it.
    """
    radii = np.array(radii, np.float64)
    _shrink(tree, np.ascontiguousarray(feet), np.ascontiguousarray(directions), radii, float(slack), new_stack())
    return radii


@lean
def _shrink(tree: Tree, feet: Floats, directions: Floats, radii: Floats, slack: float, stack: Floats) -> None:
    """Feet come in spatial order, so a little over the last radius is usually a close start."""
    guess = math.inf
    for ball in range(len(feet)):
        foot, direction = row(feet, ball), row(directions, ball)
        radius, guessed = (guess, True) if guess < radii[ball] else (radii[ball], False)
        for _ in range(_STEPS):
            limit = radius - 1.5 * slack
            _, point, item = nearest_within(
                tree, along(foot, direction, radius), limit if limit > 0 else 0.0, slack, stack
            )
            if item < 0 and not guessed:
                break
            chord = minus(point, foot)
            radius = (
                radii[ball] if item < 0 else (dot(chord, chord) - slack * slack) / (2 * (dot(chord, direction) - slack))
            )
            guessed = False
        radii[ball], guess = radius, 1.5 * radius + 8 * slack
