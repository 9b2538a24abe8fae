"""A set cover instance: the elements of each set, and the sets of each element."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import lean


class Lists(NamedTuple):
    """List i is entries[offsets[i]:offsets[i + 1]]. Both are unsigned, which spares kernels a test for negatives."""

    offsets: Ints  # uint64
    entries: Ints  # uint32

    @classmethod
    def of(cls, offsets: Ints, entries: Ints) -> Self:
        """Wrap the arrays, with no copy if they are int64 and int32."""
        offsets, entries = np.require(offsets, np.int64, ["C", "W"]), np.require(entries, np.int32, ["C", "W"])
        return cls(offsets.view(np.uint64), entries.view(np.uint32))

    @property
    def lengths(self) -> Ints:
        return (self.offsets[1:] - self.offsets[:-1]).view(np.int64)

    def sums(self, values: Floats) -> Floats:
        """For each list, the sum of `values` (float64) over its entries."""
        sums = np.empty(len(self.offsets) - 1)
        sum_lists(self, values, sums)
        return sums


@dataclass(frozen=True, eq=False)
class Instance:
    """Which set holds which element, at 4 bytes an incidence in each direction."""

    members: Lists  # the elements of each set, in any order, none twice
    element_count: int

    @classmethod
    def from_sets(cls, offsets: Ints, members: Ints, element_count: int) -> Self:
        """Set i holds members[offsets[i]:offsets[i + 1]]. The arrays are trusted, and kept without a copy."""
        return cls(Lists.of(offsets, members), int(element_count))

    @property
    def set_count(self) -> int:
        return len(self.members.offsets) - 1

    @property
    def incidences(self) -> int:
        return int(self.members.offsets[-1])

    @cached_property
    def owners(self) -> Lists:
        """The sets of each element, ascending. Built on first use."""
        return transpose(self.members, self.element_count)

    def restrict(self, sets: Ints, elements: Ints) -> "Instance":
        """The part with these sets and elements, which are numbered anew in the order given."""
        new_number = np.full(self.element_count, -1, np.int32)
        new_number[elements] = np.arange(len(elements))
        offsets = np.zeros(len(sets) + 1, np.int64)
        entries = np.empty(self.members.lengths[sets].sum() + 1, np.int32)
        _copy_kept(self.members, sets.astype(np.int64), new_number, offsets, entries)
        return Instance.from_sets(offsets, entries[: offsets[-1]].copy(), len(elements))


def transpose(lists: Lists, count: int) -> Lists:
    """For each of the `count` possible entries, the lists that hold it, ascending."""
    # The spare offset lets each list's write cursor end up as the start of the next.
    offsets = np.zeros(count + 2, np.uint64)
    entries = np.empty(int(lists.offsets[-1]), np.uint32)
    _transpose(lists, offsets[1:], entries)
    return Lists(offsets[:-1], entries)


@lean
def sum_lists(lists: Lists, values: Floats, sums: Floats) -> None:
    offsets, entries = lists
    for index in range(len(sums)):
        total = 0.0
        for at in range(offsets[index], offsets[index + 1]):
            total += values[entries[at]]
        sums[index] = total


@lean
def _transpose(lists: Lists, cursors: Ints, transposed: Ints) -> None:
    offsets, entries = lists
    one = np.uint64(1)
    for at in range(offsets[-1]):
        cursors[entries[at] + one] += one
    for index in range(1, len(cursors)):
        cursors[index] += cursors[index - 1]
    for index in range(len(offsets) - 1):
        for at in range(offsets[index], offsets[index + 1]):
            entry = entries[at]
            cursor = cursors[entry]
            transposed[cursor] = index
            cursors[entry] = cursor + one


@lean
def _copy_kept(lists: Lists, kept: Ints, new_number: Ints, offsets: Ints, entries: Ints) -> None:
    """Copy the kept lists, less entries whose new number is negative. `entries` has one place to spare."""
    end = 0
    for index in range(len(kept)):
        for at in range(lists.offsets[kept[index]], lists.offsets[kept[index] + 1]):
            number = new_number[lists.entries[at]]
            entries[end] = number
            end += number >= 0
        offsets[index + 1] = end
