import itertools

import numpy as np
import pytest

from ballcover.robot.covering.sharing import TotalBracket, best_shares, expected_shares


def worst(curves, shares):
    return max(curve[share] for curve, share in zip(curves, shares, strict=True))


def least_worst(curves, copies, total):
    return min(worst(curves, shares) for shares in itertools.product(*curves) if np.dot(shares, copies) <= total)


@pytest.mark.parametrize("seed", range(30))
def test_the_best_of_the_known_shares_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    curves = [{int(count): rng.random() / count for count in [1, *rng.integers(2, 12, 4)]} for _ in range(4)]
    copies = rng.integers(1, 4, 4).tolist()
    total = sum(copies) + int(rng.integers(0, 40))
    shares = best_shares(curves, copies, total)
    assert np.dot(shares, copies) <= total
    assert worst(curves, shares) == least_worst(curves, copies, total)


@pytest.mark.parametrize("seed", range(10))
def test_two_points_of_a_power_law_give_the_best_shares(seed):
    rng = np.random.default_rng(seed)
    laws = zip(rng.uniform(1, 3, 3), rng.uniform(0.4, 1, 3), strict=True)
    curves = [{count: size * count**-power for count in range(1, 21)} for size, power in laws]
    shares = expected_shares([{1: curve[1], 20: curve[20]} for curve in curves], [1, 2, 1], 20, [1, 1, 1])
    assert np.dot(shares, [1, 2, 1]) == 20
    assert worst(curves, shares) == least_worst(curves, [1, 2, 1], 20)


@pytest.mark.parametrize("total", [3, 4, 10, 100, 5000])
def test_the_bracket_closes_on_the_tolerance_that_the_total_allows(total):
    def needed(tolerance):
        return sum(np.ceil(size / tolerance) for size in (0.3, 0.1, 0.01))

    bracket = TotalBracket("robot", [1.0, 0.5, 0.1], total)
    while not bracket.closed:
        bracket.record(needed(bracket.tolerance))
        assert bracket.rounds <= 12
    assert needed(bracket.high) <= total < needed(bracket.high / 1.02)


def test_a_perfect_fit_takes_no_more_balls():
    assert expected_shares([{1: 0.0}, {1: 5.0, 3: 0.0}, {4: 0.1}], [1, 1, 1], 50, [1, 1, 4]) == [1, 3, 46]
