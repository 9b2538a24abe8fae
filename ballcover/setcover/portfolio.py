"""Swap searches of different styles side by side, since no one style suits every instance.

The lanes meet after every slice of work, so the result does not depend on how many threads carry them.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.workers import Workers
from ballcover.setcover.bound import MOST_COPIED, Analysis
from ballcover.setcover.greedy import new_greedy, run_greedy
from ballcover.setcover.instance import Instance
from ballcover.setcover.reductions import Subinstance, drop_redundant
from ballcover.setcover.relaxation import choose_core
from ballcover.setcover.search import SLICE_WORK, Record, tie_order
from ballcover.setcover.swap import Style, SwapWalk

MOST_LANES = 8  # further ones add memory and hardly any better covers
SHORT_SLICES = 4  # at the start, each half as long as the next, to give the history detail while covers come quickly
OPENING_WORK = 10  # per incidence, for one lane alone: its first swaps gain more than anything else would
PATIENCE = 300_000_000  # work without a better cover after which a lane's first walk ends
PATIENCE_GROWTH = 1.15  # from one walk to the next, so that long runs get long walks
NEARLY_AS_GOOD = 1.001  # times the best cost; a dearer cover is not worth searching for redundant sets
CORE_NOISE = 0.02  # of a set's cost, added at random to its reduced cost, so that no two cores are the same


class Plan(NamedTuple):
    style: Style
    core: int | None  # search only each element's few sets of lowest reduced cost; None for all sets
    from_best: bool  # or from the greedy cover, which may lead somewhere else


# Weights that are never forgotten single out the hard elements of structured instances: geometry, schedules, graphs.
# On random instances no element is harder than another, and weights do best as a short-lived nudge.
LASTING = (
    Plan(Style(1, 0, 3), 10, True),
    Plan(Style(1, 0, 6), None, False),
    Plan(Style(1, 0, 3), 5, False),
    Plan(Style(1, 0, 5), 20, True),
)
FADING = (
    Plan(Style(2000, 2500, 3), None, True),
    Plan(Style(100, 0, 5), 10, False),
    Plan(Style(1000, 1500, 3), 60, False),
    Plan(Style(3000, 3000, 3), None, False),
)


class Snapshot(NamedTuple):
    """What the lanes may read during one slice."""

    part: Subinstance
    reduced_costs: Floats | None
    analysed: bool  # whether those two are final
    best: Ints
    best_cost: float
    greedy: Ints


class Portfolio:
    """With an analysis, this runs it in place of one lane, and then searches the reduced instance and its cores."""

    def __init__(
        self, instance: Instance, costs: Floats, analysis: Analysis | None, seed: int | None, workers: Workers
    ) -> None:
        self._instance, self._costs, self._analysis, self._workers = instance, costs, analysis, workers
        self._whole = analysis.part if analysis else Subinstance.whole(instance)
        self._lanes = [Lane(costs, number, seed or 0) for number in range(MOST_LANES)]
        self._greedy: Ints | None = None
        self._slices = 0

    def advance(self, record: Record, iterations: int) -> None:
        if self._greedy is None:
            self._greedy = self._start(record)
            return
        analysis = self._analysis
        part, reduced_costs = (analysis.part, analysis.reduced_costs) if analysis else (self._whole, None)
        analysed = analysis is None or analysis.done
        known = Snapshot(part, reduced_costs, analysed, record.sets, record.cost, self._greedy)
        opening = record.work < OPENING_WORK * self._instance.incidences
        tasks: list[Callable[[], None]] = [analysis.advance] if analysis and not (analysed or opening) else []
        width = 1 if opening else min(max(2, self._workers.threads), MOST_LANES) if record.timed else 2
        lanes = self._lanes[:width]
        if tasks:  # the lanes take turns to make room for the analysis
            del lanes[self._slices % width]
        lanes = lanes[:iterations]
        work = SLICE_WORK >> max(0, SHORT_SLICES - self._slices)
        tasks += [partial(lane.advance, known, iterations // len(lanes), work) for lane in lanes]
        self._workers.map(lambda task: task(), tasks)
        record.count(max(1, sum(lane.swaps for lane in lanes)), work)
        self._slices += 1
        for lane in lanes:
            if lane.found is not None and self._costs[lane.found].sum() < NEARLY_AS_GOOD * record.cost:
                record.offer(drop_redundant(self._instance, self._costs, lane.found))

    def _start(self, record: Record) -> Ints:
        """Greedy is not shuffled here: a file's own order often carries structure that a good cover shares."""
        instance = self._instance
        greedy = new_greedy(instance, self._costs, tie_order(instance.set_count, None))
        record.greedy_size, *_ = run_greedy(instance.members, instance.owners, greedy, math.inf)
        record.count(1, 0)
        if record.history:
            record.offer(drop_redundant(instance, self._costs, record.sets))
        cover = drop_redundant(instance, self._costs, greedy.picks[: record.greedy_size])
        record.offer(cover)
        return cover


class Lane:
    """One walk after another, each to the next plan, and each until it stops finding better covers."""

    def __init__(self, costs: Floats, number: int, seed: int) -> None:
        self.swaps = 0  # in the last slice
        self.found: Ints | None = None  # a cover of the whole instance, if the last slice improved on the walk's best
        self._costs = costs
        self._plans = FADING if number % 2 else LASTING
        self._first_plan = number // 2
        self._random = np.random.default_rng([seed, number])
        self._walks = 0
        self._known: Snapshot | None = None  # when the walk began
        self._part: Subinstance
        self._search: SwapWalk
        self._improved_at = 0

    def advance(self, known: Snapshot, most_swaps: int, work: int) -> None:
        if self._known is None or self._gains_by(known, self._known):
            self._begin(known)
        elif self._search.work - self._improved_at > max(self._improved_at, PATIENCE * PATIENCE_GROWTH**self._walks):
            self._walks += 1
            self._begin(known)
        self.swaps, cover = self._search.run(most_swaps, work)
        self.found = None if cover is None else self._part.to_whole(cover)
        if cover is not None:
            self._improved_at = self._search.work

    @property
    def _plan(self) -> Plan:
        return self._plans[(self._first_plan + self._walks) % len(self._plans)]

    def _gains_by(self, now: Snapshot, before: Snapshot) -> bool:
        """Whether the analysis has since made the walk's instance so much smaller that it pays to begin again."""
        if now.part is not before.part and 2 * now.part.instance.incidences < self._part.instance.incidences:
            return True
        newly_priced = now.analysed != before.analysed or (now.reduced_costs is None) != (before.reduced_costs is None)
        core, instance = self._plan.core, now.part.instance
        return newly_priced and core is not None and 2 * core * instance.element_count < instance.incidences

    def _begin(self, known: Snapshot) -> None:
        plan, part = self._plan, known.part
        start = known.best if plan.from_best else known.greedy
        if plan.core and known.reduced_costs is not None and part.instance.incidences <= MOST_COPIED:
            noise = CORE_NOISE * self._costs[part.sets] * self._random.random(len(part.sets))
            core = choose_core(part.instance, known.reduced_costs + noise, plan.core)
            if plan.from_best:
                core[part.from_whole(start)] = True
            part = part.keep(core)
        seed = int(self._random.integers(2**62))
        costs, start = self._costs[part.sets], part.from_whole(start)
        self._search = SwapWalk(part.instance, costs, known.best_cost, start, plan.style, seed)
        self._known, self._part, self._improved_at = known, part, 0
