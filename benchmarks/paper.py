"""The experiments of Marc Alexa's "Iteratively reweighted greedy set cover", with plots in benchmarks/out/.

All but `times` and `layouts` depend on iterations alone, and so give the same figures on any machine.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
import scipy.sparse
from common import OUT, best_seconds, parse_arguments, print_table
from instances import as_matrix, library_instance, shape_path
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from ballcover import Coverer
from ballcover.base.workers import Workers
from ballcover.medial.incidence import build_instance
from ballcover.search.family import ProblemFamily
from ballcover.setcover import Solution, solve
from ballcover.setcover.inputs import as_instance
from ballcover.setcover.instance import Instance
from ballcover.view.picture.render import Drawables, Lens, render

QUICK_DIVISOR = 50  # of the iterations
GROWTHS = (1.1, 1.5, 2, 3, 5, 10, 100)
PICTURE_EPS = (0.005, 0.01, 0.02, 0.04, 0.08)
PICTURE_PIXELS = 360


@cache
def shape_family(shape: str) -> ProblemFamily:
    return Coverer(shape_path(shape), cover="points")._searches.family()


def paper_balls(shape: str, eps: float) -> np.ndarray:
    """At each vertex's interior pole, the largest ball that holds no vertex, enlarged by eps."""
    family = shape_family(shape)
    return np.column_stack([family.poles, KDTree(family.shape.points).query(family.poles)[0] + eps])


@cache
def pole_instance(shape: str, eps: float) -> Instance:
    return as_instance(build_instance(shape_family(shape).shape.points, paper_balls(shape, eps)))


def named(name: str) -> Instance:
    """Such as "scpclr12" or "bunny 1%"."""
    shape, _, percent = name.partition(" ")
    return pole_instance(shape, float(percent[:-1]) / 100) if percent else library_instance(name)[0]


def seeded_runs(name: str, seeds: int, iterations: int, quick: bool, **options: object) -> list[Solution]:
    """One run for each of several shuffled set orders."""
    seeds, iterations = (2, iterations // QUICK_DIVISOR) if quick else (seeds, iterations)
    run = partial(solve, named(name), iterations=iterations, **options)
    return Workers().map(lambda seed: run(seed=seed), range(seeds))


def sizes_at(runs: Sequence[Solution], iterations: Sequence[int]) -> np.ndarray:
    """(runs, iterations): the best size that each run had by then."""
    return np.array([[min(h.size for h in run.history if h.iterations <= at) for at in iterations] for run in runs])


def draw_band(axes: Axes, runs: Sequence[Solution], label: str) -> None:
    steps = np.unique(np.geomspace(1, runs[0].iterations, 200).round())
    sizes = sizes_at(runs, steps)
    axes.plot(steps, sizes.mean(axis=0), label=label)
    axes.fill_between(steps, sizes.min(axis=0), sizes.max(axis=0), alpha=0.2)
    axes.set(xscale="log", xlabel="iterations", ylabel="sets: least, mean, most")


def panels(count: int) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure(figsize=(max(3.4 * count, 5.5), 3), dpi=90, layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False)[0]


def save(figure: Figure, part: str) -> None:
    OUT.mkdir(exist_ok=True)
    figure.savefig(OUT / f"paper-{part}.png")
    print(f"\nPlot: benchmarks/out/paper-{part}.png", flush=True)


def spread(sizes: np.ndarray) -> str:
    return f"{sizes.min()} / {sizes.mean():.1f} / {sizes.max()}"


def greedy(quick: bool) -> None:
    rows = []
    for name, paper in {"scpcyc11": 4304, "bunny 1%": 225, "bunny 2%": 88, "bunny 4%": 36}.items():
        instance = named(name)
        elements, sets, size = instance.element_count, instance.set_count, solve(instance, solver="greedy").size
        rows.append([name, f"{elements:,}", f"{sets:,}", f"{instance.incidences / elements / sets:.2%}", size, paper])
    print_table("Greedy", ["Instance", "Elements", "Sets", "Density", "Greedy", "Paper"], rows)


def iterations(quick: bool) -> None:
    cases, rows = [("scpclr12", 6, 100_000), ("torus 1%", 3, 1000), ("bunny 2%", 3, 2000)], []
    figure, all_axes = panels(len(cases))
    for axes, (name, seeds, most) in zip(all_axes, cases, strict=True):
        runs = seeded_runs(name, seeds, most, quick, solver="reweighted")
        draw_band(axes, runs, name)
        axes.set_title(name)
        last = runs[0].iterations
        rows.append([name, len(runs), f"{last:,}", *map(spread, sizes_at(runs, [1, last // 10, last]).T)])
    header = ["Instance", "Orders", "Iterations", "Greedy", "After a tenth", "After all"]
    print_table("Size against iterations: least / mean / most over shuffled set orders", header, rows)
    save(figure, "iterations")


def growth(quick: bool) -> None:
    cases, rows = [("scpclr12", 6, 10_000), ("torus 1%", 2, 200), ("bunny 2%", 2, 500)], []
    figure, all_axes = panels(len(cases))
    for axes, (name, seeds, most) in zip(all_axes, cases, strict=True):
        runs = [seeded_runs(name, seeds, most, quick, solver="reweighted", growth=factor) for factor in GROWTHS]
        means = [np.mean([run.size for run in some]) for some in runs]
        axes.plot(GROWTHS, means, marker="o")
        axes.set(title=name, xscale="log", xlabel="growth", ylabel="mean size")
        rows.append([name, len(runs[0]), f"{runs[0][0].iterations:,}", *(f"{mean:.1f}" for mean in means)])
    print_table("Mean size against the growth factor", ["Instance", "Orders", "Iterations", *map(str, GROWTHS)], rows)
    save(figure, "growth")


def shuffled(quick: bool) -> None:
    figure, (axes,) = panels(1)
    rows = []
    for solver in ("shuffled", "reweighted"):
        runs = seeded_runs("scpclr12", 4, 20_000, quick, solver=solver)
        draw_band(axes, runs, solver)
        marks = [runs[0].iterations // divisor for divisor in (200, 20, 4, 1)]
        rows.append([solver, *map(spread, sizes_at(runs, marks).T)])
    axes.set_title("scpclr12")
    axes.legend()
    header = ["Iterations", *(f"{mark:,}" for mark in marks)]
    print_table("Reweighting against the best of shuffled greedy runs on scpclr12: least / mean / most", header, rows)
    save(figure, "shuffled")


def long(quick: bool) -> None:
    """By far the longest part: several minutes."""
    names, most = ["bunny 4%", "bunny 2%", "bunny 1%", "scpclr12"], 200 if quick else 100_000
    runs = Workers().map(partial(solve, solver="reweighted", iterations=most), [named(name) for name in names])
    figure, (axes,) = panels(1)
    steps, rows = np.unique(np.geomspace(1, most, 200).round()), []
    for name, run in zip(names, runs, strict=True):
        axes.plot(steps, 100 * sizes_at([run], steps)[0] / run.greedy_size, label=name)
        rows.append([name, run.greedy_size, run.size, f"{run.size / run.greedy_size:.0%}"])
    axes.set(xscale="log", xlabel="iterations", ylabel="% of the greedy size")
    axes.legend()
    print_table(f"After {most:,} iterations", ["Instance", "Greedy", "Reweighted", "Share"], rows)
    save(figure, "long")


def times(quick: bool) -> None:
    figure, (axes,) = panels(1)
    rows = []
    for name in ("scpclr12", "scpcyc11", "torus 1%", "bunny 1%", "bunny 2%", "bunny 4%"):
        instance = named(name)
        whole = 1000 * min(solve(instance, solver="greedy").seconds for _ in range(3))
        run = solve(instance, solver="reweighted", iterations=20 if quick else 400)
        replayed = 1000 * run.seconds / run.iterations
        axes.loglog([instance.incidences] * 2, [whole, replayed], "-o", markevery=[1], label=name)
        rows.append([name, f"{instance.incidences:,}", f"{whole:.2f}", f"{replayed:.2f}"])
    axes.set(xlabel="incidences", ylabel="ms", title="an iteration (dot) against a whole greedy run")
    axes.legend(fontsize="small")
    print_table("Time per iteration", ["Instance", "Incidences", "Greedy run (ms)", "Reweighted iteration (ms)"], rows)
    save(figure, "times")


def greedy_by_sets_alone(by_set: scipy.sparse.csr_array) -> int:
    """With one direction only, all values are summed afresh for each pick."""
    uncovered, size = np.ones(by_set.shape[1], np.float32), 0
    while uncovered.any():
        uncovered[by_set[[np.argmax(by_set @ uncovered)]].indices] = 0
        size += 1
    return size


def greedy_by_both_matrices(by_set: scipy.sparse.csr_array, by_element: scipy.sparse.csr_array) -> int:
    uncovered, values, size = np.ones(by_set.shape[1], bool), by_set.sum(axis=1), 0
    while uncovered.any():
        members = by_set[[np.argmax(values)]].indices
        values -= by_element[members[uncovered[members]]].sum(axis=0)
        uncovered[members] = False
        size += 1
    return size


def layouts(quick: bool) -> None:
    names = ["scpclr12", "bunny 4%"] if quick else ["scpcyc11", "bunny 1%", "bunny 2%", "bunny 4%"]
    header, seconds = ["Sets alone (scipy)", "Both, sparse matrices (scipy)", "Both, arrays (ballcover)"], []
    for name in names:
        instance = named(name)
        matrix = as_matrix(instance).astype(np.float32)
        ways: list[Callable[[], int]] = [
            partial(greedy_by_sets_alone, matrix.T),
            partial(greedy_by_both_matrices, matrix.T, matrix.tocsr()),
            lambda instance=instance: solve(instance, solver="greedy").size,
        ]
        if len({way() for way in ways}) != 1:
            raise SystemExit(f"the layouts disagree on {name}")
        seconds.append([best_seconds(way, repeats=1) for way in ways])
    figure, (axes,) = panels(1)
    for offset, (label, column) in enumerate(zip(header, np.transpose(seconds), strict=True)):
        axes.bar(np.arange(len(names)) + (offset - 1) / 4, column, 1 / 4, label=label, log=True)
    axes.set(xticks=range(len(names)), xticklabels=names, ylabel="seconds")
    figure.legend(loc="outside upper center", ncols=3, fontsize="x-small")
    rows = [[name, *(f"{each:.3f}" for each in row)] for name, row in zip(names, seconds, strict=True)]
    print_table("Seconds for greedy in three storage layouts", ["Instance", *header], rows)
    save(figure, "layouts")


def picture(quick: bool) -> None:
    all_eps, most = (PICTURE_EPS[1:3], 20) if quick else (PICTURE_EPS, 500)
    figure = Figure(figsize=(3 * len(all_eps), 6.4), dpi=100, layout="constrained")
    rows = []
    for all_axes, solver in zip(figure.subplots(2, len(all_eps)), ("greedy", "reweighted"), strict=True):
        instances = [pole_instance("bunny", eps) for eps in all_eps]
        runs = Workers().map(partial(solve, solver=solver, iterations=most), instances)
        for axes, eps, run in zip(all_axes, all_eps, runs, strict=True):
            balls = paper_balls("bunny", eps)[run.sets]
            model = Drawables(balls[:, :3], balls[:, 3], np.random.default_rng(0).uniform(0.25, 0.9, (run.size, 3)))
            axes.imshow(render(model, Lens.fitting(model, PICTURE_PIXELS, PICTURE_PIXELS, 0.95)).clip(0, 1))
            axes.set_title(f"{solver}, {100 * eps:g}%: {run.size}")
            axes.set_axis_off()
        rows.append([solver, *(run.size for run in runs)])
    print_table(f"Balls on the bunny, {most:,} iterations", ["", *(f"{100 * eps:g}%" for eps in all_eps)], rows)
    save(figure, "picture")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (greedy, iterations, growth, shuffled, times, layouts, picture, long)}
    arguments = parse_arguments(__doc__, parts)
    for name in arguments.parts:
        parts[name](arguments.quick)
