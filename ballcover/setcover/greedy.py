"""Weighted greedy k-cover, which can go back to a checkpoint and run on from there.

Weights are whole numbers whose sum stays below 2^53, so every value is exact and nothing drifts.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.setcover.instance import Instance, Lists

BLOCK = 32  # sets under one leaf of the tree of bounds
UNCOVERED = 2**31 - 1  # later than any step
CHECKPOINT_WORK = 4  # value updates per set between checkpoints, so that copying them stays the smaller cost


class Greedy(NamedTuple):
    """One greedy run. A set's value is the weight of its uncovered elements, and its score is value / cost."""

    costs: Floats  # (sets,)
    order: Ints  # (sets,) the earlier set in this order wins a tie
    weights: Floats  # (elements,)
    values: Floats  # (sets,)
    bounds: Floats  # a binary tree over blocks of `order`; no score under a node is higher than the node
    covered_at: Ints  # (elements,) the step that covered each
    picks: Ints  # the set taken at each step
    scores: Floats  # its score then
    spent: Floats  # the cost of all picks before each step
    saved_values: Floats  # (checkpoints, sets); row 0 is from before the first pick
    saved_steps: Ints  # (checkpoints,) the step before which each was saved
    unit_costs: bool  # then no score needs a division
    spacing: int  # value updates between checkpoints


def new_greedy(instance: Instance, costs: Floats, order: Ints, most_checkpoints: int = 1) -> Greedy:
    """All weights are 1, and checkpoint 0 is ready."""
    sets, elements = instance.set_count, instance.element_count
    spacing = max(CHECKPOINT_WORK * sets, instance.incidences // most_checkpoints) + 1
    saved_values = np.empty((instance.incidences // spacing + 1, sets))
    saved_values[0] = instance.members.lengths
    steps = min(sets, elements) + 1
    return Greedy(
        costs=costs,
        order=order.astype(np.uint32),
        weights=np.ones(elements),
        values=np.empty(sets),
        bounds=np.empty(2 << (sets // BLOCK).bit_length()),
        covered_at=np.zeros(elements, np.int32),
        picks=np.empty(steps, np.int64),
        scores=np.empty(steps),
        spent=np.zeros(steps),
        saved_values=saved_values,
        saved_steps=np.zeros(len(saved_values), np.int64),
        unit_costs=bool(np.all(costs == 1)),
        spacing=spacing,
    )


@lean
def run_greedy(
    members: Lists, owners: Lists, greedy: Greedy, checkpoint: int, budget: float
) -> tuple[int, int, int, int]:
    """From a checkpoint, pick sets until all is covered or the next would bring the cost to `budget`.

    Returns the number of picks, the first uncovered element (or -1), the last checkpoint, and the work done.
    """
    values, covered_at = greedy.values, greedy.covered_at
    step = greedy.saved_steps[checkpoint]
    left = _restore(greedy, checkpoint)
    work = 2 * len(values) + len(covered_at) // 2
    unsaved = 0
    while left > 0:
        if unsaved >= greedy.spacing:
            checkpoint += 1
            greedy.saved_steps[checkpoint] = step
            _copy(values, greedy.saved_values[checkpoint])
            work += unsaved
            unsaved = 0
        best, score, scans = _best_set(greedy)
        work += 4 * BLOCK * scans
        if greedy.spent[step] + greedy.costs[best] >= budget:
            break
        for at in range(members.offsets[best], members.offsets[best + 1]):
            element = members.entries[at]
            if covered_at[element] == UNCOVERED:
                covered_at[element] = step
                left -= 1
                weight, first, end = greedy.weights[element], owners.offsets[element], owners.offsets[element + 1]
                for place in range(first, end):
                    values[owners.entries[place]] -= weight
                unsaved += int(np.int64(end - first))
        greedy.picks[step], greedy.scores[step] = best, score
        greedy.spent[step + 1] = greedy.spent[step] + greedy.costs[best]
        step += 1
    missed = -1
    if left > 0:
        missed = 0
        while covered_at[missed] != UNCOVERED:
            missed += 1
    return step, missed, checkpoint, work + unsaved


@inner
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def _restore(greedy: Greedy, checkpoint: int) -> int:
    """Undo the picks made since the checkpoint, and count the uncovered elements."""
    step, covered_at = greedy.saved_steps[checkpoint], greedy.covered_at
    _copy(greedy.saved_values[checkpoint], greedy.values)
    left = 0
    for element in range(len(covered_at)):
        undone = covered_at[element] >= step
        covered_at[element] = UNCOVERED if undone else covered_at[element]
        left += undone
    bounds, leaves = greedy.bounds, len(greedy.bounds) // 2
    for block in range(leaves):
        bounds[leaves + block] = _highest_in_block(greedy, block)
    for node in range(leaves - 1, 0, -1):
        bounds[node] = _higher(bounds[2 * node], bounds[2 * node + 1])
    return left


@inner
def _best_set(greedy: Greedy) -> tuple[int, float, int]:
    """The set of highest score, that score, and the blocks scanned. Scores only fall, so bounds are mended lazily."""
    bounds, leaves = greedy.bounds, len(greedy.bounds) // 2
    scans = 0
    while True:
        node = 1
        while node < leaves:
            node = 2 * node + (bounds[_unsigned(2 * node + 1)] > bounds[_unsigned(2 * node)])
        score = _highest_in_block(greedy, node - leaves)
        scans += 1
        if score == bounds[node]:
            place = (node - leaves) * BLOCK
            while greedy.values[greedy.order[place]] / greedy.costs[greedy.order[place]] != score:
                place += 1
            return greedy.order[place], score, scans
        bounds[node] = score
        while node > 1:
            score = _higher(bounds[_unsigned(node ^ 1)], score)
            node >>= 1
            bounds[_unsigned(node)] = score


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
