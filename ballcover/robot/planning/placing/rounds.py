"""The search over all links: hand out the balls where the pressure is, then trade them between links.

In a round, each link works against the others' balls as they stood before it, so threads do not change the result.
"""

import logging
import math
from collections.abc import Mapping

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.stopping import Progress, Stop
from ballcover.base.workers import Workers
from ballcover.robot.planning.clearance import pack
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.cost import Keepouts
from ballcover.robot.planning.placing.descent import Layout
from ballcover.robot.planning.placing.keepouts import Situation, gather
from ballcover.robot.planning.placing.link import LinkSearch
from ballcover.robot.planning.placing.training import Training

log = logging.getLogger("ballcover")

ROUNDS = 32
_GROWING, _ANNEALING = 0.3, 0.7  # of the rounds
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.004, 0.0008  # of the robot's size
_STRAYS, _STRAYS_ALONE = 0.05, 0.2  # the weight of stray obstacles, with given poses and without
_FULL = 0.95  # of a count
_TRIALS_A_LINK = 5  # in a round, on average


class Rounds:
    """`searches` and `fixed` hold the links by their index in the mechanism."""

    def __init__(
        self,
        mechanism: Mechanism,
        searches: Mapping[int, LinkSearch],
        fixed: Mapping[int, Floats],
        tolerance: float,
        rng: np.random.Generator,
    ) -> None:
        self._searches, self._fixed, self._rng = searches, fixed, rng
        self._training = Training(mechanism, tolerance, dict(zip(mechanism.names, self._balls, strict=True)), rng)
        self.progress, self.done = 0.0, 0
        self._size = min(mechanism.size, 100 * tolerance)
        area = sum(search.area for search in searches.values()) or 1.0
        self._stray_density = (_STRAYS if mechanism.poses else _STRAYS_ALONE) / area

    @property
    def count(self) -> int:
        return sum(len(search.balls) for search in self._searches.values()) + sum(map(len, self._fixed.values()))

    @property
    def _balls(self) -> list[Floats]:
        balls = {**self._fixed, **{link: search.placed for link, search in self._searches.items()}}
        return [balls[link] for link in sorted(balls)]

    def run(self, budget: int, price: float, rounds: int | None, stop: Stop, workers: Workers) -> dict[int, Floats]:
        """Use up to `budget` balls, each of which must save `price`. A time limit replaces the default rounds.

        Return the last layout that blocks the fewest states, and then given poses, at each search's unit scale.
        """
        start, began, done, growing = self.count, stop.seconds, 0, True
        rounds = rounds or (ROUNDS if stop.time is None else 0)
        fewest = math.inf, math.inf
        while True:
            annealed = (_LAST_SOFTNESS / _FIRST_SOFTNESS) ** min(1.0, self.progress / _ANNEALING)
            now = self._training.situation(pack(self._balls), self._size * _FIRST_SOFTNESS * annealed, done > 1)
            log.debug("%d balls block %s and %.4f", self.count, self._training.blocked, self._training.false_alarms)
            if self._training.blocked <= fewest:
                best = {link: search.balls for link, search in self._searches.items()}
                fewest = self._training.blocked if self.progress > _ANNEALING else fewest
            if self.progress == 1 or stop.reached(0):
                return best
            done = self.done = done + 1
            timed = (stop.seconds - began) / (stop.time - began) if stop.time else 0.0
            self.progress = min(1.0, max(done / rounds if rounds else 0.0, timed))
            if growing:
                share = min(1.0, max(self.progress, done / ROUNDS) / _GROWING)
                goal = round(start * (budget / start) ** share) if done > 1 or share == 1 else start
                self._grow(now, goal - self.count, price, workers)
                # Some new balls turn out to be needless, so a count can take a few rounds more to use up.
                growing = share < 1 or (not price and self.count < _FULL * budget and self.progress < _ANNEALING)
            else:
                self._trade(now, budget, price, stop, workers)
            stop.report(Progress(stop.seconds, done, self.count, float(self.count)))

    def _keepouts(self, now: Situation, link: int) -> Keepouts:
        search = self._searches[link]
        return search.localize(gather(now, link), self._stray_density * search.area)

    def _grow(self, now: Situation, more: int, price: float, workers: Workers) -> None:
        """Overshoot falls about as fast as the count rises, which tells what one more ball saves."""
        links = list(self._searches)
        pressures = np.array([search.pressure * len(search.balls) + 1e-12 for search in self._searches.values()])
        counts = np.array([len(search.balls) for search in self._searches.values()])
        added = np.zeros(len(links), np.int64)
        for _ in range(more):
            gains = pressures / (counts + added) / (counts + added + 1)
            added[gains.argmax()] += gains.max() >= price
        workers.map(
            lambda k: self._searches[links[k]].grow(self._keepouts(now, links[k]), int(added[k])), range(len(links))
        )

    def _trade(self, now: Situation, budget: int, price: float, stop: Stop, workers: Workers) -> None:
        searches = self._searches
        merit = np.sqrt([(search.pressure + 1e-12) / (search.work + 1) for search in searches.values()])
        shares = _TRIALS_A_LINK * len(searches) * merit / merit.sum()
        trials = dict(zip(searches, 2 * np.floor(shares / 2 + self._rng.random(len(shares))).astype(int), strict=True))
        links = sorted(
            (link for link in searches if trials[link]), key=lambda link: -trials[link] * searches[link].work
        )
        options = workers.map(lambda link: searches[link].explore(self._keepouts(now, link), trials[link], stop), links)
        room = budget - self.count + sum(len(searches[link].balls) for link in links)
        for link, layout in zip(links, cheapest_choice(options, room, price), strict=True):
            searches[link].adopt(layout)


def cheapest_choice(options: list[dict[int, Layout]], room: int, price: float) -> list[Layout]:
    """One layout for each link, with at most `room` balls in all: a small knapsack problem."""
    best: dict[int, tuple[float, list[Layout]]] = {0: (0.0, [])}
    for layouts in options:
        before, best = best, {}
        for used, (cost, chosen) in before.items():
            for count, layout in layouts.items():
                total = cost + layout.cost + price * count
                if used + count <= room and total < best.get(used + count, (math.inf,))[0]:
                    best[used + count] = total, [*chosen, layout]
    return min(best.values(), key=lambda entry: entry[0])[1]
