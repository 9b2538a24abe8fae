"""Attempts all over a proved cover, several at a time.

An attempt starts from the cover as it was a fixed number of attempts ago, and they are merged in order. So the
result is the same however many threads run them.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.proof.scan import scan
from ballcover.search import tuning
from ballcover.search.choose.sampled import SampledProblem
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import Problem, Proof
from ballcover.search.thin.attempt import Attempt

_BALLS_AN_ATTEMPT = 60  # of the cover, for each attempt under way: more would mostly get in each other's way
_PENDING_ATTEMPTS = 3, 16  # fewest and most; fixed, so that threads do not change the result
_OVERSHOT_BATCH = 12  # points that are worth building the offset's tree anew


class _Pending(NamedTuple):
    ids: Ints
    outcome: Callable[[], Proof]


class Thinning:
    def __init__(self, family: ProblemFamily, problem: Problem, sampled: SampledProblem, balls: Floats) -> None:
        self.balls, self.problem = balls, problem
        self._family, self._sampled = family, sampled
        self._ids = np.arange(len(balls))  # a ball keeps its id for as long as it is unchanged
        self._next_id, self.failures = len(balls), 0
        self._pending: deque[_Pending] = deque()
        self._overshot = np.empty((0, 3))

    def advance(self) -> int:
        """Merge one attempt, and return its work. `balls` stays a proved cover, and never grows."""
        while len(self._pending) < np.clip(len(self.balls) // _BALLS_AN_ATTEMPT, *_PENDING_ATTEMPTS):
            self._launch()
        pending = self._pending.popleft()
        outcome = pending.outcome()
        size = len(self.balls)
        if len(outcome.balls):
            self._merge(pending.ids, outcome.balls)
        self.failures = 0 if len(self.balls) < size else self.failures + 1
        self._overshot = np.vstack([self._overshot, outcome.overshot])
        if len(self._overshot) >= _OVERSHOT_BATCH:
            self.problem, self._overshot = self.problem.with_overshot(self._overshot), np.empty((0, 3))
        return outcome.work

    def _launch(self) -> None:
        rng, balls = self._family.rng, self.balls
        count = min(int(rng.integers(*tuning.NEIGHBOURHOOD)), len(balls))
        busy = np.isin(self._ids, np.concatenate([self._ids[:0], *(pending.ids for pending in self._pending)]))
        middles = balls[rng.integers(len(balls), size=tuning.NEIGHBOURHOOD_DRAWS), None, :3]
        orders = np.argsort(np.linalg.norm(balls[:, :3] - middles, axis=2) - balls[:, 3], axis=1, kind="stable")
        order = orders[busy[orders[:, :count]].sum(axis=1).argmin()]
        whole, cover = replace(self.problem, still=balls[:0]), self.problem.with_still(balls[order])
        attempt = Attempt(whole, self._sampled, cover, count, self._family.draw_seed())
        rearrange = self.failures >= tuning.FAILURES
        self._pending.append(
            _Pending(self._ids[order[:count]], self._family.workers.submit(partial(attempt.run, rearrange)))
        )

    def _merge(self, ids: Ints, balls: Floats) -> None:
        replaced = np.isin(self._ids, ids)
        if replaced.sum() < len(ids):
            return
        merged = np.vstack([self.balls[~replaced], balls])
        if scan(self.problem.target.tree, self.problem.with_still(merged), 0.0, self.balls[replaced]).worst <= 0:
            self._ids = np.append(self._ids[~replaced], self._next_id + np.arange(len(balls)))
            self.balls, self._next_id = merged, self._next_id + len(balls)
