"""Sharing a count of balls among bodies, so that the worst overshoot is least. Plain numbers only."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from operator import mul

from ballcover.search.bisection import Bracket

Curve = Mapping[int, float]
"""The overshoot of one body for each count that was tried."""

# Overshoot falls as about count ** -0.5 along edges and flat faces, and as 1 / count on smooth parts.
EXTRAPOLATION_POWER = -0.6
ONE_BALL_EPS = 0.25  # of the diagonal: about what a typical link's one ball overshoots by
LEAST_STEP = 1.08  # while one end is unknown; it is raised to the power of the round, to get across a level stretch


class TotalBracket(Bracket):
    """For links of these diagonals. Their total is smoother than one shape's count, so it pays to interpolate."""

    def __init__(self, name: str, diagonals: Sequence[float], total: int) -> None:
        weight = sum((ONE_BALL_EPS * diagonal) ** (-1 / EXTRAPOLATION_POWER) for diagonal in diagonals)
        super().__init__(name, total, (total / weight) ** EXTRAPOLATION_POWER, 0.0, 2 * max(diagonals))
        self.rounds = 0
        self._excess = {False: 0.0, True: 0.0}  # at each end, by whether it met the total

    def _next(self, size: float) -> float:
        self.rounds, met = self.rounds + 1, size <= self._count
        self._excess[met] = excess = math.log(min(size, 10 * self._count) / (self._count + 0.5))
        if self.low > 0 and self.high < math.inf:
            share = self._excess[False] / (self._excess[False] - self._excess[True])
            return self.low * math.pow(self.high / self.low, min(max(share, 0.25), 0.75))
        step = max(math.exp(-EXTRAPOLATION_POWER * abs(excess)), LEAST_STEP**self.rounds)
        return self.tolerance * (1 / step if met else step)


def frontier(curve: Curve) -> list[tuple[int, float]]:
    """The entries that beat every smaller count, in order."""
    points: list[tuple[int, float]] = []
    for count, overshoot in sorted(curve.items()):
        if not points or overshoot < points[-1][1]:
            points.append((count, overshoot))
    return points


def expected_shares(curves: Sequence[Curve], copies: Sequence[int], total: int, least: Sequence[int]) -> list[int]:
    """Add to `least`, which were tried: each ball left goes to the body that is expected to be the worst."""
    shares, left = list(least), total - sum(map(mul, least, copies))
    knots = [frontier(curve) for curve in curves]
    worst_first = [(-_expected(points, shares[body]), body) for body, points in enumerate(knots)]
    heapq.heapify(worst_first)
    while worst_first:
        negated, body = heapq.heappop(worst_first)
        if negated < 0 and copies[body] <= left:
            shares[body] += 1
            left -= copies[body]
            heapq.heappush(worst_first, (-_expected(knots[body], shares[body]), body))
    return shares


def best_shares(curves: Sequence[Curve], copies: Sequence[int], total: int) -> list[int]:
    """Of the counts that were tried, those with the least worst overshoot. The smallest must fit in the total."""
    fronts = [frontier(curve) for curve in curves]
    steps = [0] * len(curves)
    left = total - sum(front[0][0] * many for front, many in zip(fronts, copies, strict=True))
    open_bodies = list(range(len(curves)))
    while open_bodies:
        body = max(open_bodies, key=lambda body: fronts[body][steps[body]][1])
        here, *ahead = fronts[body][steps[body] :]
        if ahead and (price := (ahead[0][0] - here[0]) * copies[body]) <= left:
            steps[body] += 1
            left -= price
        else:
            open_bodies.remove(body)
    return [front[step][0] for front, step in zip(fronts, steps, strict=True)]


def _expected(points: list[tuple[int, float]], count: int) -> float:
    """Straight between the known points on logarithmic axes, and a power law beyond them."""
    above = bisect_right(points, count, key=lambda point: point[0])
    near, overshoot = points[above - 1]
    power = EXTRAPOLATION_POWER
    if above < len(points) and points[above][1] > 0:
        power = math.log(points[above][1] / overshoot) / math.log(points[above][0] / near)
    return overshoot * (count / near) ** power
