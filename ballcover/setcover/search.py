"""What the search methods share: slices of work, and the record of the best cover."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.stopping import Progress

# Work is counted in updates of one array entry, about a nanosecond each. It stands in for time in repeatable runs.
SLICE_WORK = 15_000_000  # between two looks at the clock, the callback and Ctrl-C
EXACT_COST = 2**40  # up to here a bound is sharp enough to tell whole costs apart
COST_MARGIN = 1e-9  # of the cost; a smaller gain is taken for rounding in a sum of fractional costs


class Record:
    """The best cover so far, how it came about, and what is known of the optimum."""

    def __init__(self, costs: Floats) -> None:
        self.costs = costs
        self.sets: Ints = np.empty(0, np.int64)
        self.cost = math.inf
        self.greedy_size = 0
        self.lower_bound = 0.0
        self.iterations = 0
        self.work = 0
        self.timed = False  # whether the current run ends by the clock, and so need not be repeatable
        self.history: list[Progress] = []
        self.seconds: Callable[[], float] = float
        self._whole_costs = are_whole(costs)

    @property
    def budget(self) -> float:
        """A better cover costs less than this."""
        return self.cost if self._whole_costs and self.cost < EXACT_COST else self.cost * (1 - COST_MARGIN)

    @property
    def optimal(self) -> bool:
        return self.lower_bound >= self.budget

    def count(self, iterations: int, work: int) -> None:
        self.iterations += iterations
        self.work += work

    def offer(self, sets: Ints, greedy: bool = False) -> None:
        """Keep this cover if it is the cheapest so far."""
        if greedy:
            self.greedy_size = len(sets)
        cost = math.fsum(self.costs[sets].tolist())
        if (cost, len(sets)) < (self.cost, len(self.sets)):
            self.sets, self.cost = np.sort(sets).astype(np.int64), cost
            self.history.append(self.progress())

    def progress(self) -> Progress:
        return Progress(self.seconds(), self.iterations, len(self.sets), self.cost)


class SearchMethod(Protocol):
    def advance(self, record: Record, iterations: int) -> None:
        """Do about one slice of work, and at most this many iterations. The first call offers a cover."""


def are_whole(costs: Floats) -> bool:
    return bool(np.all(costs == np.rint(costs)))


def tie_order(set_count: int, seed: int | None) -> Ints:
    """Greedy gives a tie to the lowest set number, or with a seed to the first in a random order."""
    return np.arange(set_count) if seed is None else np.random.default_rng(seed).permutation(set_count)
