"""Attempts all over a proved cover, several at a time.

An attempt starts from the cover as it was a fixed number of attempts ago, and they are merged in order. So the
result is the same however many threads run them.
"""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.proof.scan import scan
from ballcover.search.choose.sampled import SampledProblem
from ballcover.search.family import ProblemFamily
from ballcover.search.problem import Problem
from ballcover.search.thin.attempt import Attempt, Outcome

_NEIGHBOURHOOD = 12, 25  # range of its balls
_BALLS_AN_ATTEMPT = 60  # of the cover, for each attempt under way: more would mostly get in each other's way
_PENDING_ATTEMPTS = 3, 16
_DRAWS = 6  # neighbourhoods drawn, of which the one least in the way of others is taken
_PATIENCE = 8  # attempts in vain, after which a cover is rearranged too, to open new ways
_OBSTACLE_BATCH = 12  # points that are worth building the offset's tree anew


class _Pending(NamedTuple):
    names: Ints
    outcome: Callable[[], Outcome]


class Thinning:
    def __init__(self, family: ProblemFamily, problem: Problem, sampled: SampledProblem, balls: Floats) -> None:
        self.balls, self.problem = balls, problem
        self._family, self._sampled = family, sampled
        self._names = np.arange(len(balls))  # a ball keeps its name for as long as it is unchanged
        self._next_name, self._in_vain = len(balls), 0
        self._pending: deque[_Pending] = deque()
        self._obstacles = np.empty((0, 3))

    def advance(self) -> int:
        """Merge one attempt, and return its work. `balls` stays a proved cover, and never grows."""
        while len(self._pending) < np.clip(len(self.balls) // _BALLS_AN_ATTEMPT, *_PENDING_ATTEMPTS):
            self._launch()
        pending = self._pending.popleft()
        outcome = pending.outcome()
        size = len(self.balls)
        if outcome.balls is not None:
            self._merge(pending.names, outcome.balls)
        self._in_vain = 0 if len(self.balls) < size else self._in_vain + 1
        self._obstacles = np.vstack([self._obstacles, outcome.obstacles])
        if len(self._obstacles) >= _OBSTACLE_BATCH:
            self.problem, self._obstacles = self.problem.with_obstacles(self._obstacles), np.empty((0, 3))
        return outcome.work

    def _launch(self) -> None:
        rng, balls = self._family.rng, self.balls
        count = min(int(rng.integers(*_NEIGHBOURHOOD)), len(balls))
        busy = np.isin(self._names, np.concatenate([self._names[:0], *(pending.names for pending in self._pending)]))
        middles = balls[rng.integers(len(balls), size=_DRAWS), None, :3]
        orders = np.argsort(np.linalg.norm(balls[:, :3] - middles, axis=2) - balls[:, 3], axis=1, kind="stable")
        order = orders[busy[orders[:, :count]].sum(axis=1).argmin()]
        attempt = Attempt(self.problem, self._sampled, balls[order], count, self._family.draw_seed())
        rearrange = self._in_vain >= _PATIENCE
        self._pending.append(
            _Pending(self._names[order[:count]], self._family.workers.submit(partial(attempt.run, rearrange)))
        )

    def _merge(self, names: Ints, balls: Floats) -> None:
        replaced = np.isin(self._names, names)
        if replaced.sum() < len(names):
            return
        merged = np.vstack([self.balls[~replaced], balls])
        if scan(self.problem.target.tree, merged, 0.0, self.balls[replaced]).worst <= 0:
            self._names = np.append(self._names[~replaced], self._next_name + np.arange(len(balls)))
            self.balls, self._next_name = merged, self._next_name + len(balls)
