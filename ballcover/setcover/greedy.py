"""Plain greedy k-cover, and the weighted steps that it shares with a replay.

Weights are whole numbers whose sum stays below 2^53, so every value is exact and nothing drifts.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.setcover.instance import Instance, Lists

BLOCK = 32  # sets under one leaf of the tree of bounds
SCAN_WORK = 4 * BLOCK  # of scanning one block and mending the tree above it
UNCOVERED = 2**31 - 1  # later than any step


class Greedy(NamedTuple):
    """One greedy run. A set's value is the weight of its uncovered elements, and its score is value / cost."""

    costs: Floats  # (sets,)
    order: Ints  # (sets,) the earlier set in this order wins a tie
    weights: Floats  # (elements,)
    values: Floats  # (sets,)
    bounds: Ints  # a binary tree over blocks of `order`; no score under a node has higher `_bits` than the node
    leaders: Ints  # for each node, the first block under it that has its bound
    covered_at: Ints  # (elements,) the step that covered each
    picks: Ints  # the set taken at each step
    unit_costs: bool  # then no score needs a division


def new_greedy(instance: Instance, costs: Floats, order: Ints) -> Greedy:
    """All weights are 1."""
    sets, elements = instance.set_count, instance.element_count
    nodes = 2 << (sets // BLOCK).bit_length()
    return Greedy(
        costs=costs,
        order=order.astype(np.uint32),
        weights=np.ones(elements),
        values=np.empty(sets),
        bounds=np.empty(nodes, np.int64),
        leaders=np.empty(nodes, np.int32),
        covered_at=np.zeros(elements, np.int32),
        picks=np.empty(min(sets, elements), np.int64),
        unit_costs=bool(np.all(costs == 1)),
    )


@lean
def run_greedy(members: Lists, owners: Lists, greedy: Greedy, budget: float) -> tuple[int, bool, int]:
    """With all weights 1, pick sets until all is covered or the next would bring the cost to `budget`.

    Returns the number of picks, whether they are a cover, and the work done.
    """
    for index in range(len(greedy.values)):
        greedy.values[index] = members.offsets[index + 1] - members.offsets[index]
    left, work = rewind(greedy, 0)
    step, spent = 0, 0.0
    while left > 0:
        best, _, scans = best_set(greedy)
        work += SCAN_WORK * scans
        spent += greedy.costs[best]
        if spent >= budget:
            break
        covered, updates = take(members, owners, greedy, best, step)
        greedy.picks[step] = best
        left -= covered
        work += updates
        step += 1
    return step, left == 0, work


@inner
def rewind(greedy: Greedy, step: int) -> tuple[int, int]:
    """Go back to before a step, whose values are in place. Returns the count of uncovered elements, and the work."""
    covered_at = greedy.covered_at
    left = 0
    for element in range(len(covered_at)):
        undone = covered_at[element] >= step
        covered_at[element] = UNCOVERED if undone else covered_at[element]
        left += undone
    bounds, leaders, leaves = greedy.bounds, greedy.leaders, len(greedy.bounds) // 2
    for block in range(leaves):
        bounds[leaves + block], leaders[leaves + block] = _bits(_highest_in_block(greedy, block)), block
    for node in range(leaves - 1, 0, -1):
        child = _unsigned(2 * node + (bounds[_unsigned(2 * node + 1)] > bounds[_unsigned(2 * node)]))
        bounds[node], leaders[node] = bounds[child], leaders[child]
    return left, 2 * len(greedy.values) + len(covered_at) // 2


@inner
def take(members: Lists, owners: Lists, greedy: Greedy, pick: int, step: int) -> tuple[int, int]:
    """Cover the pick's elements and lower their owners' values. Returns the counts of elements and updates."""
    values, covered_at = greedy.values, greedy.covered_at
    covered = updates = 0
    for at in range(members.offsets[pick], members.offsets[pick + 1]):
        element = members.entries[at]
        if covered_at[element] == UNCOVERED:
            covered_at[element] = step
            covered += 1
            weight, first, end = greedy.weights[element], owners.offsets[element], owners.offsets[element + 1]
            for place in range(first, end):
                values[owners.entries[place]] -= weight
            updates += int(np.int64(end - first))
    return covered, updates


@inner
def best_set(greedy: Greedy) -> tuple[int, float, int]:
    """The set of highest score, that score, and the blocks scanned. Scores only fall, so bounds are mended lazily."""
    bounds, leaders, leaves = greedy.bounds, greedy.leaders, len(greedy.bounds) // 2
    scans, block = 0, int(np.int64(leaders[1]))
    while True:
        score = _highest_in_block(greedy, block)
        scans += 1
        node, bound = leaves + block, _bits(score)
        if bound == bounds[1]:
            place = block * BLOCK
            while greedy.values[greedy.order[place]] / greedy.costs[greedy.order[place]] != score:
                place += 1
            return greedy.order[place], score, scans
        bounds[_unsigned(node)] = bound
        while node > 1:
            rival = _unsigned(node ^ 1)
            # A rival on the left wins a tie. This is a mask, as no branch could be predicted.
            beaten = (bound - (node & 1) - bounds[rival]) >> 63
            block ^= (block ^ leaders[rival]) & beaten
            bound ^= (bound ^ bounds[rival]) & beaten
            node >>= 1
            bounds[_unsigned(node)], leaders[_unsigned(node)] = bound, block


@inner
def _bits(score: float) -> int:
    """Whole numbers that are ordered as the scores are, and quicker to compare."""
    return int(np.float64(score).view(np.int64))


@inner
def _highest_in_block(greedy: Greedy, block: int) -> float:
    first, end = _unsigned(block * BLOCK), _unsigned(min((block + 1) * BLOCK, len(greedy.order)))
    highest = 0.0
    if greedy.unit_costs:
        for place in range(first, end):
            highest = _higher(greedy.values[greedy.order[place]], highest)
    else:
        for place in range(first, end):
            # A free set scores infinity while it has something to add, and then NaN, which never wins.
            highest = _higher(greedy.values[greedy.order[place]] / greedy.costs[greedy.order[place]], highest)
    return highest


@inner
def _higher(score: float, other: float) -> float:
    """Unlike `max`, this is one instruction and no branch."""
    return score if score > other else other


@inner
def _unsigned(index: int) -> np.uint64:
    """Spares the test for a negative index."""
    return np.uint64(index)
