"""The least tolerance for a few balls: a sketch at once, and then the general search, which has to beat it."""

import math
from collections.abc import Iterator

from ballcover.proof.overshoot import CHECK_RESERVE
from ballcover.search.bisection import finest_tolerance
from ballcover.search.family import ProblemFamily
from ballcover.search.sketch.cover import sketch
from ballcover.search.strategy import Strategy
from ballcover.search.tightest import Tightest

_MOST_BALLS = 16  # the work grows with their square; beyond these, the general search is as quick


def can_sketch(family: ProblemFamily, count: int) -> bool:
    limit = family.plain_limit(1.0)
    return count <= _MOST_BALLS and limit.solid.tree.of_triangles and limit.max_radius == math.inf


class Sketched(Strategy):
    def __init__(self, family: ProblemFamily, count: int) -> None:
        super().__init__(family)
        self._count = count

    def steps(self) -> Iterator[None]:
        family, shape = self.family, self.family.shape
        if found := sketch(shape.solid, shape.target, self._count, family.rng.spawn(1)[0], family.workers):
            self.offer(found.balls, CHECK_RESERVE * found.tolerance + finest_tolerance(family))
            yield
        search = Tightest(family, self._count)
        for _ in search.steps():
            self.iterations, self.effort = search.iterations, search.effort
            if search.best:
                self.offer(*search.best)
            yield
