"""Iteratively reweighted greedy (Alexa), replaying only the part of each run that a new weight can change."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import inner, lean
from ballcover.setcover.greedy import Greedy, new_greedy
from ballcover.setcover.instance import Instance, Lists, sum_lists
from ballcover.setcover.memo import Memo, forget, new_memo
from ballcover.setcover.replay import Trail, new_trail, replay
from ballcover.setcover.search import SLICE_WORK, Record, tie_order

EXACT_LIMIT = 2.0**53  # whole numbers up to here add and subtract without rounding
MAX_GROWTH = 2.0**20  # a weight must have room to grow once after rescaling
FINE_UNIT = 2.0**12  # the first weight when growth is fractional, so that rounding to whole numbers hardly shows
RESCALE = 2.0**-8  # small steps keep the light elements apart for as long as possible


class Reweighting:
    """Try for a cheaper cover than the best; on failure, multiply the weight of the first uncovered element."""

    def __init__(self, instance: Instance, costs: Floats, growth: float, seed: int | None) -> None:
        self._instance = instance
        self._growth = min(float(growth), MAX_GROWTH)
        self._greedy = new_greedy(instance, costs, tie_order(instance.set_count, seed))
        self._trail, self.memo = new_trail(instance), new_memo(instance)
        if not self._growth.is_integer():
            self._greedy.weights[:] *= FINE_UNIT
            self._trail.saved_values[0] *= FINE_UNIT
        self._checkpoint = 0
        self._total_weight = float(self._greedy.weights.sum())

    def advance(self, record: Record, iterations: int) -> None:
        first = record.iterations == 0
        size, done, work, self._checkpoint, self._total_weight = _reweight(
            self._instance.members,
            self._instance.owners,
            self._greedy,
            self._trail,
            self.memo,
            self._growth,
            np.inf if first else record.budget,
            self._checkpoint,
            self._total_weight,
            iterations,
            SLICE_WORK,
        )
        record.count(done, work)
        if size >= 0:
            record.offer(self._greedy.picks[:size], greedy=first)
            # A start cover may be much cheaper than this one, so that even the early picks are over the budget.
            self._checkpoint = 0 if first else self._checkpoint


@lean
def _reweight(
    members: Lists,
    owners: Lists,
    greedy: Greedy,
    trail: Trail,
    memo: Memo,
    growth: float,
    budget: float,
    checkpoint: int,
    total_weight: float,
    iterations: int,
    most_work: int,
) -> tuple[int, int, int, int, float]:
    """Iterate until a cover is found or a limit is met. All picks before `checkpoint` hold for the current weights.

    Returns the size of the cover (or -1), the iterations and work done, the checkpoint and the total weight.
    """
    done = work = 0
    while done < iterations and work < most_work:
        size, missed, checkpoint, run_work = replay(members, owners, greedy, trail, memo, checkpoint, budget)
        done += 1
        work += run_work
        if missed < 0:
            return size, done, work, checkpoint, total_weight
        while total_weight + greedy.weights[missed] * growth >= EXACT_LIMIT:
            total_weight = _rescale(members, greedy, trail)
            forget(memo)
            checkpoint = 0
        gain = max(1.0, np.rint(greedy.weights[missed] * (growth - 1)))
        greedy.weights[missed] += gain
        total_weight += gain
        checkpoint = _raise_owners(owners, greedy, trail, missed, gain, checkpoint)
    return -1, done, work, checkpoint, total_weight


@inner
def _rescale(members: Lists, greedy: Greedy, trail: Trail) -> float:
    """Shrink the weights, none to less than 1, and return their sum. Only checkpoint 0 stays valid."""
    total = 0.0
    for element in range(len(greedy.weights)):
        greedy.weights[element] = np.ceil(greedy.weights[element] * RESCALE)
        total += greedy.weights[element]
    sum_lists(members, greedy.weights, trail.saved_values[0])
    return total


@inner
def _raise_owners(owners: Lists, greedy: Greedy, trail: Trail, missed: int, gain: float, last: int) -> int:
    """Add the gain to the saved values of the missed element's sets. Return the checkpoint to run on from.

    No pick covered the element, so no other set changes. Scores only fall: a set that at one checkpoint is below
    the last pick before the next checkpoint wins no step in between.
    """
    for checkpoint in range(last + 1):
        values, highest = trail.saved_values[checkpoint], 0.0
        for at in range(owners.offsets[missed], owners.offsets[missed + 1]):
            owner = owners.entries[at]
            values[owner] += gain
            highest = max(highest, values[owner] / greedy.costs[owner])
        if checkpoint < last and highest >= trail.scores[trail.saved_steps[checkpoint + 1] - 1]:
            return checkpoint
    return last
