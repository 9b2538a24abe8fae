"""The solver object, the one-call function, and their result."""

import math
import sys
from dataclasses import dataclass, field
from typing import Any

from ballcover.base.arrays import Ints
from ballcover.base.options import check_options
from ballcover.base.stopping import Callback, Progress, Stop
from ballcover.base.workers import Workers
from ballcover.setcover.bound import Analysis
from ballcover.setcover.inputs import as_costs, as_cover, as_instance
from ballcover.setcover.portfolio import Portfolio
from ballcover.setcover.reweighting import Reweighting
from ballcover.setcover.search import Record, SearchMethod
from ballcover.setcover.shuffling import Shuffling

DEFAULT_WORK = 1_200_000_000  # of a run with no limit: a second or two
WORK_PER_INCIDENCE = 200_000  # a tiny instance is done with much less


@dataclass(frozen=True, eq=False)
class Solution:
    """The best cover found. Counts and times add up over all runs of one `Solver`."""

    sets: Ints  # numbers of the chosen sets, from 0, ascending
    cost: float
    lower_bound: float | None  # no cover costs less; None unless a run asked for it
    greedy_size: int
    iterations: int
    seconds: float
    interrupted: bool  # by Ctrl-C
    history: tuple[Progress, ...] = field(repr=False)  # one entry for each better cover

    @property
    def size(self) -> int:
        return len(self.sets)


class Solver:
    """A search that keeps its state, so that each `run` goes on where the last one stopped. See `solve`."""

    def __init__(
        self,
        matrix: Any,
        costs: Any = None,
        *,
        solver: str = "auto",
        growth: float = 3,
        seed: int | None = None,
        threads: int | None = None,
        start: Any = None,
    ) -> None:
        check_options(solver=solver, growth=growth, seed=seed)
        solver, growth, workers = solver or "auto", growth or 3, Workers(threads)
        self._instance = as_instance(matrix)
        self._record = Record(as_costs(costs, self._instance.set_count))
        if start is not None:
            self._record.offer(as_cover(start, self._instance))
        self._solver = solver
        self._seconds = 0.0
        self._analysis = Analysis(self._instance, self._record.costs)
        self._search: SearchMethod
        if solver in ("greedy", "shuffled"):
            self._search = Shuffling(self._instance, self._record.costs, seed)
        elif solver == "reweighted":
            self._search = Reweighting(self._instance, self._record.costs, growth, seed)
        else:
            analysis = self._analysis if solver == "auto" else None
            self._search = Portfolio(self._instance, self._record.costs, analysis, seed, workers)

    def run(
        self,
        *,
        time: float | None = None,
        iterations: int | None = None,
        bound: bool = False,
        callback: Callback | None = None,
    ) -> Solution:
        """Search further, for this much more time or this many more iterations."""
        with Stop(time, iterations, callback) as stop:
            return self._advance(stop, bound)

    def _advance(self, stop: Stop, bound: bool = False) -> Solution:
        record, seconds_before, iterations_before = self._record, self._seconds, self._record.iterations
        record.seconds = lambda: seconds_before + stop.seconds
        record.timed = stop.time is not None
        allowance = min(DEFAULT_WORK, WORK_PER_INCIDENCE * self._instance.incidences)
        work_limit = record.work + allowance if stop.unlimited else math.inf
        while record.iterations == 0 or not (
            self._solver == "greedy"
            or record.optimal
            or record.work >= work_limit
            or stop.reached(record.iterations - iterations_before)
        ):
            left = int(stop.iterations or sys.maxsize) - (record.iterations - iterations_before)
            self._search.advance(record, min(left, sys.maxsize))
            if bound and self._solver != "auto":
                self._analysis.advance()
            record.lower_bound = self._analysis.lower_bound
            stop.report(record.progress())
        # A limit on iterations is a limit on the search alone.
        while bound and not (self._analysis.done or record.optimal or (self._analysis.begun and stop.reached(0))):
            self._analysis.advance()
            record.lower_bound = self._analysis.lower_bound
            stop.report(record.progress())
        self._seconds = record.seconds()
        return Solution(
            sets=record.sets.copy(),
            cost=record.cost,
            lower_bound=min(record.lower_bound, record.cost) if bound else None,
            greedy_size=record.greedy_size,
            iterations=record.iterations,
            seconds=self._seconds,
            interrupted=stop.interrupted,
            history=tuple(record.history),
        )


def solve(
    matrix: Any,
    costs: Any = None,
    *,
    solver: str = "auto",
    growth: float = 3,
    time: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    bound: bool = False,
    start: Any = None,
    callback: Callback | None = None,
) -> Solution:
    """Choose sets of least total cost that together hold every element.

    matrix: a scipy sparse matrix or an array, elements × sets; or a list of sets of hashable things.
    costs: (sets,), each 0 or more; all 1 by default.
    solver: "auto", "greedy", "shuffled", "reweighted" or "swap".
    growth: the factor on a missed element's weight in reweighting.
    time, iterations: limits. With neither, the run does a fixed amount of work. Without `time` it is repeatable.
    threads: how many searches run side by side under `time`; by default one for each core.
    bound: also find a lower bound on the cost, and stop if the cover meets it.
    start: the set numbers of a cover to improve on.
    callback: called with a `Progress` every few tens of milliseconds. A true result stops the run.
    """
    search = Solver(matrix, costs, solver=solver, growth=growth, seed=seed, threads=threads, start=start)
    return search.run(time=time, iterations=iterations, bound=bound, callback=callback)
