"""Greedy and reweighted greedy: sizes against the paper, and speed against reference.cpp (needs g++)."""

import numpy as np
from common import geometric_mean, met, parse_arguments, print_table
from instances import library_instance, require_cover, run_reference, shape_instance, shape_path

from ballcover import cover
from ballcover.setcover import Solver, solve

PAPER_GREEDY = {0.01: 225, 0.02: 88, 0.04: 36}  # balls on the bunny
LEAST_SPEEDUP = 25


def sizes(quick: bool) -> None:
    rows = []
    for eps, paper in PAPER_GREEDY.items():
        size = solve(shape_instance("bunny", eps), solver="greedy").size
        near = abs(size - paper) <= max(0.03 * paper, 2)
        rows.append([f"Greedy, bunny {eps:.0%}", size, f"within 3% or 2 of {paper}", met(near)])
    size = solve(library_instance("scpcyc11")[0], solver="greedy").size
    rows.append(["Greedy, scpcyc11", size, 4304, met(size == 4304)])
    iterations = 100 if quick else 4000
    size = len(cover(shape_path("bunny"), eps=0.01, cover="points", solver="reweighted", iterations=iterations).radii)
    target = "at most 180 after 4,000"
    rows.append([f"{iterations:,} iterations, bunny 1%", size, target, met(size <= 180)])
    print_table("Sizes of greedy and reweighted greedy", ["Run", "Sets", "Target", ""], rows)


def speed(quick: bool) -> None:
    iterations, rows, speedups, all_equal = 20 if quick else 400, [], [], True
    for name, eps in (("bunny", 0.01), ("bunny", 0.02), ("horse", 0.01)):
        instance = shape_instance(name, eps)
        ours = solve(instance, solver="reweighted", iterations=iterations, threads=1)
        seconds, size = run_reference(instance, 1e9, iterations)
        speedups.append(seconds / ours.seconds)
        all_equal &= size == ours.size
        rows.append(
            [f"{name} {eps:.0%}", ours.size, size, f"{ours.seconds:.2f}", f"{seconds:.1f}", f"{speedups[-1]:.1f}×"]
        )
    mean = geometric_mean(speedups)
    verdict = f"{mean:.1f}×; {LEAST_SPEEDUP}× with equal sizes: {met(all_equal and mean >= LEAST_SPEEDUP)}"
    print_table(
        f"{iterations} reweighted iterations against the C++ reference, one thread",
        ["Instance", "Sets", "Sets, C++", "Seconds", "Seconds, C++", "Faster by"],
        [*rows, ["Geometric mean", "", "", "", "", verdict]],
    )


def long_run(quick: bool) -> None:
    """After all the rescaling and replaying, the saved values must equal those worked out afresh in integers."""
    instance, _ = library_instance("scpclr12")
    solver = Solver(instance, solver="reweighted")
    solution = solver.run(iterations=20_000 if quick else 1_000_000)
    require_cover(instance, solution.sets)
    greedy, trail, checkpoint = solver._search._greedy, solver._search._trail, solver._search._checkpoint
    uncovered_weights = greedy.weights.astype(np.int64) * (greedy.covered_at >= trail.saved_steps[checkpoint])
    exact = np.add.reduceat(uncovered_weights[instance.members.entries], instance.members.offsets[:-1].astype(int))
    drift = np.abs(trail.saved_values[checkpoint] - exact).max()
    row = [f"{solution.iterations:,}", solution.size, f"{solution.seconds:.0f}", f"{drift:g}", "23 sets, no drift"]
    print_table(
        "A long reweighted run on scpclr12",
        ["Iterations", "Sets", "Seconds", "Largest drift of a value", "Target", ""],
        [[*row, met(solution.size == 23 and drift == 0)]],
    )


if __name__ == "__main__":
    parts = {"sizes": sizes, "speed": speed, "long": long_run}
    arguments = parse_arguments(__doc__, parts)
    for part in arguments.parts:
        parts[part](arguments.quick)
