"""Greedy and swap search over witnesses and candidate balls, with no stored incidence."""

from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.search.choose.blocks import Blocks, ball_at, touching

_SIZE, _OPEN, _SWAPS, _RANDOM, _BEST, _ADDED, _WORK = range(7)
_HOW_MANY, _WHICH = range(2)
_NEVER = 2**62
_WORK_A_SWAP = 1000  # witnesses and candidates touched; a swap among a few huge balls takes many times that


class _State(NamedTuple):
    witnesses: Blocks
    candidates: Blocks
    weights: Ints  # by witness
    holders: Ints  # by witness: how many chosen balls hold it, and the xor of those, which names a lone one
    uncovered: Ints  # the first `counts[_OPEN]` are the witnesses with no holder
    place: Ints  # by uncovered witness: where it stands in `uncovered`
    chosen: Ints  # the first `counts[_SIZE]` are the chosen candidates
    losses: Ints  # by candidate: the weight that it alone holds
    moved_at: Ints  # by candidate: the swap that last added or dropped it
    best: Ints  # the first `counts[_BEST]` are the smallest full cover seen
    counts: Ints
    found: Ints
    offered: Floats  # (5, candidates): x, y, z, squared radius and gain of the candidates over one witness


class BallSwaps:
    """Keeps one ball fewer than its best cover. Every witness must lie in some candidate."""

    def __init__(self, witnesses: Blocks, candidates: Blocks, seed: int) -> None:
        n, m = witnesses.size, candidates.size
        counts = np.zeros(7, np.int64)
        counts[[_OPEN, _RANDOM, _BEST, _ADDED]] = n, seed, _NEVER, -1
        uncovered, place = np.tile(np.arange(n, dtype=np.int32), (2, 1))
        by_witness = np.ones(n, np.int64), np.zeros((n, 2), np.int32), uncovered, place
        chosen, losses, moved_at, best = np.zeros((4, m), np.int64)
        scratch = np.empty(max(n, m), np.int32), np.empty((5, m + 32), np.float32)
        self._state = _State(witnesses, candidates, *by_witness, chosen, losses, moved_at, best, counts, *scratch)

    @property
    def best(self) -> Ints:
        """The smallest full cover seen, or the current balls if there has been none."""
        size = self._state.counts[_BEST]
        return self.current if size == _NEVER else self._state.best[:size].copy()

    @property
    def current(self) -> Ints:
        return self._state.chosen[: self._state.counts[_SIZE]].copy()

    @property
    def losses(self) -> Ints:
        return self._state.losses[self.current]

    @property
    def uncovered(self) -> Ints:
        return self._state.uncovered[: self._state.counts[_OPEN]].copy()

    @property
    def work(self) -> int:
        return int(self._state.counts[_WORK])

    def add(self, candidates: Ints) -> None:
        _add_all(self._state, np.asarray(candidates, np.int64))

    def complete(self) -> None:
        """Add balls greedily until all witnesses are covered, then drop those that hold none alone."""
        _complete(self._state, np.full(len(self._state.losses), _NEVER))

    def run(self, swaps: int, fewest: int = 1) -> None:
        """Swap this many times, or until a cover has only `fewest` balls. Dear swaps count as several."""
        _swap(self._state, swaps, fewest, self.work + _WORK_A_SWAP * swaps)


@subroutine
def _add(state: _State, candidate: int) -> None:
    holders, counts, alone = state.holders, state.counts, 0
    held = touching(state.witnesses, ball_at(state.candidates, candidate), state.found)
    for k in range(held):
        witness = state.found[k]
        if holders[witness, _HOW_MANY] == 0:
            alone += state.weights[witness]
            counts[_OPEN] -= 1
            last = state.uncovered[counts[_OPEN]]
            state.uncovered[state.place[witness]], state.place[last] = last, state.place[witness]
        elif holders[witness, _HOW_MANY] == 1:
            state.losses[holders[witness, _WHICH]] -= state.weights[witness]
        holders[witness, _HOW_MANY] += 1
        holders[witness, _WHICH] ^= candidate
    state.losses[candidate], state.moved_at[candidate] = alone, counts[_SWAPS]
    state.chosen[counts[_SIZE]] = candidate
    counts[_SIZE] += 1
    counts[_WORK] += held + 50


@subroutine
def _drop(state: _State, slot: int) -> int:
    holders, counts, candidate = state.holders, state.counts, state.chosen[slot]
    for k in range(touching(state.witnesses, ball_at(state.candidates, candidate), state.found)):
        witness = state.found[k]
        holders[witness, _HOW_MANY] -= 1
        holders[witness, _WHICH] ^= candidate
        if holders[witness, _HOW_MANY] == 0:
            state.uncovered[counts[_OPEN]], state.place[witness] = witness, counts[_OPEN]
            counts[_OPEN] += 1
        elif holders[witness, _HOW_MANY] == 1:
            state.losses[holders[witness, _WHICH]] += state.weights[witness]
    counts[_SIZE] -= 1
    state.chosen[slot] = state.chosen[counts[_SIZE]]
    state.moved_at[candidate] = counts[_SWAPS]
    return candidate


@lean
def _add_all(state: _State, candidates: Ints) -> None:
    for candidate in candidates:
        _add(state, candidate)


@inner
def _cheapest_slot(state: _State, spared: int) -> int:
    """The chosen ball whose loss is least, and the oldest of those."""
    slot, least, oldest = 0, _NEVER, _NEVER
    for k in range(state.counts[_SIZE]):
        candidate = state.chosen[k]
        loss = state.losses[candidate]
        if loss <= least and candidate != spared and (loss < least or state.moved_at[candidate] < oldest):
            slot, least, oldest = k, loss, state.moved_at[candidate]
    return slot


@inner
def _best_holder(state: _State, witness: int, barred: int) -> int:
    """The candidate over the witness that gains the most uncovered weight, and the oldest of those."""
    point, found = ball_at(state.witnesses, witness), state.found
    count = touching(state.candidates, point, found)
    xs, ys, zs, limits, gains = state.offered[0], state.offered[1], state.offered[2], state.offered[3], state.offered[4]
    widest = 0.0
    for k in range(count):
        xs[k], ys[k], zs[k], radius = ball_at(state.candidates, found[k])
        limits[k], gains[k], widest = radius * radius, 0.0, radius if radius > widest else widest
    for at in range(state.counts[_OPEN]):
        x, y, z, _ = ball_at(state.witnesses, state.uncovered[at])
        if (x - point[0]) ** 2 + (y - point[1]) ** 2 + (z - point[2]) ** 2 > 4.01 * widest * widest:
            continue
        weight, nothing = np.float32(state.weights[state.uncovered[at]]), np.float32(0)
        for k in range((count + 31) & ~31):  # whole vectors: the lanes past the end are never read
            dx, dy, dz = xs[k] - x, ys[k] - y, zs[k] - z
            gains[k] += weight if dx * dx + dy * dy + dz * dz <= limits[k] else nothing
        state.counts[_WORK] += count // 32 + 1
    best, most = barred, -1.0
    for k in range(count):
        if (
            gains[k] >= most
            and found[k] != barred
            and (gains[k] > most or state.moved_at[found[k]] < state.moved_at[best])
        ):
            best, most = found[k], gains[k]
    state.counts[_WORK] += count // 2 + (state.counts[_OPEN] + state.counts[_SIZE]) // 4
    return best


@inner
def _keep_if_best(state: _State) -> None:
    if state.counts[_SIZE] <= state.counts[_BEST]:
        state.counts[_BEST] = state.counts[_SIZE]
        for k in range(state.counts[_SIZE]):
            state.best[k] = state.chosen[k]


@lean
def _swap(state: _State, swaps: int, fewest: int, work_limit: int) -> None:
    """Drop the cheapest ball, add the best over a random uncovered witness, and weigh the uncovered more."""
    counts = state.counts
    for _ in range(swaps):
        if counts[_WORK] > work_limit:
            break
        while counts[_OPEN] == 0:
            _keep_if_best(state)
            if counts[_SIZE] <= fewest:
                return
            _drop(state, _cheapest_slot(state, -1))
        counts[_SWAPS] += 1
        dropped = _drop(state, _cheapest_slot(state, counts[_ADDED]))
        counts[_RANDOM] = counts[_RANDOM] * 6364136223846793005 + 1442695040888963407
        witness = state.uncovered[((counts[_RANDOM] >> 33) & 0x7FFFFFFF) % counts[_OPEN]]
        counts[_ADDED] = _best_holder(state, witness, dropped)
        _add(state, counts[_ADDED])
        for at in range(counts[_OPEN]):
            state.weights[state.uncovered[at]] += 1
    if counts[_OPEN] == 0:
        _keep_if_best(state)


@lean
def _complete(state: _State, gains: Ints) -> None:
    """Lazy greedy, content with three quarters of the best gain, which spares most recounts.

    `gains` bounds each candidate's uncovered witnesses from above, since those only fall.
    """
    counts, level = state.counts, _NEVER
    while counts[_OPEN] and level:
        highest = 0
        for candidate in range(len(gains)):
            if gains[candidate] >= level:
                gains[candidate] = 0
                held = touching(state.witnesses, ball_at(state.candidates, candidate), state.found)
                for k in range(held):
                    gains[candidate] += state.holders[state.found[k], _HOW_MANY] == 0
                counts[_WORK] += held // 4 + 20
                if gains[candidate] >= level:
                    _add(state, candidate)
                    gains[candidate] = 0
            highest = gains[candidate] if gains[candidate] > highest else highest
        level = highest - highest // 4
    for slot in range(counts[_SIZE] - 1, -1, -1):
        if state.losses[state.chosen[slot]] == 0:
            _drop(state, slot)
    if counts[_OPEN] == 0:
        _keep_if_best(state)
