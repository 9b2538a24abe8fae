"""The search over all links: hand out the balls where the pressure is, then trade them between links.

In a round, each body works against the others' balls as they stood before it, so threads do not change the result.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.memory import release_freed_memory
from ballcover.base.stopping import Progress, Stop
from ballcover.base.workers import Workers
from ballcover.robot.planning.clearance import pack
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.placing.cost import Keepouts
from ballcover.robot.planning.placing.descent import Layout
from ballcover.robot.planning.placing.keepouts import Situation
from ballcover.robot.planning.placing.link import BodySearch
from ballcover.robot.planning.placing.training import Training

log = logging.getLogger("ballcover")

ROUNDS = 32
_GROWING, _PROVING, _ANNEALING = 0.3, 0.6, 0.7  # shares of the rounds, at which each of these ends or begins
_FIRST_SOFTNESS, _LAST_SOFTNESS = 0.004, 0.0008  # of the robot's size
_KEEP_EVERY = 3  # rounds, which is all that a body loses if its layout fails on the true surface
_MOST_PATCHES = 30  # balls, for one body at a time
_POLISH_EVERY = 3  # rounds of growth, for a body that gets no new ball
_STRAYS, _STRAYS_ALONE = 0.05, 0.2  # the weight of stray obstacles, with given poses and without
_FULL = 0.95  # of a count
_TRIALS_A_BODY = 5  # in a round, on average
_BALLS_A_TRIAL = 10  # a trial of more counts as several
_LEAST_BODIES = 12  # a smaller robot gets the trials of this many
_WORTH_A_BALL = 1 / 400  # of the false alarms that are aimed at: a ball that saves less has stopped paying
_AIM = 0.85  # of the false alarms that are allowed, since the search's own poses flatter it
_FAR_OFF = 2.0  # times the aim, above which no early round is spent on trading
_GROWTH = 0.06, 0.4  # least and most share by which a round raises the count
_GROWTH_POWER = 0.35  # false alarms fall about as the count to the power of -1.5, so this goes half of the way


class BallBudget(NamedTuple):
    balls: int
    false_alarms: float | None  # the share to get under with as few as will do; None to use all the balls


class Rounds:
    """`fixed` holds the balls that are not searched, by their link's index in the mechanism."""

    def __init__(
        self,
        mechanism: Mechanism,
        searches: Sequence[BodySearch],
        fixed: Mapping[int, Floats],
        budget: BallBudget,
        rng: np.random.Generator,
    ) -> None:
        self._searches, self._fixed, self._budget, self._rng = searches, fixed, budget, rng
        tolerance = max(search.tolerance for search in searches)
        self._training = Training(mechanism, tolerance, dict(zip(mechanism.names, self._balls, strict=True)), rng)
        self.progress, self.done, self._start = 0.0, 0, self.count
        self._size = min(mechanism.size, 100 * tolerance)
        self._price = _WORTH_A_BALL * (budget.false_alarms or 0)
        strays = min(_STRAYS if mechanism.poses else _STRAYS_ALONE, budget.false_alarms or 1)
        self._stray_density = strays / (sum(search.area for search in searches) or 1.0)
        self._grew = False  # in the last round
        self._is_grown = False  # to a count

    @property
    def count(self) -> int:
        return sum(s.copies * len(s.balls) for s in self._searches) + sum(map(len, self._fixed.values()))

    @property
    def _balls(self) -> list[Floats]:
        balls = dict(self._fixed)
        for search in self._searches:
            balls |= {link: np.vstack([rows, balls.get(link, rows[:0])]) for link, rows in search.placed.items()}
        return [balls[link] for link in sorted(balls)]

    @property
    def _is_full(self) -> bool:
        return self.count >= _FULL * self._budget.balls

    @property
    def _excess(self) -> float:
        """Above 1 while more is blocked than the budget's share of false alarms allows."""
        standing = self._training.standing
        excess = max(standing.false_alarms, standing.around_rest / 2) / (_AIM * (self._budget.false_alarms or 1))
        return max(excess, 1.2 * bool(standing.states or standing.given > 0.05 * self._training.given))

    def run(self, rounds: int | None, stop: Stop, workers: Workers) -> list[Floats]:
        """A time limit replaces the default rounds.

        Return the last proved layout that blocks the fewest states, and then given poses, at each search's unit scale.
        """
        began, rounds = stop.seconds, rounds or (ROUNDS if stop.time is None else 0)
        fewest, best = (math.inf, math.inf), [search.balls for search in self._searches]
        while True:
            annealed = (_LAST_SOFTNESS / _FIRST_SOFTNESS) ** min(1.0, self.progress / _ANNEALING)
            softness = self._size * _FIRST_SOFTNESS * annealed
            now = self._training.situation(pack(self._balls), softness, self.done > 1, workers)
            standing, ending = self._training.standing, self.progress == 1 or stop.reached(0)
            log.debug("%d balls: %s", self.count, standing)
            is_proved = all(search.is_proved for search in self._searches)
            if is_proved and standing[:2] <= fewest and self.count <= self._budget.balls:
                best = [search.balls for search in self._searches]
                fewest = standing[:2] if self.progress > _ANNEALING else fewest
            if ending and is_proved:
                return best
            if not ending:
                self.done += 1
                timed = (stop.seconds - began) / (stop.time - began) if stop.time else 0.0
                self.progress = min(1.0, max(self.done / rounds if rounds else 0.0, timed))
            if not is_proved and (ending or self.progress > _PROVING) and (self.done > 1 or ending):
                self._prove(self._searches, now, workers)
            else:
                self._prove([search for search in self._searches if not search.needs_coarse], now, workers)
                if not self._grow(now, workers):
                    self._trade(now, stop, workers)
            if self.done % _KEEP_EVERY == 0:
                workers.map(BodySearch.keep, self._searches)
            release_freed_memory()
            stop.report(Progress(stop.seconds, self.done, self.count, float(self.count)))

    def _prove(self, searches: Sequence[BodySearch], now: Situation, workers: Workers) -> None:
        waiting = [search for search in searches if not search.is_proved]
        for search in waiting:
            search.spare = min(self._budget.balls - self.count, _MOST_PATCHES) // search.copies
        workers.map(lambda search: search.prove(self._keepouts(now, search)), waiting)

    def _keepouts(self, now: Situation, search: BodySearch) -> Keepouts:
        return search.keepouts(now, self._stray_density * search.area)

    def _wanted(self) -> int | None:
        """How many balls this round should end with; None if it is for trading."""
        most, allowed = self._budget
        if self.done == 1 and self.progress < _GROWING:  # which finds where the pressure is
            return self.count
        if allowed is None:
            share = min(1.0, max(self.progress, self.done / ROUNDS) / _GROWING)
            # Some new balls turn out to be needless, so a count can take a few rounds more to use up.
            short = not self._is_full and self.progress < _ANNEALING
            is_due = self.done == 1 or not self._is_grown or (short and (self._grew or self.done % 2))
            self._is_grown = share == 1
            return round(self._start * (most / self._start) ** share) if is_due else None
        excess = self._excess
        if excess <= 1 or self._is_full or (self._grew and (excess < _FAR_OFF or self.progress > _GROWING)):
            return None
        growth = np.clip(excess**_GROWTH_POWER - 1, *_GROWTH) * max(1.0, ROUNDS * self.progress / self.done) ** 0.5
        return min(most, math.ceil(self.count * (1 + growth)))

    def _grow(self, now: Situation, workers: Workers) -> bool:
        """Overshoot falls about as fast as the count rises, which tells what one more ball saves."""
        wanted, searches = self._wanted(), self._searches
        if wanted is None:
            self._grew = False
            return False
        counts, copies = np.array([(len(search.balls), search.copies) for search in searches]).T
        pressures = np.array([search.pressure for search in searches]) * counts / copies + 1e-12
        added, room = np.zeros(len(searches), np.int64), wanted - self.count
        while (gains := (copies <= room) * pressures / (counts + added) / (counts + added + 1)).max() > self._price:
            added[gains.argmax()] += 1
            room -= copies[gains.argmax()]
        self._grew = self.done == 1 or self._budget.false_alarms is None or bool(added.any())
        if self._grew:
            order = np.argsort(-added * np.array([search.work for search in searches]), kind="stable").tolist()
            order = [k for k in order if added[k] or (self.done - 1) % _POLISH_EVERY == 0]
            workers.map(lambda k: searches[k].grow(self._keepouts(now, searches[k]), int(added[k])), order)
        return self._grew

    def _trade(self, now: Situation, stop: Stop, workers: Workers) -> None:
        merit = np.sqrt([(search.pressure + 1e-12) / (search.work + 1) for search in self._searches])
        efforts = np.maximum([len(search.balls) / _BALLS_A_TRIAL for search in self._searches], 1)
        shares = _TRIALS_A_BODY * min(max(len(merit), _LEAST_BODIES), 1.5 * len(merit)) * merit / (merit @ efforts)
        drawn = 2 * np.floor(shares / 2 + self._rng.random(len(shares))).astype(int)
        trials = {search: number for search, number in zip(self._searches, drawn.tolist(), strict=True) if number}
        searches = sorted(trials, key=lambda search: -trials[search] * search.work)
        options = workers.map(lambda one: one.explore(self._keepouts(now, one), trials[one], stop), searches)
        # With an aim, the count changes only when a round of growth finds that it must, or a ball has stopped paying.
        spare = self._budget.balls - self.count  # below 0 if proving took more than there was
        if self._budget.false_alarms and not (self._is_full and self._excess > 1):
            spare = min(spare, 0)
        room = spare + sum(search.copies * len(search.balls) for search in searches)
        by_total = [
            {s.copies * n: layout for n, layout in one.items()} for s, one in zip(searches, options, strict=True)
        ]
        room = max(room, sum(map(min, by_total)))
        for search, layout in zip(searches, cheapest_choice(by_total, room, self._price), strict=True):
            search.adopt(layout)


def cheapest_choice(options: list[dict[int, Layout]], room: int, price: float) -> list[Layout]:
    """One layout for each body, with at most `room` balls in all: a small knapsack problem."""
    best: dict[int, tuple[float, list[Layout]]] = {0: (0.0, [])}
    for layouts in options:
        before, best = best, {}
        for used, (cost, chosen) in before.items():
            for count, layout in layouts.items():
                total = cost + layout.cost + price * count
                if used + count <= room and total < best.get(used + count, (math.inf,))[0]:
                    best[used + count] = total, [*chosen, layout]
    return min(best.values(), key=lambda entry: entry[0])[1]
