import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from ballcover.search.choose.blocks import as_balls, build_blocks, count_touching, touched_by
from ballcover.search.choose.swap import BallSwaps


def instance(seed, points=150, balls=70):
    """On a lattice of sixteenths, float32 is exact."""
    rng = np.random.default_rng(seed)
    witnesses = rng.integers(0, 17, (points, 3)) / 16 * [1, 1, 0]
    candidates = np.column_stack([rng.integers(0, 17, (balls, 3)) / 16 * [1, 1, 0], rng.integers(2, 5, balls) / 16])
    holds = ((witnesses - candidates[:, None, :3]) ** 2).sum(axis=2) <= candidates[:, 3:] ** 2
    return witnesses[holds.any(axis=0)], candidates, holds[:, holds.any(axis=0)]


def search_of(witnesses, candidates, seed=1):
    return BallSwaps(build_blocks(as_balls(witnesses)), build_blocks(candidates), seed)


@pytest.mark.parametrize("points", [1, 31, 33, 2500, 80_000])
def test_blocks_agree_with_brute_force_in_both_directions(points):
    witnesses, candidates, holds = instance(points, points)
    np.testing.assert_array_equal(count_touching(build_blocks(as_balls(witnesses)), candidates), holds.sum(axis=1))
    np.testing.assert_array_equal(count_touching(build_blocks(candidates), as_balls(witnesses)), holds.sum(axis=0))
    np.testing.assert_array_equal(touched_by(build_blocks(as_balls(witnesses)), candidates[:3]), holds[:3].any(axis=0))


@pytest.mark.parametrize("seed", range(5))
def test_greedy_matches_its_plain_twin(seed):
    witnesses, candidates, holds = instance(seed)
    chosen, uncovered = [], np.ones(len(witnesses), bool)
    bounds = holds.sum(axis=1)
    while uncovered.any():
        level = bounds.max() - bounds.max() // 4
        for ball in np.flatnonzero(bounds >= level):
            bounds[ball] = (holds[ball] & uncovered).sum()
            if bounds[ball] >= level:
                assert 4 * bounds[ball] >= 3 * (holds & uncovered).sum(axis=1).max()
                chosen.append(ball)
                uncovered, bounds[ball] = uncovered & ~holds[ball], 0
    for ball in chosen[::-1]:
        if holds[chosen].sum(axis=0)[holds[ball]].min() > 1:
            chosen.remove(ball)
    search = search_of(witnesses, candidates)
    search.complete()
    assert sorted(search.best) == sorted(chosen)


@pytest.mark.parametrize("seed", range(5))
def test_each_swap_matches_its_plain_twin_and_they_reach_the_optimum(seed):
    witnesses, candidates, holds = instance(seed)
    search = search_of(witnesses, candidates)
    search.complete()
    state = search._state
    for _ in range(200):
        before, weights = search.current, state.weights.copy()
        counts = holds[before].sum(axis=0)
        losses = (holds[before] & (counts == 1)) @ weights
        np.testing.assert_array_equal(state.losses[before], losses)
        assert sorted(search.uncovered) == np.flatnonzero(counts == 0).tolist()
        search.run(1)
        after = search.current
        np.testing.assert_array_equal(state.weights, weights + ~holds[after].any(axis=0))
        if counts.min() == 0 and set(after) != set(before):
            (dropped,), (added,) = set(before) - set(after), set(after) - set(before)
            assert losses[before == dropped] <= np.sort(losses)[1]  # the least, but for the ball added last
            opened = ~holds[before[before != dropped]].any(axis=0)
            gains = np.where(np.arange(len(holds)) == dropped, -1, (holds & opened) @ weights)
            assert any(
                gains[holds[:, witness]].max() == gains[added] for witness in np.flatnonzero(holds[added] & opened)
            )
    search.run(5000)
    ones = np.ones(len(candidates))
    optimum = milp(ones, integrality=ones, bounds=Bounds(0, 1), constraints=LinearConstraint(holds.T, lb=1)).fun
    assert holds[search.best].any(axis=0).all()
    assert len(search.best) == round(optimum)
