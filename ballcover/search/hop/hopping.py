"""Rounds of trials on samples, each followed by an exact check that teaches the samples what they missed.

A check runs beside the next round, and is heard only after it. So the result is the same on any number of threads.
"""

import math
import threading
from collections import deque
from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.medial.radius_limit import RadiusLimit
from ballcover.search.choose.blocks import Blocks, as_balls, build_blocks, touched_by
from ballcover.search.choose.sampled import SampledProblem
from ballcover.search.family import ProblemFamily
from ballcover.search.hop.check import Lesson, check
from ballcover.search.hop.samples import dense_samples
from ballcover.search.hop.sliding import SHALLOW
from ballcover.search.hop.trials import Trials
from ballcover.search.problem import Problem
from ballcover.shapes.queries.tree import NO_ROWS, points_of
from ballcover.shapes.sampling import one_per_cell, spatial_order

_MOST_SHALLOW = 0.2  # of the balls: these cannot slide
_WITNESSES_A_BALL, _WALLS_A_BALL = 170, 130  # of the first cover; fewer let balls hide their holes between them
_FIRST_PRICE = 0.18  # of a ball, in energy: it leaves a few percent fewer than can cover
_BALLS_A_DEPTH = 2.0  # that holes take to close, for each tolerance of their summed depth
_MOST_MORE = 0.025  # of the balls: the sum overstates what deep holes take
_LITTLE = 0.1  # balls: holes that need less may close by chance
_BOLDNESS = 0.007  # share of the balls that is tried next, after a round that closed
_STRESS = 1.1  # factor on the weights around a hole; larger ones only move the holes about
_LONE_STRESS = 0.5  # more, shared among the stressed balls: a lone hole is a flaw of the samples
_FAR_BEHIND = 1.1  # times the balls of a round: a best cover with more is worth any repair
_MEMORY = 12  # rounds whose lessons are kept
_SAME_SAMPLE = 0.1  # tolerances
_SLIDES_A_SLICE = 80_000  # between which the stopping rule is heard


def can_hop(problem: Problem, cover: Floats) -> bool:
    """Walls of samples stand for the tolerance alone, on a closed mesh that is mostly thicker than it."""
    limit = problem.limit
    if not limit.solid.closed or not problem.target.tree.of_triangles or not problem.target.area:
        return False
    if limit.max_radius < np.inf or limit.has_floor or limit.is_bounded or len(problem.still):
        return False
    return bool(limit.offset or np.mean(cover[:, 3] < (1 + SHALLOW) * limit.tolerance) <= _MOST_SHALLOW)


class Hopping:
    """`best` is always a proved cover. The balls of the trials need not be one."""

    def __init__(self, family: ProblemFamily, problem: Problem, sampled: SampledProblem, cover: Floats) -> None:
        self.problem, self.best, self._balls = problem, cover, cover
        self._family, self._sampled, self._tolerance = family, sampled, problem.limit.tolerance
        wanted = [(problem.target, _WITNESSES_A_BALL), (problem.limit.solid.sampler, _WALLS_A_BALL)]
        self._witnesses, *self._walls = family.workers.map(
            lambda each: dense_samples(each[0], cover, self._tolerance, each[1]),
            wanted[: 1 if problem.limit.offset else 2],
        )
        self._candidates = build_blocks(sampled.candidates / self._tolerance)
        self._lessons: deque[Lesson] = deque(maxlen=_MEMORY)
        self._checking: Iterator[None] = iter(())
        self._price, self._learned = _FIRST_PRICE, False  # a first round is too rough to be worth relaxing
        self._needed = 0.0  # balls that would just close, by the checks so far

    def restart(self, problem: Problem, cover: Floats) -> None:
        """Go on from a cover that was found in another way."""
        self.problem, self.best, self._balls = problem, cover, cover
        self._checking = iter(())
        self._needed, self._learned = (1 - _BOLDNESS) * len(cover), True

    def round(self, slides: int, last: bool) -> Iterator[None]:
        trials, price, target = self._trials(), self._price, min(math.ceil(self._needed - _LITTLE), len(self.best) - 1)
        sites = (self._lessons[-1].holes if self._lessons else NO_ROWS) / self._tolerance
        slices = -(-slides // _SLIDES_A_SLICE)
        for done in range(slices):
            paused = threading.Event()
            wait = self._family.workers.submit(partial(_advance_until, self._checking, paused))
            try:
                price = trials.run(slides // slices, price, target, sites, done == 0, done == slices - 1)
            finally:
                paused.set()
            wait()
            yield
        yield from self.finish()
        self._balls, self._price = _put_back(self.problem.limit, trials.balls * self._tolerance), price
        self._checking, self._learned = self._check(self._balls, len(self.best) if self._learned else 0, last), True

    def finish(self) -> Iterator[None]:
        """The check of the last round."""
        yield from self._checking

    def _check(self, balls: Floats, to_beat: int, last: bool) -> Generator[None, None, None]:
        insist = last or to_beat > _FAR_BEHIND * len(balls)
        lesson, self.problem, cover = yield from check(self.problem, self._sampled, balls, to_beat, insist)
        self._lessons.append(lesson)
        if cover is not None and len(cover) <= len(self.best):
            self.best = cover
        if to_beat:
            self._needed = _estimate(self._needed, len(balls), lesson)

    def _trials(self) -> Trials:
        limit, lessons = self.problem.limit, self._lessons
        witnesses = self._blocks(self._witnesses, [lesson.peaks for lesson in lessons])
        weights = np.ones(witnesses.size, np.float32)
        for lesson in lessons:
            weights[touched_by(witnesses, lesson.stressed / self._tolerance)] *= _STRESS + _LONE_STRESS / max(
                len(lesson.stressed), 3
            )
        if limit.offset:
            walls, allowance = self._blocks(points_of(limit.offset.tree), []), limit.offset_shift / self._tolerance
        else:
            walls, allowance = self._blocks(self._walls[0], [lesson.walls for lesson in lessons]), 1.0
        balls = self._balls / self._tolerance
        return Trials(balls, witnesses, weights, walls, allowance, self._candidates, self._family.draw_seed())

    def _blocks(self, samples: Floats, learned: list[Floats]) -> Blocks:
        more = np.vstack([NO_ROWS, *learned])
        more = more[one_per_cell(more, _SAME_SAMPLE * self._tolerance)]
        return build_blocks(as_balls(np.vstack([samples, more[spatial_order(more)]]) / self._tolerance))


def _estimate(needed: float, count: int, lesson: Lesson) -> float:
    """Of the balls that would just close, after a check of `count` of them. It is heard late, and alone would swing."""
    if lesson.easy:
        return (1 - _BOLDNESS) * min(needed or count, (1 - _BOLDNESS) * count)
    if not lesson.depth:
        return min(needed or count, (1 - _BOLDNESS) * count)
    more = count + min(_BALLS_A_DEPTH * lesson.depth, 2 + _MOST_MORE * count)
    return (more + (needed or more)) / 2


def _put_back(limit: RadiusLimit, balls: Floats) -> Floats:
    """Walls have no sides, so a ball that slipped through them would grow outside."""
    if len(outside := np.flatnonzero(~limit.solid.inside(balls[:, :3]))):
        balls[outside] = limit.fit(balls[outside, :3])
    return balls


def _advance_until(steps: Iterator[None], paused: threading.Event) -> None:
    while not paused.is_set() and next(steps, True) is None:
        pass
