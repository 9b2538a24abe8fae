import math
from fractions import Fraction

import numpy as np
import pytest

from ballcover.base.stopping import Stop
from ballcover.setcover import relaxation
from ballcover.setcover.bound import lower_bound
from ballcover.setcover.inputs import as_instance
from ballcover.setcover.relaxation import Lagrangian, cheapest_shares, choose_core, price_sets


@pytest.mark.parametrize("shape", [(60, 150), (20, 20 * relaxation.WIDE)], ids=["all sets", "core"])
def test_the_bound_comes_close_to_the_lp_optimum_from_below(make_problem, optimum, shape):
    for seed in range(3):
        matrix, costs = make_problem(seed, *shape)
        costs[costs == 0] = 0.25
        relaxed = Lagrangian(as_instance(matrix), costs)
        for _ in relaxed.improve():
            pass
        best = optimum(matrix, costs, whole=False)
        assert 0.98 * best <= relaxed.bound <= best * (1 + 1e-9)


def test_rounding_never_raises_the_bound(make_problem):
    matrix, costs = make_problem(0)
    instance = as_instance(matrix)
    for scale in np.linspace(1, 2, 20):
        prices = cheapest_shares(instance, costs) * scale
        exact = np.array([Fraction(price) for price in prices])
        losses = sum(min(0, Fraction(cost) - exact[column].sum()) for cost, column in zip(costs, matrix.T, strict=True))
        value = max(0, exact.sum() + losses)
        assert value - 1e-9 <= Fraction(price_sets(instance, costs, prices)[1]) <= value


def test_shares_and_cores_are_the_plain_ones(make_problem):
    matrix, costs = make_problem(0, density=0.15)
    instance, values = as_instance(matrix), np.random.default_rng(0).random(len(costs))
    shares = np.where(matrix, costs / np.maximum(matrix.sum(axis=0), 1), np.inf).min(axis=1)
    assert np.array_equal(cheapest_shares(instance, costs), shares)
    core = {each for row in matrix for each in sorted(np.flatnonzero(row), key=values.__getitem__)[:2]}
    assert set(np.flatnonzero(choose_core(instance, values, 2))) == core


def test_a_step_is_the_plain_one(make_problem):
    matrix, costs = make_problem(0)
    instance, random = as_instance(matrix), np.random.default_rng(0)
    prices, scales = random.random(30) * (random.random(30) < 0.7), random.random(30)
    direction = random.normal(size=30)
    ascent = relaxation._Ascent(prices.copy(), scales, direction.copy(), np.empty(30), np.empty(30))
    arguments = instance.members, instance.owners, costs, np.empty(40), ascent
    value, length, *_ = relaxation._climb(*arguments, -1e9, 0.5, 1, 2, 10**9)

    slope = (direction**2 * scales)[(prices > 0) | (direction > 0)].sum()
    trial = np.maximum(0, prices + 0.05 * np.maximum(prices, scales / 2).sum() / slope * direction * scales)
    reduced_costs = costs - trial @ matrix
    assert np.allclose(ascent.prices, trial)
    assert value == pytest.approx(trial.sum() + np.minimum(reduced_costs, 0).sum())
    assert np.allclose(ascent.direction, 0.95 * direction + 0.05 * (1 - matrix[:, reduced_costs < 0].sum(axis=1)))
    assert length > 0.5


def test_an_odd_cycle_needs_half_its_sets_rounded_up():
    cycle = as_instance([{each, (each + 1) % 101} for each in range(101)])
    assert lower_bound(cycle, math.inf) == 51
    assert 0 < lower_bound(cycle, 51, Stop(time=0)) <= 51
