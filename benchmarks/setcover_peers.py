"""Run one peer on one instance, and print its best cover as JSON. OR-Tools and HiGHS cannot share a process.

    python setcover_peers.py ortools|highs MATRIX.npz COSTS.npy SECONDS

As for ballcover, the clock starts once the instance is in the solver's memory.
"""

import json
import sys
import time

import numpy as np
import scipy.sparse

GUIDED_SHARE = 0.75  # of the time
CLEARED_SHARE = 0.1  # of a cover's sets, in one step of large neighbourhood search


def ortools(matrix: scipy.sparse.csc_array, costs: np.ndarray, seconds: float) -> list[int]:
    """Greedy and steepest descent; guided local search; then clearing and repairing parts of the best cover."""
    from ortools.set_cover.python import set_cover

    model = set_cover.SetCoverModel()
    for cost, elements in zip(costs, np.split(matrix.indices, matrix.indptr[1:-1]), strict=True):
        model.add_empty_subset(cost)
        for element in elements.tolist():
            model.add_element_to_last_subset(element)
    model.create_sparse_row_view()
    started, random = time.perf_counter(), np.random.default_rng(0)

    def complete(sets: np.ndarray, guided_iterations: int = 0) -> np.ndarray:
        # A fresh state each time: one that guided local search has used can report a cover that is none.
        state = set_cover.SetCoverInvariant(model)
        for each in sets.tolist():
            state.select(each, set_cover.consistency_level.COST_AND_COVERAGE)
        state.recompute(set_cover.consistency_level.REDUNDANCY)
        set_cover.GreedySolutionGenerator(state).next_solution()
        set_cover.SteepestSearch(state).next_solution()
        if guided_iterations:
            guided = set_cover.GuidedLocalSearch(state)
            guided.set_max_iterations(guided_iterations)
            guided.next_solution()
        return np.flatnonzero(state.is_selected())

    def better(found: np.ndarray, best: np.ndarray) -> np.ndarray:
        return found if costs[found].sum() <= costs[best].sum() and matrix[:, found].sum(axis=1).all() else best

    # Guided local search takes no time limit, so each run's length comes from the speed of the one before.
    best, iterations = complete(np.empty(0, int)), 1000
    while (left := GUIDED_SHARE * seconds - (time.perf_counter() - started)) > 0.1 * seconds:
        run_started = time.perf_counter()
        best = better(complete(np.empty(0, int), iterations), best)
        taken = time.perf_counter() - run_started
        iterations = int(iterations * np.clip((left - taken) / taken, 0.01, 10)) + 1
    while time.perf_counter() - started < seconds:
        best = better(complete(best[random.random(len(best)) > CLEARED_SHARE]), best)
    return best.tolist()


def highs(matrix: scipy.sparse.csc_array, costs: np.ndarray, seconds: float) -> list[int] | None:
    """The integer program, with default options but for the time limit and no tolerated gap."""
    import highspy

    elements, sets = matrix.shape
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("time_limit", seconds), ("mip_rel_gap", 0.0)):
        solver.setOptionValue(option, value)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = elements, sets
    program.col_cost_, program.col_lower_, program.col_upper_ = costs, np.zeros(sets), np.ones(sets)
    program.row_lower_, program.row_upper_ = np.ones(elements), np.full(elements, np.inf)
    program.a_matrix_.start_, program.a_matrix_.index_ = matrix.indptr, matrix.indices
    program.a_matrix_.value_ = np.ones(matrix.nnz)
    program.integrality_ = [highspy.HighsVarType.kInteger] * sets
    solver.passModel(program)
    solver.run()
    solution = solver.getSolution()
    return np.flatnonzero(np.array(solution.col_value) > 0.5).tolist() if solution.value_valid else None


if __name__ == "__main__":
    peer, matrix_path, costs_path, limit = sys.argv[1:]
    run = {"ortools": ortools, "highs": highs}[peer]
    print(json.dumps(run(scipy.sparse.load_npz(matrix_path), np.load(costs_path), float(limit))))
