"""Swap search: keep sets that cost less than the best cover, and let weights steer them to what they miss.

One swap picks a random uncovered element and the best set that holds it, drops the least missed sets to make
room for that one, adds it, and raises the weight of every element that is still uncovered.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.setcover.heap import Heap, first_child, new_heap, remove, settle
from ballcover.setcover.instance import Instance, Lists

COST_BITS = 44  # costs become whole numbers, with a known cover's near 2^44, so that their running sum is exact
NO_BUDGET = 2**62  # before the first cover
COUNT_MASK = 2**32 - 1  # the low half of a coverage
# Work beyond that for the list entries.
MOVE_WORK = 120
ELEMENT_WORK = 12
SETTLE_WORK = 25

# Places in `WalkState.tally`.
STEP, RANDOM, SPENT, BUDGET, UNCOVERED, STALE, NEWEST, MOVED, WORK = range(9)


class Style(NamedTuple):
    base_weight: int  # of every element at first. Against a high one, the added weights only nudge the search
    memory: int  # swaps after which the added weights are halved; 0 for never
    tenure: int  # swaps for which a dropped set stays out, give or take one


class WalkState(NamedTuple):
    """A chosen set's score is the weight that it alone covers; any other's is the uncovered weight that it holds."""

    costs: Ints  # (sets,)
    rates: Floats  # (sets,) 1 / cost
    scores: Ints  # (sets,)
    weights: Ints  # (elements,)
    coverage: Ints  # (elements,) low half: how many chosen sets hold it; high half: the sum of their numbers
    uncovered: Ints  # the first tally[UNCOVERED] are the uncovered elements
    uncovered_at: Ints  # (elements,) places in that list
    heap: Heap  # the chosen sets by score / cost; stamps are the step at which a set last came or went
    stale: Ints  # the first tally[STALE] are the sets whose key in the heap is out of date
    is_stale: Ints  # (sets,) 0 or 1
    in_best: Bools  # (sets,) the best cover, which costs tally[BUDGET]
    moved: Ints  # the first tally[MOVED] are the sets that came or went since then
    has_moved: Ints  # (sets,) 0 or 1
    tally: Ints
    style: Style


class SwapWalk:
    """One walk. `start` need not be a cover. `known_cost`, that of any cover, sets the scale of the costs."""

    def __init__(self, instance: Instance, costs: Floats, known_cost: float, start: Ints, style: Style, seed: int):
        self._instance = instance
        sets, elements = instance.set_count, instance.element_count
        units = np.ldexp(np.minimum(costs, 2 * known_cost), COST_BITS - math.frexp(known_cost)[1])
        units = np.maximum(np.rint(units), 1)
        self.walk = WalkState(
            costs=units.astype(np.int64),
            rates=1 / units,
            scores=np.zeros(sets, np.int64),
            weights=np.full(elements, style.base_weight, np.int64),
            coverage=np.zeros(elements, np.int64),
            uncovered=np.zeros(elements, np.uint32),
            uncovered_at=np.zeros(elements, np.uint32),
            heap=new_heap(np.full(sets, -2 * style.tenure, np.int64)),
            stale=np.zeros(sets + 1, np.uint32),
            is_stale=np.zeros(sets, np.uint8),
            in_best=np.zeros(sets, bool),
            moved=np.zeros(sets + 1, np.uint32),
            has_moved=np.zeros(sets, np.uint8),
            tally=np.zeros(WORK + 1, np.int64),
            style=style,
        )
        self.walk.tally[[RANDOM, BUDGET, NEWEST]] = seed, NO_BUDGET, -1
        _begin(instance.members, instance.owners, self.walk, start.astype(np.uint32))

    @property
    def work(self) -> int:
        return int(self.walk.tally[WORK])

    def run(self, most_swaps: int, most_work: int) -> tuple[int, Ints | None]:
        """Returns the swaps made, and this walk's best cover if it is new. The first call finds one."""
        tally, (members, owners) = self.walk.tally, (self._instance.members, self._instance.owners)
        budget = tally[BUDGET]
        swaps = _swap(members, owners, self.walk, most_swaps, self.work + most_work)
        return swaps, np.flatnonzero(self.walk.in_best) if tally[BUDGET] < budget else None


@lean
def _begin(members: Lists, owners: Lists, walk: WalkState, start: Ints) -> None:
    """Choose the start sets. Adding them one by one would lower every score in turn, as slowly as greedy does."""
    for chosen in start:
        for at in range(members.offsets[chosen], members.offsets[chosen + 1]):
            walk.coverage[members.entries[at]] += (np.int64(chosen) << 32) + 1
    for index in range(len(walk.coverage)):
        element, coverage = np.uint32(index), walk.coverage[index]
        if coverage & COUNT_MASK == 0:
            _uncover(owners, walk, element)
        elif coverage & COUNT_MASK == 1:
            walk.scores[coverage >> 32] += walk.weights[element]
    for chosen in start:
        _enter(members, walk, chosen, walk.scores[chosen])


@lean
def _swap(members: Lists, owners: Lists, walk: WalkState, most_swaps: int, work_limit: int) -> int:
    """Complete the first cover if there is none yet, and swap until a limit is met."""
    tally, heap = walk.tally, walk.heap
    swaps = 0
    while True:
        if tally[UNCOVERED] == 0 and tally[SPENT] < tally[BUDGET]:
            _keep_as_best(walk)
        if tally[BUDGET] < NO_BUDGET and (swaps >= most_swaps or tally[WORK] >= work_limit):
            return swaps
        entering: Any = np.uint32(0)
        if tally[UNCOVERED] > 0:
            entering = _choose(owners, walk)
        elif heap.size[0] == 0:
            return swaps
        # Each of the large kernels is called from one place, since every call is compiled into a copy.
        covered = tally[UNCOVERED] == 0
        while heap.size[0] > 0 and tally[SPENT] + (0 if covered else walk.costs[entering]) >= tally[BUDGET]:
            _drop(members, owners, walk)
        if not covered:
            _add(members, owners, walk, entering)
            if tally[BUDGET] < NO_BUDGET:
                swaps += 1
                tally[STEP] += 1
                _raise_weights(owners, walk)
                if walk.style.memory > 0 and tally[STEP] % walk.style.memory == 0:
                    _forget(owners, walk)


@inner
def _keep_as_best(walk: WalkState) -> None:
    for index in range(walk.tally[MOVED]):
        moved = walk.moved[index]
        walk.in_best[moved], walk.has_moved[moved] = walk.heap.places[moved] > 0, 0
    walk.tally[MOVED], walk.tally[BUDGET], walk.tally[NEWEST] = 0, walk.tally[SPENT], -1


@inner
def _random_below(tally: Ints, count: int) -> int:
    """From the high half of Knuth's 64-bit linear congruential generator."""
    tally[RANDOM] = tally[RANDOM] * 6364136223846793005 + 1442695040888963407
    return (((tally[RANDOM] >> 32) & COUNT_MASK) * count) >> 32


@inner
def _choose(owners: Lists, walk: WalkState) -> int:
    """Of a random uncovered element's sets, the best per cost that was not just dropped; the oldest on a tie."""
    tally, stamps = walk.tally, walk.heap.stamps
    element = walk.uncovered[_random_below(tally, tally[UNCOVERED])]
    newest_allowed = tally[STEP] - (walk.style.tenure - 1 + _random_below(tally, 3))
    first, end = owners.offsets[element], owners.offsets[element + 1]
    best, best_key = owners.entries[first], -1.0
    for at in range(first, end):
        owner = owners.entries[at]
        key = walk.scores[owner] * walk.rates[owner]
        if key >= best_key:
            if walk.costs[owner] >= tally[BUDGET]:
                key = -0.5  # of no use in a better cover: the last resort
            elif stamps[owner] > newest_allowed:
                key = 0.0
            if key > best_key or (key == best_key and stamps[owner] < stamps[best]):
                best, best_key = owner, key
    tally[WORK] += 2 * np.int64(end - first)
    return best


@inner
def _add(members: Lists, owners: Lists, walk: WalkState, entering: int) -> None:
    tally, score = walk.tally, walk.scores[entering]
    for at in range(members.offsets[entering], members.offsets[entering + 1]):
        element = members.entries[at]
        before = walk.coverage[element]
        walk.coverage[element] = before + (np.int64(entering) << 32) + 1
        if before & COUNT_MASK == 0:
            _change_owners(owners, walk, element, -walk.weights[element])
            tally[UNCOVERED] -= 1
            last = walk.uncovered[tally[UNCOVERED]]
            walk.uncovered[walk.uncovered_at[element]], walk.uncovered_at[last] = last, walk.uncovered_at[element]
        elif before & COUNT_MASK == 1:
            _change_sole_owner(walk, before, -walk.weights[element])
    _enter(members, walk, entering, score)


@inner
def _enter(members: Lists, walk: WalkState, entering: int, score: int) -> None:
    _finish_move(members, walk, entering, score)
    walk.tally[SPENT] += walk.costs[entering]
    walk.tally[NEWEST] = entering
    walk.heap.size[0] += 1
    settle(walk.heap, walk.heap.size[0], entering, score * walk.rates[entering])


@inner
def _drop(members: Lists, owners: Lists, walk: WalkState) -> None:
    """Drop the set that loses the least weight per cost, but not the newest."""
    tally, heap = walk.tally, walk.heap
    for index in range(tally[STALE]):
        chosen = walk.stale[index]
        walk.is_stale[chosen] = 0
        settle(heap, heap.places[chosen], chosen, walk.scores[chosen] * walk.rates[chosen])
    tally[WORK] += SETTLE_WORK * tally[STALE]
    tally[STALE] = 0
    place = first_child(heap, 1) if heap.sets[1] == tally[NEWEST] and heap.size[0] > 1 else 1
    leaving = heap.sets[place]
    remove(heap, place)
    score = walk.scores[leaving]
    for at in range(members.offsets[leaving], members.offsets[leaving + 1]):
        element = members.entries[at]
        after = walk.coverage[element] - (np.int64(leaving) << 32) - 1
        walk.coverage[element] = after
        if after & COUNT_MASK == 0:
            _uncover(owners, walk, element)
        elif after & COUNT_MASK == 1:
            _change_sole_owner(walk, after, walk.weights[element])
    _finish_move(members, walk, leaving, score)
    tally[SPENT] -= walk.costs[leaving]


@inner
def _uncover(owners: Lists, walk: WalkState, element: Any) -> None:
    _change_owners(owners, walk, element, walk.weights[element])
    walk.uncovered[walk.tally[UNCOVERED]], walk.uncovered_at[element] = element, walk.tally[UNCOVERED]
    walk.tally[UNCOVERED] += 1


@inner
def _finish_move(members: Lists, walk: WalkState, moved: int, score: int) -> None:
    """What a set gained by coming is what it would lose by going, so its own score is as before."""
    walk.scores[moved], walk.heap.stamps[moved] = score, walk.tally[STEP]
    walk.moved[walk.tally[MOVED]] = moved
    walk.tally[MOVED] += 1 - walk.has_moved[moved]
    walk.has_moved[moved] = 1
    walk.tally[WORK] += MOVE_WORK + 4 * np.int64(members.offsets[moved + 1] - members.offsets[moved])


@inner
def _raise_weights(owners: Lists, walk: WalkState) -> None:
    for index in range(walk.tally[UNCOVERED]):
        walk.weights[walk.uncovered[index]] += 1
        _change_owners(owners, walk, walk.uncovered[index], np.int64(1))


@inner
def _forget(owners: Lists, walk: WalkState) -> None:
    for index in range(len(walk.weights)):
        element = np.uint32(index)
        change = -((walk.weights[element] - walk.style.base_weight + 1) >> 1)
        walk.weights[element] += change
        if walk.coverage[element] & COUNT_MASK == 0:
            _change_owners(owners, walk, element, change)
        elif walk.coverage[element] & COUNT_MASK == 1 and change != 0:
            _change_sole_owner(walk, walk.coverage[element], change)
    walk.tally[WORK] += 3 * len(walk.weights)


@inner
def _change_owners(owners: Lists, walk: WalkState, element: Any, change: Any) -> None:
    first, end = owners.offsets[element], owners.offsets[element + 1]
    for at in range(first, end):
        walk.scores[owners.entries[at]] += change
    walk.tally[WORK] += ELEMENT_WORK + np.int64(end - first)


@inner
def _change_sole_owner(walk: WalkState, coverage: int, change: int) -> None:
    owner = np.uint32(coverage >> 32)
    walk.scores[owner] += change
    walk.stale[walk.tally[STALE]] = owner
    walk.tally[STALE] += 1 - walk.is_stale[owner]
    walk.is_stale[owner] = 1
