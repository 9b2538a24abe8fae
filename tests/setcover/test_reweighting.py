"""Greedy and reweighting against the paper's pseudocode, which replays nothing."""

import math

import numpy as np
import pytest

from ballcover.formats.instances.files import read_instance
from ballcover.setcover import Solver, memo, solve
from ballcover.setcover.search import tie_order


def plain_greedy(matrix, costs, weights, budget, order):
    uncovered, picks = np.ones(len(matrix), bool), []
    while uncovered.any():
        values = (weights * uncovered) @ matrix
        scores = np.where(values > 0, values / np.maximum(costs, 1e-200), 0)
        scores[(costs == 0) & (values > 0)] = np.inf
        best = order[np.argmax(scores[order])]
        if costs[[*picks, best]].sum() >= budget:
            break
        picks.append(best)
        uncovered &= ~matrix[:, best]
    return picks, np.flatnonzero(uncovered)


def plain_reweighting(matrix, costs, iterations, seed):
    weights, budget, found = np.ones(len(matrix)), math.inf, []
    for iteration in range(1, iterations + 1):
        picks, missed = plain_greedy(matrix, costs, weights, budget, tie_order(len(costs), seed))
        if len(missed):
            weights[missed[0]] *= 3
        else:
            budget = costs[picks].sum() * (1 - 1e-9)
            found.append((iteration, sorted(picks)))
    return found, weights


@pytest.mark.parametrize("seed", [None, 1])
def test_greedy_is_the_plain_one(make_problem, seed):
    for number in range(5):
        matrix, costs = make_problem(number, 60, 150)
        picks, _ = plain_greedy(matrix, costs, np.ones(60), math.inf, tie_order(150, seed))
        solution = solve(matrix, costs, solver="greedy", seed=seed)
        assert list(solution.sets) == sorted(picks)
        assert (solution.iterations, solution.greedy_size) == (1, len(picks))


@pytest.mark.parametrize("seed", [None, 1])
def test_replay_changes_nothing(make_problem, seed):
    matrix, costs = make_problem(3, 400, 70, 0.2)
    costs[costs == 0] = 0.25
    found, weights = plain_reweighting(matrix, costs, 150, seed)
    solver = Solver(matrix, costs, solver="reweighted", seed=seed)
    solver.run(iterations=61)
    solution = solver.run(iterations=89)
    assert len(solver._search._trail.saved_values) > 10
    assert np.array_equal(solver._search._greedy.weights, weights)
    assert [entry.iterations for entry in solution.history] == [iteration for iteration, _ in found]
    assert list(solution.sets) == found[-1][1]


def discs():
    """Points in discs, whose owners are shared as the memo needs. Some discs are alike, which makes ties."""
    random = np.random.default_rng(4)
    points, centers = random.random((500, 2)), random.random((300, 2)).round(1)
    return np.linalg.norm(points[:, None] - centers, axis=2) < random.choice([0.17, 0.22], 300)


@pytest.mark.parametrize(("places", "seed", "dearest"), [(2**18, None, 1), (2**18, 1, 3), (0, None, 1)])
def test_the_memo_changes_nothing(monkeypatch, places, seed, dearest):
    monkeypatch.setattr(memo, "LEAST_PLACES", places)  # with few, it is full again and again
    monkeypatch.setattr(memo, "TRIAL_RUNS", 10**6)
    matrix, costs = discs(), np.random.default_rng(0).integers(1, dearest + 1, 300).astype(float)
    found, weights = plain_reweighting(matrix, costs, 60, seed)
    solver = Solver(matrix, costs, solver="reweighted", seed=seed)
    solution = solver.run(iterations=60)
    assert np.array_equal(solver._search._greedy.weights, weights)
    assert list(solution.sets) == found[-1][1]


@pytest.mark.parametrize("growth", [3, 2.5, 1e6])
def test_the_memo_agrees_with_plain_updates_through_rescaling(monkeypatch, growth):
    def run(trial_runs, rest):
        monkeypatch.setattr(memo, "TRIAL_RUNS", trial_runs)
        solver = Solver(discs(), solver="reweighted", growth=growth)
        solver._search._memo.tally[memo.REST] = rest
        return list(solver.run(iterations=3000).sets), list(solver._search._greedy.weights), solver._record.work

    assert run(10**6, 0) == run(1, 0) == run(1, 2**62)


def test_the_memo_rests_only_where_it_spares_nothing():
    def rests(matrix):
        solver = Solver(matrix, solver="reweighted")
        solver.run(iterations=10)
        return solver._search._memo.tally[memo.REST] > 0

    assert rests(np.random.default_rng(0).random((500, 300)) < 0.04)
    assert not rests(np.repeat(discs(), 4, axis=0))


@pytest.mark.parametrize(("growth", "iterations"), [(3, 1_000_000), (1.01, 50_000), (2.5, 50_000), (1e300, 50_000)])
def test_a_long_run_neither_overflows_nor_drifts(growth, iterations):
    matrix = np.eye(9, dtype=bool) | np.roll(np.eye(9, dtype=bool), 1, axis=1)
    solver = Solver(matrix, solver="reweighted", growth=growth)
    solution = solver.run(iterations=iterations)
    greedy, trail = solver._search._greedy, solver._search._trail
    assert (solution.size, solution.iterations) == (5, iterations)
    assert greedy.weights.min() >= 1
    assert 2**30 < greedy.weights.sum() < 2**53
    checkpoint = solver._search._checkpoint
    uncovered = greedy.covered_at >= trail.saved_steps[checkpoint]
    exact = [sum(int(weight) for weight in greedy.weights[uncovered & column]) for column in matrix.T]
    assert trail.saved_values[checkpoint].tolist() == exact


def test_shuffling_starts_from_greedy_and_improves_on_it():
    matrix = np.random.default_rng(0).random((200, 200)) < 0.05
    greedy, shuffled = solve(matrix, solver="greedy"), solve(matrix, solver="shuffled", iterations=300)
    assert shuffled.history[0].size == shuffled.greedy_size == greedy.size > shuffled.size


def test_greedy_has_the_papers_size_on_cyc11(public):
    assert solve(*read_instance(public("setcover/scpcyc11.txt")), solver="greedy").size == 4304
