import math

import numpy as np
import pytest

from ballcover.setcover import swap
from ballcover.setcover.inputs import as_instance
from ballcover.setcover.swap import Style, SwapWalk


class PlainWalk:
    """A copy of a walk's state, with every score worked out afresh."""

    def __init__(self, walk, matrix):
        self.matrix, self.random = matrix, int(walk.tally[swap.RANDOM]) % 2**64
        self.chosen, self.weights, self.stamps = walk.heap.places > 0, walk.weights.copy(), walk.heap.stamps.copy()
        self.uncovered = walk.uncovered[: walk.tally[swap.UNCOVERED]].tolist()

    def scores(self):
        counts = self.matrix @ self.chosen.astype(int)
        return np.where(self.chosen, *((self.weights * (counts == count)) @ self.matrix for count in (1, 0)))

    def below(self, count):
        self.random = (self.random * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.random >> 32) * count >> 32


@pytest.mark.parametrize("style", [Style(1, 0, 3), Style(20, 7, 5)])
def test_each_swap_is_the_plain_one(make_problem, style):
    matrix, costs = make_problem(1, 60, 80, 0.08)
    search = SwapWalk(as_instance(matrix), costs, costs.sum(), np.arange(3), style, 5)
    search.run(0, 0)
    walk, compared = search.walk, 0
    for _ in range(300):
        plain, (step, budget, newest) = PlainWalk(walk, matrix), walk.tally[[swap.STEP, swap.BUDGET, swap.NEWEST]]
        search.run(1, 10**9)
        now = PlainWalk(walk, matrix)
        assert np.array_equal(walk.scores, now.scores())
        assert sorted(now.uncovered) == list(np.flatnonzero(~matrix[:, now.chosen].any(axis=1)))
        assert walk.tally[swap.SPENT] == walk.costs[now.chosen].sum()
        if not plain.uncovered:
            continue

        element, newest_allowed = plain.uncovered[plain.below(len(plain.uncovered))], step - style.tenure + 1
        allowed = plain.stamps <= newest_allowed - plain.below(3)
        keys = np.where(walk.costs < budget, plain.scores() * walk.rates * allowed, -1)
        entering = min(np.flatnonzero(matrix[element]), key=lambda each: (-keys[each], plain.stamps[each]))
        tied = False
        while walk.costs[plain.chosen].sum() + walk.costs[entering] >= budget and plain.chosen.any():
            keys = plain.scores() * walk.rates
            ranked = sorted(
                (each == newest, keys[each], plain.stamps[each], each) for each in np.flatnonzero(plain.chosen)
            )
            tied |= len(ranked) > 1 and ranked[0][:3] == ranked[1][:3]
            plain.chosen[ranked[0][3]] = False
        plain.chosen[entering] = True
        if not tied:
            compared += 1
            plain.weights += ~matrix[:, plain.chosen].any(axis=1)
            if style.memory and (step + 1) % style.memory == 0:
                plain.weights = style.base_weight + (plain.weights - style.base_weight) // 2
            assert np.array_equal(now.chosen, plain.chosen)
            assert np.array_equal(now.weights, plain.weights)
    assert compared > 200


def test_covers_get_cheaper_and_stay_covers(make_problem):
    matrix, costs = make_problem(2, 80, 120, 0.06)
    search, best = SwapWalk(as_instance(matrix), costs, costs.sum(), np.arange(120), Style(1, 0, 3), 0), math.inf
    for _ in range(50):
        _, cover = search.run(20, 10**9)
        if cover is not None:
            assert matrix[:, cover].any(axis=1).all()
            assert costs[cover].sum() <= best
            best = costs[cover].sum()
    assert best < costs.sum() / 3
