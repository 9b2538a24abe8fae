"""What can be learnt about an instance apart from searching it: a smaller instance, prices and a lower bound."""

import math
from collections.abc import Iterator

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.stopping import Stop
from ballcover.setcover.inputs import as_instance
from ballcover.setcover.instance import Instance
from ballcover.setcover.reductions import Subinstance, reduce_instance
from ballcover.setcover.relaxation import ROUNDING, Lagrangian, cheapest_shares, price_sets
from ballcover.setcover.search import SLICE_WORK, are_whole

MOST_COPIED = 200_000_000  # incidences; the copies made in reducing a larger instance would take over 3 GB
ROUGH_WORK = 300_000_000  # after which the search does better with rough prices than by waiting for good ones
MOST_WORK = 30_000_000_000  # about half a minute, after which the bound stays as it is


class Analysis:
    """Reduces the instance and then solves its relaxation, a slice at a time. It depends on no search."""

    def __init__(self, instance: Instance, costs: Floats) -> None:
        self.part = Subinstance.whole(instance)
        self.reduced_costs: Floats | None = None  # of the part's sets, once they say something
        self.lower_bound = 0.0
        self.begun = self.done = False
        self._costs = costs
        self._whole_costs = are_whole(costs)
        self._steps = self._analyse()

    def advance(self) -> None:
        self.begun, work = True, 0
        for step_work in self._steps:
            work += step_work
            if work >= SLICE_WORK:
                return
        self.done = True

    def _analyse(self) -> Iterator[int]:
        instance = self.part.instance
        self._raise_bound(price_sets(instance, self._costs, cheapest_shares(instance, self._costs))[1])
        yield 2 * instance.incidences
        if instance.incidences <= MOST_COPIED:
            self.part = yield from reduce_instance(instance, self._costs)
        forced_cost = math.fsum(self._costs[self.part.forced].tolist())
        relaxation = Lagrangian(self.part.instance, self._costs[self.part.sets])
        self._raise_bound(forced_cost + relaxation.bound)
        total_work = 0
        for work in relaxation.improve():
            self._raise_bound(forced_cost + relaxation.bound)
            yield work
            total_work += work
            if total_work >= ROUGH_WORK:
                self.reduced_costs = relaxation.reduced_costs
            if total_work >= MOST_WORK:
                break
        self.reduced_costs = relaxation.reduced_costs

    def _raise_bound(self, bound: float) -> None:
        bound *= 1 - ROUNDING
        self.lower_bound = max(self.lower_bound, float(math.ceil(bound)) if self._whole_costs else bound)


def lower_bound(instance: Instance, upper: float, stop: Stop | None = None) -> float:
    """No cover has fewer sets than this. The work ends early at `upper`, the size of a known cover, or by `stop`."""
    analysis = Analysis(as_instance(instance), np.ones(instance.set_count))
    while not (analysis.done or analysis.lower_bound >= upper):
        analysis.advance()
        if stop is not None and stop.reached(0):
            break
    return analysis.lower_bound
