"""The least tolerance for a count, by running a search for the fewest balls at one tolerance after another."""

import math
from collections.abc import Callable, Iterator
from typing import Self

from ballcover.base.errors import InputError
from ballcover.search.family import ProblemFamily
from ballcover.search.strategy import Strategy

WIDEST_TOLERANCE = 1.001  # diagonals: a ball this large on any point holds the whole shape
_COUNT_EXPONENT = 1.5  # a cover's size goes with about this power of 1 / tolerance
_FINEST_SLACKS = 50  # the least tolerance worth trying, in the frame's slack
_CLOSE = 1.02  # ratio of tolerances at which a bisection ends
_FIRST_EFFORT = 0.1  # for each tolerance; it doubles with each bisection


def finest_tolerance(family: ProblemFamily) -> float:
    return _FINEST_SLACKS * family.shape.frame.slack


class Bracket:
    """Closes in on the tolerance at which a cover has `count` balls: `low` has missed that count, and `high` met it."""

    def __init__(self, name: str, count: int, tolerance: float, finest: float, widest: float) -> None:
        self._name, self._count, self.finest, self._widest = name, count, finest, widest
        self.low, self.tolerance, self.high = 0.0, tolerance, math.inf

    @classmethod
    def of(cls, family: ProblemFamily, count: int) -> Self:
        """For one shape. A few estimates of its count, which take no search, lead to the first tolerance."""
        bracket = cls(family.shape.geometry.name, count, 0.02, finest_tolerance(family), WIDEST_TOLERANCE)
        for _ in range(3):
            bracket.tolerance = bracket._scaled(family.estimate(family.plain_limit(bracket.tolerance)))
        return bracket

    @property
    def closed(self) -> bool:
        return self.high <= _CLOSE * max(self.low, self.finest)

    def record(self, size: float) -> None:
        """Take the size found at `tolerance`, and move that on."""
        if size <= self._count:
            self.high = self.tolerance
        elif self.tolerance >= self._widest:
            raise InputError(f"{self._name}: found no cover by {self._count} balls that small; it takes about {size:,}")
        else:
            self.low = self.tolerance
        self.tolerance = self._next(size)

    def _next(self, size: float) -> float:
        """By the power law, aimed a tenth past the count, or else halfway between the ends."""
        step = 1.1 if size > self._count else 1 / 1.1 if size < self._count else 1 / 1.25
        guess = self._scaled(size * step)
        if self.low * _CLOSE < guess < self.high / _CLOSE or not 0 < self.low < self.high < math.inf:
            return guess
        return math.sqrt(self.low * self.high)

    def reopen(self) -> None:
        self.low, self.tolerance = 0.0, max(self.high / _CLOSE**2, self.finest)

    def _scaled(self, size: float) -> float:
        factor = min(max((size / self._count) ** (1 / _COUNT_EXPONENT), 0.25), 4)
        return min(max(self.tolerance * factor, self.finest), self._widest)


class Bisection(Strategy):
    def __init__(self, family: ProblemFamily, count: int, search_at: Callable[[float], Strategy]) -> None:
        super().__init__(family)
        self._count, self._search_at = count, search_at

    def steps(self) -> Iterator[None]:
        bracket, effort, improvable = Bracket.of(self.family, self._count), _FIRST_EFFORT, False
        while True:
            while not bracket.closed:
                search, before = self._search_at(bracket.tolerance), self.iterations
                search.iteration_limit = self.iteration_limit - before
                for _ in search.steps():
                    self.iterations = before + search.iterations
                    if search.best and (
                        len(search.best.balls) <= self._count
                        or search.effort >= effort
                        or self.iterations >= self.iteration_limit
                    ):
                        improvable = True
                        break
                    yield
                assert search.best is not None
                self.iterations = before + search.iterations
                if len(search.best.balls) <= self._count:
                    self.offer(*search.best)
                bracket.record(len(search.best.balls))
                yield
            if not improvable or bracket.high <= _CLOSE * bracket.finest:
                return
            self.effort, effort = 1.0, 2 * effort
            yield
            bracket.reopen()
