"""Greedy and reweighting against the paper's pseudocode, which replays nothing."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_array

from ballcover.formats.instances.files import read_instance
from ballcover.setcover import Solver, memo, solve
from ballcover.setcover.reweighting import FINE_UNIT, RESCALE
from ballcover.setcover.search import tie_order


def plain_greedy(sets, costs, weights, budget, order):
    """`sets` is a sparse matrix with a row for each."""
    uncovered, picks = np.ones(len(weights), bool), []
    while uncovered.any():
        values = sets @ (weights * uncovered)
        scores = np.where(values > 0, values / np.maximum(costs, 1e-200), 0)
        scores[(costs == 0) & (values > 0)] = np.inf
        best = order[np.argmax(scores[order])]
        if costs[[*picks, best]].sum() >= budget:
            break
        picks.append(best)
        uncovered[sets.indices[sets.indptr[best] : sets.indptr[best + 1]]] = False
    return picks, np.flatnonzero(uncovered)


def plain_reweighting(matrix, costs, iterations, seed=None, growth=3):
    """Each better cover with its iteration, and when the weights first had to shrink to stay exact."""
    weights, budget, found, shrunk_at = np.full(len(matrix), 1.0 if growth % 1 == 0 else FINE_UNIT), math.inf, [], None
    sets, order = csr_array(matrix.T, dtype=float), tie_order(len(costs), seed)
    for iteration in range(1, iterations + 1):
        picks, missed = plain_greedy(sets, costs, weights, budget, order)
        if len(missed):
            while weights.sum() + weights[missed[0]] * growth >= 2**53:
                weights, shrunk_at = np.ceil(weights * RESCALE), shrunk_at or iteration
            weights[missed[0]] += max(1, round(weights[missed[0]] * (growth - 1)))
        else:
            budget = costs[picks].sum() * (1 - 1e-9)
            found.append((iteration, sorted(picks)))
    return found, shrunk_at


def assert_finds(found, solver, iterations):
    """Run up to each of these covers in turn, and then on to the last iteration."""
    done = 0
    for iteration, sets in found:
        solution, done = solver.run(iterations=iteration - done), iteration
        assert (solution.iterations, list(solution.sets)) == (iteration, sets)
    solution = solver.run(iterations=iterations - done) if done < iterations else solution
    assert [entry.iterations for entry in solution.history] == [iteration for iteration, _ in found]


@pytest.mark.parametrize("seed", [None, 1])
def test_greedy_is_the_plain_one(make_problem, seed):
    for number in range(5):
        matrix, costs = make_problem(number, 60, 150)
        picks, _ = plain_greedy(csr_array(matrix.T), costs, np.ones(60), math.inf, tie_order(150, seed))
        solution = solve(matrix, costs, solver="greedy", seed=seed)
        assert list(solution.sets) == sorted(picks)
        assert (solution.iterations, solution.greedy_size) == (1, len(picks))


@pytest.mark.parametrize("seed", [None, 1])
def test_reweighting_finds_the_plain_covers_at_the_same_iterations(make_problem, seed):
    matrix, costs = make_problem(3, 400, 70, 0.2)
    costs[costs == 0] = 0.25
    found, _ = plain_reweighting(matrix, costs, 150, seed)
    assert_finds(found, Solver(matrix, costs, solver="reweighted", seed=seed), 150)


def discs():
    """Points in discs, whose owners are shared as the memo needs. Some discs are alike, which makes ties."""
    random = np.random.default_rng(4)
    points, centers = random.random((500, 2)), random.random((300, 2)).round(1)
    return np.linalg.norm(points[:, None] - centers, axis=2) < random.choice([0.17, 0.22], 300)


@pytest.mark.parametrize(("seed", "spread"), [(None, 0), (1, 0.3)])
@pytest.mark.parametrize("short_of_memory", [False, True])
def test_it_is_the_same_where_elements_share_their_sets(monkeypatch, short_of_memory, seed, spread):
    if short_of_memory:
        monkeypatch.setattr(memo, "LEAST_PLACES", 0)
    matrix, costs = np.repeat(discs(), 4, axis=0), 1 + spread * np.random.default_rng(0).random(300)
    found, _ = plain_reweighting(matrix, costs, 200, seed)
    assert len(found) > 2
    assert_finds(found, Solver(matrix, costs, solver="reweighted", seed=seed), 200)


@pytest.mark.parametrize(("growth", "costs_seed"), [(10**6, 2), (30_000, 3), (1000.5, 0)])
def test_it_is_the_same_after_the_weights_have_outgrown_a_float(growth, costs_seed):
    matrix, costs = np.repeat(discs()[:200], 4, axis=0), 1 + 0.3 * np.random.default_rng(costs_seed).random(300)
    found, shrunk_at = plain_reweighting(matrix, costs, 400, growth=growth)
    assert found[-1][0] > shrunk_at
    assert_finds(found, Solver(matrix, costs, solver="reweighted", growth=growth), 400)


@pytest.mark.parametrize(("growth", "iterations"), [(3, 1_000_000), (1.01, 50_000), (2.5, 50_000), (1e300, 50_000)])
def test_a_long_run_goes_on_to_its_limit_and_keeps_the_best_cover(growth, iterations):
    matrix = np.eye(9, dtype=bool) | np.roll(np.eye(9, dtype=bool), 1, axis=1)
    solution = solve(matrix, solver="reweighted", growth=growth, iterations=iterations)
    assert (solution.size, solution.iterations) == (5, iterations)
    assert matrix[:, solution.sets].any(axis=1).all()


def test_shuffling_starts_from_greedy_and_improves_on_it():
    matrix = np.random.default_rng(0).random((200, 200)) < 0.05
    greedy, shuffled = solve(matrix, solver="greedy"), solve(matrix, solver="shuffled", iterations=300)
    assert shuffled.history[0].size == shuffled.greedy_size == greedy.size > shuffled.size


def test_greedy_has_the_papers_size_on_cyc11(public):
    assert solve(*read_instance(public("setcover/scpcyc11.txt")), solver="greedy").size == 4304
