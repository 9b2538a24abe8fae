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
    """The best set cover found. For a `Solver`, counts and times add up over all its runs.

    Attributes:
        sets: The numbers of the chosen sets, counted from 0, in ascending order.
        cost: Their total cost.
        lower_bound: With `bound=True`, a cost that no cover can go below. Otherwise None.
        greedy_size: The size of the first greedy cover.
        iterations: The steps that the solver took.
        seconds: How long the search took.
        interrupted: Whether Ctrl-C ended the search.
        history: A `Progress` for each improvement.
    """

    sets: Ints
    cost: float
    lower_bound: float | None
    greedy_size: int
    iterations: int
    seconds: float
    interrupted: bool
    history: tuple[Progress, ...] = field(repr=False)

    @property
    def size(self) -> int:
        """The number of chosen sets."""
        return len(self.sets)


class Solver:
    """A set cover search that keeps its state, so that each `run` continues where the last one stopped.

    Args:
        matrix: Which sets hold which elements. It is a scipy sparse matrix or a 2-D array with a row for each element
            and a column for each set, or a list of sets of hashable things.
        costs: The cost of each set, 0 or more. By default every set costs 1.
        solver: "auto", or one method: "greedy", "shuffled", "reweighted" or "swap".
        growth: The factor by which "reweighted" raises the weight of an element that it missed.
        seed: The seed of the random choices. Without `time`, the same input, options and seed give the same cover.
        threads: How many threads "auto" and "swap" may use. The default is one for each core.
        start: A cover to improve on, as set numbers, a boolean mask or a `Solution`.

    Raises:
        InputError: If an element is in no set, `start` is not a cover, or the matrix, a cost or an option is not valid.
    """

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
        """Search further. The limits count for this run alone.

        Args:
            time: Search for this many seconds. One cover is always finished. With neither `time` nor `iterations`, the
                search does a fixed amount of work.
            iterations: Stop after this many steps. A step is a greedy run or, for "auto" and "swap", a swap.
            bound: Also find a lower bound on the cost, and stop if the cover meets it.
            callback: Called with a `Progress` every few tens of milliseconds. If it returns true, the search stops.

        Returns:
            The best cover of all runs so far. Ctrl-C ends the run, and sets its `interrupted`.

        Raises:
            InputError: If `time` or `iterations` has a bad value.
        """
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
    """Choose sets that together hold every element, at as low a total cost as the search can find.

    Args:
        matrix: Which sets hold which elements. It is a scipy sparse matrix or a 2-D array with a row for each element
            and a column for each set, or a list of sets of hashable things.
        costs: The cost of each set, 0 or more. By default every set costs 1.
        solver: "auto", or one method: "greedy", "shuffled", "reweighted" or "swap".
        growth: The factor by which "reweighted" raises the weight of an element that it missed.
        time: Search for this many seconds. One cover is always finished. With neither `time` nor `iterations`, the
            search does a fixed amount of work.
        iterations: Stop after this many steps. A step is a greedy run or, for "auto" and "swap", a swap.
        seed: The seed of the random choices. Without `time`, the same input, options and seed give the same cover.
        threads: How many threads "auto" and "swap" may use. The default is one for each core.
        bound: Also find a lower bound on the cost, and stop if the cover meets it.
        start: A cover to improve on, as set numbers, a boolean mask or a `Solution`.
        callback: Called with a `Progress` every few tens of milliseconds. If it returns true, the search stops.

    Returns:
        The best cover found. Ctrl-C ends the search, and sets its `interrupted`.

    Raises:
        InputError: If an element is in no set, `start` is not a cover, or the matrix, a cost or an option is not valid.
    """
    search = Solver(matrix, costs, solver=solver, growth=growth, seed=seed, threads=threads, start=start)
    return search.run(time=time, iterations=iterations, bound=bound, callback=callback)
