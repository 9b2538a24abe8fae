"""What each pick last took from the values of other sets, summed by set.

A replay mostly takes the sets of earlier runs, and they mostly cover what they did then. Where a set's elements share
their owners, as the points in a ball do, the sums are far fewer than the updates that they stand for.
"""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner
from ballcover.setcover.greedy import UNCOVERED, Greedy
from ballcover.setcover.instance import Instance, Lists

INCIDENCES_A_PLACE = 12  # a place takes 12 bytes, so the memo adds an eighth to the instance
LEAST_PLACES = 2**18  # a small instance needs more for its size
PICK_WORK = 40  # plain value updates that take as long as finding a note,
MEMBER_WORK = 3  # as comparing one member with it,
REWRITE_WORK = 10  # and as unpacking one sum and packing it again
TRIAL_RUNS = 2  # the memo may waste as many updates as this many whole runs make
REST_PER_WASTE = 50  # where the memo is of no use, trying it costs about one part in this many

USED, CREDIT, REST = range(3)


class Memo(NamedTuple):
    """A pick's note holds the weight counted for each of its members, and then the sum that each set loses by them."""

    starts: Ints  # (sets,) where each set's note begins, or 0
    lengths: Ints  # (sets,) how many sums it has
    rooms: Ints  # (sets,) how many it has room for
    amounts: Floats  # (places,) the notes
    losers: Ints  # (places,) the set that loses each sum
    sums: Ints  # (sets,) while a note is rewritten, 1 more than the sum of each set in `listed`; else 0
    listed: Ints  # (sets,)
    tally: Ints  # the places USED, the CREDIT of updates that may yet be wasted, and the work left to REST for
    full_credit: int  # updates spared earn credit up to this


def new_memo(instance: Instance) -> Memo:
    sets = instance.set_count
    places = max(instance.incidences // INCIDENCES_A_PLACE, LEAST_PLACES, 1 + sets + instance.element_count)
    credit = TRIAL_RUNS * instance.incidences
    return Memo(
        starts=np.zeros(sets, np.int64),
        lengths=np.zeros(sets, np.int32),
        rooms=np.zeros(sets, np.int32),
        amounts=np.empty(places),
        losers=np.empty(places, np.uint32),
        sums=np.zeros(sets, np.int64),
        listed=np.empty(sets, np.uint32),
        tally=np.array([1, credit, 0], np.int64),
        full_credit=credit,
    )


@inner
def is_resting(memo: Memo) -> bool:
    return bool(memo.tally[REST] > 0)


@inner
def settle(memo: Memo, work: int) -> None:
    """After a run of this much work: a memo that has wasted its credit rests, and is then tried again."""
    tally = memo.tally
    tally[REST] = max(0, tally[REST] - work)
    if tally[CREDIT] < 0:
        tally[REST] = REST_PER_WASTE * (memo.full_credit - tally[CREDIT])
    if not 0 <= tally[CREDIT] <= memo.full_credit:
        tally[CREDIT] = memo.full_credit


@inner
def forget(memo: Memo) -> None:
    for index in range(len(memo.starts)):
        memo.starts[index] = memo.lengths[index] = memo.rooms[index] = 0
    memo.tally[USED] = 1


@inner
def take_by_memo(members: Lists, owners: Lists, greedy: Greedy, memo: Memo, pick: int, step: int) -> tuple[int, int]:
    """Does what `take` does, and returns the same. No weight may have fallen since the memo last forgot."""
    elements = members.entries[members.offsets[pick] : members.offsets[pick + 1]]
    counted = memo.amounts[memo.starts[pick] :]
    covered = updates = changes = 0
    for index in range(len(elements)):
        element = elements[index]
        before = greedy.covered_at[element]
        new = before == UNCOVERED
        greedy.covered_at[element] = min(before, step)
        count = np.int64(owners.offsets[element + 1] - owners.offsets[element])
        covered += new
        updates += new * count
        changes += (new * greedy.weights[element] != counted[index]) * count
    work = PICK_WORK + MEMBER_WORK * len(elements)
    afresh = memo.starts[pick] == 0 or changes >= updates
    if afresh or changes > 0:
        length = _sum_up(elements, owners, greedy, memo, pick, step, afresh)
        _write(elements, greedy, memo, pick, step, length)
        work += (updates if afresh else changes) * 5 // 4 + REWRITE_WORK * length
    first = memo.starts[pick] + len(elements)
    for place in range(np.uint64(first), np.uint64(first + memo.lengths[pick])):
        greedy.values[memo.losers[place]] -= memo.amounts[place]
    memo.tally[CREDIT] += updates - work - memo.lengths[pick]
    return covered, updates


@inner
def _sum_up(elements: Ints, owners: Lists, greedy: Greedy, memo: Memo, pick: int, step: int, afresh: bool) -> int:
    """Work out the pick's sums, afresh or from its note. Returns how many sets are listed."""
    sums, listed, start = memo.sums, memo.listed, memo.starts[pick]
    length = 0 if afresh else memo.lengths[pick]
    for index in range(length):
        place = start + len(elements) + index
        listed[index] = memo.losers[place]
        sums[listed[index]] = 1 + np.int64(memo.amounts[place])
    for index in range(len(elements)):
        element = elements[index]
        weight = (greedy.covered_at[element] == step) * greedy.weights[element]
        change = np.int64(weight if afresh else weight - memo.amounts[start + index])
        if change != 0:
            for place in range(owners.offsets[element], owners.offsets[element + 1]):
                owner = owners.entries[place]
                total = sums[owner]
                if total == 0:
                    listed[length] = owner
                    length += 1
                    total = 1
                sums[owner] = total + change
    return length


@inner
def _write(elements: Ints, greedy: Greedy, memo: Memo, pick: int, step: int, length: int) -> None:
    """Move the listed sums into the pick's note. A note that outgrows its room moves, and a full memo starts over."""
    if length > memo.rooms[pick]:
        if memo.tally[USED] + len(elements) + length > len(memo.amounts):
            forget(memo)
        memo.starts[pick], memo.rooms[pick] = memo.tally[USED], length
        memo.tally[USED] += len(elements) + length
    start = memo.starts[pick]
    for index in range(len(elements)):
        element = elements[index]
        memo.amounts[start + index] = (greedy.covered_at[element] == step) * greedy.weights[element]
    first = end = start + len(elements)
    for index in range(length):
        loser = memo.listed[index]
        memo.losers[end], memo.amounts[end] = loser, memo.sums[loser] - 1
        end += memo.sums[loser] > 1
        memo.sums[loser] = 0
    memo.lengths[pick] = end - first
