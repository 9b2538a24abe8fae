import signal

import numpy as np
import pytest

from ballcover.formats.instances.files import read_instance
from ballcover.setcover import Solver, portfolio, solve

SEARCHES = ["auto", "shuffled", "reweighted", "swap"]
SOLVERS = [*SEARCHES, "greedy"]


@pytest.fixture(scope="module")
def hard():
    """Its bound is far below any cover, so no run ends early."""
    return np.random.default_rng(1).random((300, 400)) < 0.04


@pytest.mark.parametrize("solver", SOLVERS)
def test_covers_and_bounds_enclose_the_optimum(make_problem, optimum, solver):
    for seed in range(4):
        matrix, costs = make_problem(seed)
        best = optimum(matrix, costs)
        solution = solve(matrix, costs, solver=solver, bound=True, iterations=500 if solver == "shuffled" else 10_000)
        counts = matrix[:, solution.sets].sum(axis=1)
        assert counts.min() >= 1
        assert solution.cost == pytest.approx(costs[solution.sets].sum())
        assert 0.98 * optimum(matrix, costs, whole=False) <= solution.lower_bound <= best + 1e-9 <= solution.cost + 2e-9
        if solver in ("auto", "swap"):
            assert solution.cost == pytest.approx(best)
            assert matrix[counts == 1][:, solution.sets].any(axis=0).all()


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("sets", "costs", "cost"),
    [
        ([], None, 0),
        ([set(), set()], None, 0),
        ([{1}], None, 1),
        ([{1, 2}, {1, 2}, set()], None, 1),
        ([{1}, {2}, {1, 2}], [0, -0.0, 1], 0),
        ([{1}, {2}, {1, 2}], [1e-300, 1e-300, 1e290], 2e-300),
        ([{1}, {2}, {1, 2}], [5e-324, 5e-324, 1], 1e-323),
        ([{1}, {2}, {1, 2}], [1e15, 1e15, 3e15], 2e15),
    ],
)
def test_corner_cases(solver, sets, costs, cost):
    solution = solve(sets, costs, solver=solver, bound=True)
    assert solution.cost == cost
    assert solution.lower_bound == pytest.approx(cost) and solution.lower_bound <= cost


@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_unit_of_cost_does_not_matter(make_problem, optimum, scale):
    matrix, costs = make_problem(5)
    assert solve(matrix, costs * scale, iterations=10_000).cost / scale == pytest.approx(optimum(matrix, costs))


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_run_goes_on_from_the_last(hard, solver):
    search = Solver(hard, solver=solver)
    first, second = search.run(iterations=1), search.run(iterations=2000)
    assert (first.iterations, second.iterations) == (1, 2001)
    assert second.size < first.size and second.seconds > first.seconds
    assert second.history[: len(first.history)] == first.history
    sizes = [entry.size for entry in second.history]
    assert sizes == sorted(set(sizes), reverse=True) and sizes[-1] == second.size
    assert second.lower_bound is None


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_time_still_gives_a_cover_and_a_bound(hard, solver):
    solution = solve(hard, solver=solver, time=0, bound=True)
    assert solution.iterations == 1 and hard[:, solution.sets].any(axis=1).all()
    assert 0 < solution.lower_bound < solution.size


@pytest.mark.parametrize("solver", SEARCHES)
def test_a_callback_or_ctrl_c_ends_the_run(hard, solver):
    seen = []
    solution = solve(hard, solver=solver, time=1000, threads=4, callback=lambda now: seen.append(now) or len(seen) == 4)
    assert len(seen) == 4 and seen[-1].size == solution.size and not solution.interrupted
    solution = solve(hard, solver=solver, time=1000, callback=lambda _: signal.raise_signal(signal.SIGINT))
    assert solution.interrupted and hard[:, solution.sets].any(axis=1).all()


def test_threads_change_nothing_and_the_seed_does(hard, monkeypatch):
    monkeypatch.setattr("ballcover.setcover.solver.DEFAULT_WORK", 150_000_000)
    monkeypatch.setattr(portfolio, "PATIENCE", 1)  # so that every plan has its turn
    one, three, seeded = solve(hard, threads=1), solve(hard, threads=3), solve(hard, seed=1)
    assert (list(one.sets), one.iterations) == (list(three.sets), three.iterations)
    assert list(one.sets) != list(seeded.sets)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_start_cover_is_never_lost(hard, solver):
    good = solve(hard, iterations=20_000)
    for start in (good, set(good.sets.tolist()), np.isin(np.arange(400), good.sets)):
        assert solve(hard, solver=solver, start=start, iterations=20).size == good.size < good.greedy_size


def test_redundant_sets_leave_a_start_cover():
    assert list(solve([{1, 2, 3}, {1, 2}, {3, 4}, {4}], [9, 1, 1, 0], start=[0, 1, 2, 3], iterations=1).sets) == [1, 2]


@pytest.mark.parametrize("solver", SEARCHES)
def test_the_run_ends_when_the_bound_is_met(solver):
    solution = solve([{each, (each + 1) % 11} for each in range(11)], solver=solver, time=1000, bound=True)
    assert solution.size == solution.lower_bound == 6


@pytest.mark.parametrize(("name", "most", "least"), [("scp41", 429, 429), ("rail507", 180, 172)])
def test_or_library_instances_with_costs(public, name, most, least):
    solution = solve(*read_instance(public(f"setcover/{name}.txt")), bound=True)
    assert least <= solution.lower_bound <= solution.cost <= most
