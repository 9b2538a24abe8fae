"""The chosen sets of a swap search, in a heap with the one that is least missed on top."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner


class Heap(NamedTuple):
    """A binary heap on places 1 to size[0]: by lowest key, and on a tie by oldest stamp."""

    size: Ints  # (1,)
    sets: Ints  # by place
    keys: Floats  # by place
    places: Ints  # by set; 0 for a set that is not in the heap
    stamps: Ints  # by set; must not change while the set is in the heap


def new_heap(stamps: Ints) -> Heap:
    count = len(stamps)
    return Heap(
        np.zeros(1, np.int64), np.zeros(count + 1, np.uint32), np.zeros(count + 1), np.zeros(count, np.int64), stamps
    )


@inner
def settle(heap: Heap, place: int, chosen: int, key: float) -> None:
    """Put a set with this key in at `place`, and move it up or down to where it belongs."""
    while place > 1 and _precedes(heap, key, chosen, heap.keys[place >> 1], heap.sets[place >> 1]):
        _put(heap, place, heap.sets[place >> 1], heap.keys[place >> 1])
        place >>= 1
    while 2 * place <= heap.size[0]:
        child = first_child(heap, place)
        if not _precedes(heap, heap.keys[child], heap.sets[child], key, chosen):
            break
        _put(heap, place, heap.sets[child], heap.keys[child])
        place = child
    _put(heap, place, chosen, key)


@inner
def remove(heap: Heap, place: int) -> None:
    last = heap.size[0]
    heap.places[heap.sets[place]] = 0
    heap.size[0] -= 1
    if place < last:
        settle(heap, place, heap.sets[last], heap.keys[last])


@inner
def first_child(heap: Heap, place: int) -> int:
    left, right = 2 * place, 2 * place + 1
    if right <= heap.size[0] and _precedes(heap, heap.keys[right], heap.sets[right], heap.keys[left], heap.sets[left]):
        return right
    return left


@inner
def _precedes(heap: Heap, key: float, chosen: int, other_key: float, other: int) -> bool:
    return key < other_key or (key == other_key and heap.stamps[chosen] < heap.stamps[other])


@inner
def _put(heap: Heap, place: int, chosen: int, key: float) -> None:
    heap.sets[place], heap.keys[place], heap.places[chosen] = chosen, key, place
