"""Shrinking an instance without changing its optimum: forced sets, dominated sets and dominated elements."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.base.kernels import inner, lean
from ballcover.setcover.instance import Instance, Lists, transpose
from ballcover.setcover.search import SLICE_WORK

MIN_SHRINK = 0.05  # of the incidences; a round that removes less is the last
# A search for subsets that takes more than both of these does not pay. It is cut short, or not begun.
WORK_PER_INCIDENCE = 100
SHORT_WORK = 200_000_000
COPY_WORK = 8  # per incidence, to restrict an instance and transpose it


class Subinstance(NamedTuple):
    """A smaller instance. Any cover of it, with the forced sets, covers the whole."""

    instance: Instance
    sets: Ints  # the number that each of its sets has in the whole
    stand_ins: Ints  # for each set of the whole, a set here that does its job for no more cost, or -1
    forced: Ints  # numbered as in the whole

    @classmethod
    def whole(cls, instance: Instance) -> "Subinstance":
        numbers = np.arange(instance.set_count)
        return cls(instance, numbers, numbers, numbers[:0])

    def keep(self, sets: Bools | None = None, elements: Bools | None = None) -> "Subinstance":
        """The part of this part with the flagged sets and elements; by default, all."""
        sets = np.ones(self.instance.set_count, bool) if sets is None else sets
        elements = np.ones(self.instance.element_count, bool) if elements is None else elements
        if sets.all() and elements.all():
            return self
        smaller = self.instance.restrict(np.flatnonzero(sets), np.flatnonzero(elements))
        stand_ins = _renumber(self.stand_ins, np.where(sets, np.cumsum(sets) - 1, -1))
        return Subinstance(smaller, self.sets[sets], stand_ins, self.forced)

    def from_whole(self, sets: Ints) -> Ints:
        stand_ins = np.unique(self.stand_ins[sets])
        return stand_ins[stand_ins >= 0]

    def to_whole(self, sets: Ints) -> Ints:
        return np.concatenate([self.forced, self.sets[sets]])


def reduce_instance(instance: Instance, costs: Floats) -> Generator[int, None, Subinstance]:
    """Apply the reductions for as long as they pay. Yields the work done after each slice."""
    part = Subinstance.whole(instance)
    while True:
        before = part.instance.incidences
        part = _take_forced(part, costs[part.sets])
        current = part.instance
        keepers = yield from _keepers(current.owners, current.members, np.zeros(current.element_count), True)
        part = part.keep(elements=keepers == np.arange(len(keepers)))
        current = part.instance
        keepers = yield from _keepers(current.members, current.owners, costs[part.sets], False)
        part = part._replace(stand_ins=_renumber(part.stand_ins, keepers))
        part = part.keep(sets=keepers == np.arange(len(keepers)))
        if part.instance.incidences >= (1 - MIN_SHRINK) * before or not part.instance.element_count:
            return _take_forced(part, costs[part.sets])


def drop_redundant(instance: Instance, costs: Floats, cover: Ints) -> Ints:
    """The cover less sets that it can do without, the dearest first."""
    cover = cover[np.argsort(-costs[cover], kind="stable")].astype(np.int64)
    needed = np.zeros(len(cover), bool)
    _flag_needed(instance.members, cover, np.zeros(instance.element_count, np.int32), needed)
    return cover[needed]


def _renumber(numbers: Ints, new_numbers: Ints) -> Ints:
    return np.append(new_numbers, -1)[numbers]


def _take_forced(part: Subinstance, costs: Floats) -> Subinstance:
    """Take the sets that cost nothing or alone hold an element, and drop those that then have nothing to add."""
    members, owners = part.instance.members, part.instance.owners
    forced = costs == 0
    forced[owners.entries[owners.offsets[:-1][owners.lengths == 1]]] = True
    if not forced.any():
        return part.keep(sets=members.lengths > 0)
    left = owners.sums(forced.astype(np.float64)) == 0
    smaller = part.keep(members.sums(left.astype(np.float64)) > 0, left)
    return smaller._replace(forced=np.concatenate([part.forced, part.sets[forced]]))


def _keepers(lists: Lists, holders: Lists, costs: Floats, drop_supersets: bool) -> Generator[int, None, Ints]:
    """For each list, itself if it stays, or else the list that stays in its place. `holders` is the transpose.

    A list goes if it lies in one that costs no more or, with `drop_supersets`, if it contains another.
    """
    lengths, entry_count = lists.lengths, len(holders.offsets) - 1
    # A list can only lie in those that hold its rarest entry, so it is filed under that entry.
    rarest = np.empty(len(lengths), np.uint32)
    _find_rarest(lists, holders.lengths, rarest)
    dropped = lengths == 0
    filed = transpose(Lists.of(np.concatenate([[0], np.cumsum(~dropped)]), rarest[~dropped]), entry_count)
    order = np.argsort(lengths if drop_supersets else -lengths, kind="stable")
    keepers = np.arange(len(lengths))
    scan = _SubsetScan(
        order, filed, costs, rarest, np.full(entry_count, -1, np.int32), dropped, keepers, drop_supersets
    )
    yield COPY_WORK * len(lists.entries)
    done, allowance = 0, max(WORK_PER_INCIDENCE * len(lists.entries), SHORT_WORK)
    if filed.lengths @ holders.lengths > allowance:
        return keepers
    while done < len(order) and allowance > 0:
        done, work = _drop_dominated(lists, scan, done, SLICE_WORK)
        allowance -= work
        yield work
    while not np.array_equal(keepers[keepers], keepers):
        keepers = keepers[keepers]
    return keepers


class _SubsetScan(NamedTuple):
    order: Ints  # in which lists take their turn as the larger one
    filed: Lists  # for each entry, the lists whose rarest entry it is
    costs: Floats
    mismatch: Ints  # for each list, the entry that last showed it to be no subset; it often does so again
    marks: Ints  # for each entry, the last larger list that held it
    dropped: Bools
    keepers: Ints
    drop_supersets: bool


@lean
def _flag_needed(members: Lists, cover: Ints, counts: Ints, needed: Bools) -> None:
    offsets, entries = members
    for chosen in cover:
        for at in range(offsets[chosen], offsets[chosen + 1]):
            counts[entries[at]] += 1
    for index, chosen in enumerate(cover):
        for at in range(offsets[chosen], offsets[chosen + 1]):
            needed[index] |= counts[entries[at]] == 1
        if not needed[index]:
            for at in range(offsets[chosen], offsets[chosen + 1]):
                counts[entries[at]] -= 1


@lean
def _find_rarest(lists: Lists, frequency: Ints, rarest: Ints) -> None:
    for index in range(len(rarest)):
        least = len(rarest) + 1
        for at in range(lists.offsets[index], lists.offsets[index + 1]):
            if frequency[lists.entries[at]] < least:
                least, rarest[index] = frequency[lists.entries[at]], lists.entries[at]


@lean
def _drop_dominated(lists: Lists, scan: _SubsetScan, done: int, most_work: int) -> tuple[int, int]:
    """Go on through `scan.order`. Only a list that is still there can cause another to be dropped."""
    work = 0
    while done < len(scan.order) and work < most_work:
        if not scan.dropped[scan.order[done]]:
            work += _compare_with_subsets(lists, scan, scan.order[done])
        done += 1
    return done, work


@inner
def _compare_with_subsets(lists: Lists, scan: _SubsetScan, large: int) -> int:
    offsets, entries = lists
    work = 0
    for at in range(offsets[large], offsets[large + 1]):
        scan.marks[entries[at]] = large
    for at in range(offsets[large], offsets[large + 1]):
        work += 4
        for place in range(scan.filed.offsets[entries[at]], scan.filed.offsets[entries[at] + 1]):
            small = scan.filed.entries[place]
            work += 4
            if scan.dropped[small] or scan.marks[scan.mismatch[small]] != large:
                continue
            if small == large or scan.costs[small] < scan.costs[large]:
                continue
            for other in range(offsets[small], offsets[small + 1]):
                work += 1
                if scan.marks[entries[other]] != large:
                    scan.mismatch[small] = entries[other]
                    work += 30  # the list had to be fetched from memory
                    break
            else:
                if scan.drop_supersets:
                    scan.dropped[large], scan.keepers[large] = True, small
                    return work
                scan.dropped[small], scan.keepers[small] = True, large
    return work
