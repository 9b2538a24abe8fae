"""The Lagrangian relaxation: a price on each element, raised by the volume algorithm (Barahona and Anbil).

A set's reduced cost is its cost less the prices of its elements. For any prices of 0 or more, no cover costs
less than the sum of all prices plus the sum of all negative reduced costs. The best such bound is the LP optimum.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.setcover.instance import Instance, Lists
from ballcover.setcover.search import SLICE_WORK

# A step of length 1 aims to raise the bound by a tenth. It lengthens after a gain, and shortens after none.
FIRST_STEP, LONGEST_STEP, LAST_STEP = 0.1, 2.0, 1e-5
LENGTHEN, SHORTEN = 1.05, 0.98
MOST_BLEND, LEAST_BLEND = 0.05, 0.01  # share of the newest subgradient in the direction; less as steps shorten
MOST_STEPS = 6000  # about three times what convergence takes
ROUND_STEPS = 40  # between two pricings of all sets
WORKING_SETS = 5  # per element and round, added to the core that the steps of a round are taken on
WIDE = 40  # sets per element from which such a core pays
ROUNDING = 2.0**-50  # a few times the relative error of one float64 addition


class Lagrangian:
    """`bound` is valid at every moment. Every element must be in some set."""

    def __init__(self, instance: Instance, costs: Floats) -> None:
        self._instance, self._costs = instance, costs
        self._prices = cheapest_shares(instance, costs)
        self.reduced_costs, self.bound = price_sets(instance, costs, self._prices)

    def improve(self) -> Iterator[int]:
        """Raise the bound until it has converged. Yields the work done after each slice."""
        instance, prices = self._instance, self._prices
        if not prices.any():
            return
        ascent = _Ascent(prices, prices.copy(), np.zeros_like(prices), np.empty_like(prices), np.empty_like(prices))
        working, costs, core = instance, self._costs, np.zeros(instance.set_count, bool)
        length, steps = FIRST_STEP, 0
        while length > LAST_STEP and steps < MOST_STEPS:
            if instance.set_count >= WIDE * instance.element_count:
                # No set leaves the core: prices would at once overshoot where it had held them down.
                core |= choose_core(instance, self.reduced_costs, WORKING_SETS)
                working = instance.restrict(np.flatnonzero(core), np.arange(instance.element_count))
                costs = self._costs[core]
            value, round_end, scratch = -math.inf, steps + ROUND_STEPS, np.empty_like(costs)
            while steps < round_end:
                value, length, steps, work = _climb(
                    working.members, working.owners, costs, scratch, ascent, value, length, steps, round_end, SLICE_WORK
                )
                yield work
            self.reduced_costs, bound = price_sets(instance, self._costs, prices)
            self.bound = max(self.bound, bound)
            yield 3 * instance.incidences


def cheapest_shares(instance: Instance, costs: Floats) -> Floats:
    """Each element's least share in the cost of a set. At these prices no reduced cost is negative."""
    prices = np.empty(instance.element_count)
    _least_in_lists(instance.owners, costs / np.maximum(instance.members.lengths, 1), prices)
    return prices


def price_sets(instance: Instance, costs: Floats, prices: Floats) -> tuple[Floats, float]:
    """The reduced costs and the bound at these prices, both rounded down."""
    reduced_costs = costs - instance.members.sums(prices) * (1 + ROUNDING * instance.members.lengths)
    income, losses = math.fsum(prices.tolist()), -math.fsum(reduced_costs[reduced_costs < 0].tolist())
    return reduced_costs, max(0.0, income - losses - ROUNDING * (income + losses))


def choose_core(instance: Instance, reduced_costs: Floats, per_element: int) -> Bools:
    """Flag, for each element, this many of its sets with the lowest reduced costs."""
    core = np.zeros(instance.set_count, bool)
    _flag_lowest(instance.owners, reduced_costs, np.empty(per_element, np.int64), core)
    return core


class _Ascent(NamedTuple):
    prices: Floats  # the best so far
    scales: Floats  # of each element's moves, since prices may differ by orders of magnitude
    direction: Floats  # a running mean of subgradients
    trial: Floats  # the prices being tried
    subgradient: Floats  # at the trial prices: 1 less the number of an element's sets with negative reduced cost


@lean
def _climb(
    members: Lists,
    owners: Lists,
    costs: Floats,
    reduced_costs: Floats,
    ascent: _Ascent,
    value: float,
    length: float,
    steps: int,
    last_step: int,
    most_work: int,
) -> tuple[float, float, int, int]:
    """Take steps from the best prices, whose bound is `value`. If that is -inf, the first step only finds it."""
    work = 0
    while steps < last_step and work < most_work:
        _propose(ascent, length if value > -np.inf else 0.0)
        trial_value, step_work = _evaluate(members, owners, costs, reduced_costs, ascent)
        blend = 1.0 if steps == 0 else max(LEAST_BLEND, MOST_BLEND * min(1.0, length / FIRST_STEP))
        gained = trial_value > value
        for element in range(len(ascent.prices)):
            ascent.direction[element] += blend * (ascent.subgradient[element] - ascent.direction[element])
            if gained:
                ascent.prices[element] = ascent.trial[element]
        if value > -np.inf:
            length = min(LONGEST_STEP, length * LENGTHEN) if gained else length * SHORTEN
        value = max(value, trial_value)
        steps += 1
        work += step_work + 3 * len(costs) + 10 * len(ascent.prices)
    return value, length, steps, work


@inner
def _propose(ascent: _Ascent, length: float) -> None:
    prices, scales, direction = ascent.prices, ascent.scales, ascent.direction
    slope = aim = 0.0
    for element in range(len(prices)):
        aim += 0.1 * max(prices[element], scales[element] / 2)
        if prices[element] > 0 or direction[element] > 0:
            slope += direction[element] * direction[element] * scales[element]
    reach = length * aim / slope if slope > 1e-12 * aim else 0.0
    for element in range(len(prices)):
        ascent.trial[element] = max(0.0, prices[element] + reach * direction[element] * scales[element])


@inner
def _evaluate(
    members: Lists, owners: Lists, costs: Floats, reduced_costs: Floats, ascent: _Ascent
) -> tuple[float, int]:
    """The bound and subgradient at the trial prices. Most prices are 0 and few sets gain, so both loops skip much."""
    value, work = 0.0, 0
    for index in range(len(costs)):
        reduced_costs[index] = costs[index]
    for element, price in enumerate(ascent.trial):
        ascent.subgradient[element] = 1
        if price > 0:
            value += price
            for at in range(owners.offsets[element], owners.offsets[element + 1]):
                reduced_costs[owners.entries[at]] -= price
                work += 1
    for index, reduced_cost in enumerate(reduced_costs):
        if reduced_cost < 0:
            value += reduced_cost
            for at in range(members.offsets[index], members.offsets[index + 1]):
                ascent.subgradient[members.entries[at]] -= 1
                work += 1
    return value, work


@lean
def _least_in_lists(lists: Lists, values: Floats, least: Floats) -> None:
    for index in range(len(least)):
        lowest = np.inf
        for at in range(lists.offsets[index], lists.offsets[index + 1]):
            lowest = min(lowest, values[lists.entries[at]])
        least[index] = lowest


@lean
def _flag_lowest(lists: Lists, values: Floats, lowest: Ints, flags: Bools) -> None:
    """Flag the len(lowest) entries of least value in each list, which are kept sorted in `lowest`."""
    for index in range(len(lists.offsets) - 1):
        count = 0
        for at in range(lists.offsets[index], lists.offsets[index + 1]):
            entry = lists.entries[at]
            if count < len(lowest):
                count += 1
            elif values[entry] >= values[lowest[count - 1]]:
                continue
            place = count - 1
            while place > 0 and values[lowest[place - 1]] > values[entry]:
                lowest[place] = lowest[place - 1]
                place -= 1
            lowest[place] = entry
        for place in range(count):
            flags[lowest[place]] = True
