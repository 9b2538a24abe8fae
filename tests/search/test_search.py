import numpy as np
import pytest

import ballcover
from ballcover.base.options import Goal, Method
from ballcover.base.stopping import Stop
from ballcover.base.workers import ALONE
from ballcover.search.search import Search
from tests import brute

MESH = brute.blob(np.random.default_rng(0))


def test_a_search_builds_on_its_start():
    family = ballcover.Coverer(MESH)._searches.family()
    thorough, unaided = Search(family, Goal(0.02), Method()), Search(family, Goal(0.02), Method())
    thorough.advance(Stop(iterations=10_000))
    started = Search(family, Goal(0.02), Method(), start=lambda _: thorough.best.balls[1:])
    for search in (unaided, started):
        search.advance(Stop(time=0))
    assert len(started.best.balls) <= len(thorough.best.balls) + 2 < len(unaided.best.balls)
    balls = family.in_input_units(*started.best).balls
    assert ballcover.check(MESH, balls, eps=0.02).passed


def test_slow_proofs_come_in_slices_that_give_the_same_balls():
    slices = brute.arrays(*(brute.box([k / 5, 0, 0], [(k + 1) / 5, 1, 1]) for k in range(5)))
    problem = ballcover.Coverer(slices)._searches.family().problem(0.02)
    balls = problem.limit.fit(np.random.default_rng(0).uniform(-0.2, 0.2, (40, 3)))
    steps = problem.proving(balls, ALONE)
    for _ in range(3):
        next(steps)
    with pytest.raises(StopIteration) as done:
        next(steps)
    np.testing.assert_array_equal(done.value.value.balls, problem.prove(balls).balls)
