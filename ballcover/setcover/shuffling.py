"""Plain greedy, run again and again with ties broken in a new random order."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.setcover.greedy import new_greedy, run_greedy
from ballcover.setcover.instance import Instance
from ballcover.setcover.search import SLICE_WORK, Record, tie_order

CALL_WORK = 20_000  # what a shuffle and a kernel call cost, however small the instance


class Shuffling:
    """The first iteration is the plain greedy solver."""

    def __init__(self, instance: Instance, costs: Floats, seed: int | None) -> None:
        self._instance = instance
        self._greedy = new_greedy(instance, costs, tie_order(instance.set_count, seed))
        self._random = np.random.default_rng([seed or 0, 1])

    def advance(self, record: Record, iterations: int) -> None:
        first, work_before = record.iterations == 0, record.work
        for _ in range(1 if first else iterations):
            if not first:
                self._random.shuffle(self._greedy.order)
            budget = np.inf if first else record.budget
            size, covers, work = run_greedy(self._instance.members, self._instance.owners, self._greedy, budget)
            record.count(1, work + CALL_WORK + 10 * self._instance.set_count)
            if covers:
                record.offer(self._greedy.picks[:size], greedy=first)
            if record.work - work_before >= SLICE_WORK:
                break
