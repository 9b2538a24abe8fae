"""Trials: take a ball from a group of neighbours, add one, or do both, and let the group settle.

A trial is kept if it lowers the energy plus a price for each ball. Lengths are in tolerances.
"""

import math
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.kernels import inner, lean, subroutine
from ballcover.search.choose.blocks import Blocks, ball_at, touching
from ballcover.search.hop.energy import Patch, measure, new_patch, open_patch
from ballcover.search.hop.sliding import Walls, fit, new_walls, slide
from ballcover.shapes.queries.vectors import put_row, row, squared_distance

_GROUP = 10  # balls: one and the ring around it, with a few more
_STEPS = 8  # of settling, at most
_PATIENCE = 4  # settling ends when this many steps like the last would not be enough
_ADDING_FIRST = 0.85, 0.4, 0.15  # of the trials, with fewer balls than the target, as many, and more
_TRIALS_A_SITE, _AT_SITES = 4, 0.25  # against one a ball; and the largest share of the trials
_SITE_BLUR = 1.5  # the ball that a trial is about is nearest to its site, but for this much chance
_CANDIDATE_BLUR = 0.3  # likewise, a new ball is the candidate that holds its witness best
_DRIFT = 2.0  # of the price's logarithm, in as many trials as there are balls
_STRAIN = 4  # the column after a ball's radius: how hard it was last pulled
_SIZE, _RANDOM, _SLIDES = range(3)


class _Crowd(NamedTuple):
    patch: Patch
    walls: Walls
    candidates: Blocks
    balls: Floats  # the first `counts[_SIZE]` are in use, and the free ones come last
    saved: Floats
    keys: Floats
    found: Ints
    counts: Ints


class Trials:
    def __init__(
        self,
        balls: Floats,
        witnesses: Blocks,
        weights: Floats,
        walls: Blocks,
        allowance: float,
        candidates: Blocks,
        seed: int,
    ) -> None:
        room = np.zeros((2 * len(balls) + _GROUP, 5))
        room[: len(balls), :4] = balls
        self._state = _Crowd(
            new_patch(witnesses, weights, len(room)),
            new_walls(walls, allowance, len(room)),
            candidates,
            room,
            np.empty((_GROUP, 5)),
            np.empty(len(room)),
            np.empty(candidates.size, np.int32),
            np.array([len(balls), seed, 0]),
        )

    @property
    def balls(self) -> Floats:
        return self._state.balls[: self._state.counts[_SIZE], :4].copy()

    def run(self, slides: int, price: float, target: int, sites: Floats, first: bool, last: bool) -> float:
        """Make trials for about this many steps of one ball, a share of them at the (n, 3) sites.

        With a `target` other than 0, the price drifts so as to keep that many balls. Return the last price.
        All balls settle before the `first` run on these samples, and after the `last`.
        """
        return _run(self._state, int(slides), float(price), int(target), np.ascontiguousarray(sites), first, last)


@lean
def _run(state: _Crowd, slides: int, price: float, target: int, sites: Floats, first: bool, last: bool) -> float:
    counts = state.counts
    counts[_SLIDES] = 0
    if first:
        _settle_all(state)
    while counts[_SLIDES] < (2 * slides if last and 0 < target < counts[_SIZE] else slides):
        surplus = counts[_SIZE] - target if target else 0
        price *= 1 + ((surplus > 0) - (surplus < 0)) * _DRIFT / (counts[_SIZE] + _GROUP)
        adding = _random(counts) < _ADDING_FIRST[(surplus > 0) + (surplus >= 0)]
        _try(state, _gather(state, _choose_ball(state, adding, sites)), adding, price)
    if last:
        _settle_all(state)
    return price


@subroutine
def _settle_all(state: _Crowd) -> None:
    _free(state, 0)
    _settle(state, 0, state.counts[_SIZE], -math.inf)
    _note_strain(state, 0)


@inner
def _note_strain(state: _Crowd, first: int) -> None:
    for ball in range(first, state.counts[_SIZE]):
        state.balls[ball, _STRAIN] = state.patch.pulls[ball, 3, 4]


@inner
def _random(counts: Ints) -> float:
    counts[_RANDOM] = counts[_RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((counts[_RANDOM] >> 33) & 0x7FFFFFFF) / 2**31


@inner
def _choose_ball(state: _Crowd, adding: bool, sites: Floats) -> int:
    """Balls are added where they are strained, and taken where they are not."""
    balls, counts = state.balls, state.counts
    if _random(counts) * counts[_SIZE] >= min(_TRIALS_A_SITE * len(sites), _AT_SITES * counts[_SIZE]):
        one, other = int(_random(counts) * counts[_SIZE]), int(_random(counts) * counts[_SIZE])
        return one if (balls[one, _STRAIN] > balls[other, _STRAIN]) == adding else other
    site, best, least = row(sites, int(_random(counts) * len(sites))), 0, math.inf
    for ball in range(counts[_SIZE]):
        excess = math.sqrt(squared_distance(row(balls, ball), site)) - balls[ball, 3] + _SITE_BLUR * _random(counts)
        if excess < least:
            best, least = ball, excess
    return best


@inner
def _exchange(balls: Floats, one: int, other: int) -> None:
    for k in range(balls.shape[1]):
        balls[one, k], balls[other, k] = balls[other, k], balls[one, k]


@inner
def _gather(state: _Crowd, middle: int) -> int:
    """Put a ball last, after those whose spheres cut its own at the least angle. Return where the group starts."""
    balls, keys, last = state.balls, state.keys, state.counts[_SIZE] - 1
    first = last + 1 - _GROUP if last >= _GROUP else 0
    _exchange(balls, middle, last)
    for ball in range(last):
        apart = squared_distance(row(balls, ball), row(balls, last)) - (balls[ball, 3] - balls[last, 3]) ** 2
        keys[ball] = apart / balls[ball, 3]
    for place in range(last - 1, first - 1, -1):
        nearest, least = 0, math.inf
        for ball in range(place + 1):
            if keys[ball] < least:
                nearest, least = ball, keys[ball]
        _exchange(balls, nearest, place)
        keys[nearest] = keys[place]
    return first


@subroutine
def _free(state: _Crowd, first: int) -> None:
    for ball in range(first, state.counts[_SIZE]):
        fit(state.walls, state.balls, ball)
    open_patch(state.patch, state.balls, first, state.counts[_SIZE])


@inner
def _try(state: _Crowd, first: int, adding: bool, price: float) -> None:
    """A ball more or fewer. If that does not pay, the opposite change follows, which leaves as many elsewhere."""
    balls, size = state.balls, state.counts[_SIZE]
    _free(state, first)
    before, dearest = measure(state.patch, balls, first, size)
    state.counts[_SLIDES] += size - first
    for ball in range(first, size):
        for k in range(balls.shape[1]):
            state.saved[ball - first, k] = balls[ball, k]
    end = size
    for turn in range(2):
        if adding and not (end < len(balls) and _add_over(state, dearest, end)):
            break
        if not adding and end == 1:
            break
        if not adding and turn:
            slackest = _slackest(state, first, size)
            _exchange(balls, slackest, size)
            fit(state.walls, balls, slackest)
        end += 1 if adding else -1
        energy, dearest = _settle(state, first, end, before - price * (end - size))
        if energy < before - price * (end - size):
            state.counts[_SIZE] = end
            _note_strain(state, first)
            return
        adding = not adding
    for ball in range(first, size):
        for k in range(balls.shape[1]):
            balls[ball, k] = state.saved[ball - first, k]


@subroutine
def _settle(state: _Crowd, first: int, end: int, wanted: float) -> tuple[float, int]:
    """Return what `measure` last did. Give up early if the energy will not fall to what is wanted."""
    for ball in range(first, end):
        put_row(state.walls.velocities, ball, (0.0, 0.0, 0.0))
    previous, step = math.inf, 0
    while True:
        energy, dearest = measure(state.patch, state.balls, first, end)
        state.counts[_SLIDES] += end - first
        if step == _STEPS or (step >= 3 and energy - _PATIENCE * (previous - energy) > wanted):
            return energy, dearest
        previous, step = energy, step + 1
        for ball in range(first, end):
            slide(state.walls, state.patch.pulls[ball], state.balls, ball)


@inner
def _add_over(state: _Crowd, witness: int, place: int) -> bool:
    if witness < 0:
        return False
    point, best, least = ball_at(state.patch.witnesses, witness), -1, math.inf
    for k in range(touching(state.candidates, point, state.found)):
        x, y, z, radius = ball_at(state.candidates, state.found[k])
        excess = math.sqrt((x - point[0]) ** 2 + (y - point[1]) ** 2 + (z - point[2]) ** 2) - radius
        excess += _CANDIDATE_BLUR * _random(state.counts)
        if excess < least:
            best, least = state.found[k], excess
    if best < 0:
        return False
    balls = state.balls
    balls[place, 0], balls[place, 1], balls[place, 2], balls[place, 3] = ball_at(state.candidates, best)
    fit(state.walls, balls, place)
    return True


@inner
def _slackest(state: _Crowd, first: int, end: int) -> int:
    """The ball that is pulled the least, give or take a half."""
    best, least = first, math.inf
    for ball in range(first, end):
        pull = state.patch.pulls[ball, 3, 4] * (0.5 + _random(state.counts))
        if pull < least:
            best, least = ball, pull
    return best
