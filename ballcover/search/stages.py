"""The problems that a search for a count meets in turn: quick ones first, and dearer ones only where they pay."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ballcover.search import tuning
from ballcover.search.bisection import Bracket
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import Problem
from ballcover.search.tuning import COARSE, FINE, Samples

_FEW = 8  # balls, up to which they often gain by leaving the solid, as one ball does in the hole of a ring
_COARSE = 0.025  # diagonals of tolerance, above which a stalled search gains by reaching past concave edges
_OFFSET_LEAD = 0.93  # an offset is made for less than the tolerance, which is about to fall


class Fineness(NamedTuple):
    samples: Samples
    swaps: int


class Stages:
    def __init__(self, family: ProblemFamily, count: int) -> None:
        self.family, self.bracket, self._count = family, Bracket.of(family, count), count
        coarse, fine = (min(each * max(count, 50), tuning.STAGE_SWAPS) for each in tuning.STAGE_SWAPS_A_BALL)
        self.coarse, self.fine = Fineness(COARSE, coarse), Fineness(FINE, fine)
        self._stalled = count <= _FEW
        self._plain = not self._stalled  # many balls on an offset are slow to prove, so the first cover has none

    def problem(self, tolerance: float) -> Problem:
        if self._plain:
            return self.family.plain_problem(tolerance)
        return self.family.problem(tolerance, _OFFSET_LEAD, self._stalled and tolerance > _COARSE)

    def opening(self, reached: Callable[[], float]) -> Iterator[Fineness]:
        """The stages to bracket the tolerance on. `reached` tells the least one so far."""
        yield self.coarse
        self._plain = False
        if self.problem(reached()).limit.offset:
            yield self.coarse
        yield self.fine
        if (family := self.family.attainable(reached())) is not self.family:
            self.family, self.bracket = family, Bracket.of(family, self._count)
            yield self.fine

    def widen(self, tolerance: float) -> bool:
        """The search has stalled: allow larger balls if that is possible, and say whether it was."""
        if self._stalled:
            return False
        plain, self._stalled = self.problem(tolerance).limit.offset is None, True
        return plain and self.problem(tolerance).limit.offset is not None
