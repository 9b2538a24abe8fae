"""Time and memory of covering meshes, as ratios to scipy or to a smaller run."""

import tempfile
from pathlib import Path

import numpy as np
import trimesh
from common import (
    OUT,
    ROOT,
    best_seconds,
    geometric_mean,
    judge,
    met,
    parse_arguments,
    print_table,
    public,
    run_alone,
    warm_up,
)
from scipy.spatial import Delaunay

import ballcover
from ballcover.formats.shape_files import read_shape

BUNNY = "shapes/stanford-bunny.obj"
TIMED_COVER = """
import json, time, ballcover, common
common.warm_up()
started = time.perf_counter()
result = ballcover.cover({path!r}, **{options!r})
print(json.dumps([time.perf_counter() - started, result.history[0].seconds, result.balls.tolist()]))
"""


def timed_alone(path: Path, **options: object) -> tuple[float, float, list[list[float]], float]:
    """Seconds with reading, seconds to the first cover, the balls, and GB at the peak, in a process of its own."""
    (seconds, first, balls), memory = run_alone(TIMED_COVER.format(path=str(path), options=options))
    return seconds, first, balls, memory


def bunny(quick: bool) -> None:
    geometry = read_shape(public(BUNNY))
    delaunay = best_seconds(lambda: Delaunay(geometry.vertices[np.unique(geometry.faces)]))
    first = best_seconds(lambda: ballcover.cover(geometry, time=0))
    default, long = ballcover.cover(geometry), ballcover.cover(geometry, time=1 if quick else 10)
    excess = len(default) / len(long) - 1
    rows = [
        ["scipy's Delaunay of the vertices", f"{delaunay:.2f} s", "", ""],
        ["First proved cover", f"{first:.2f} s", f"{first / delaunay:.2f}×", f"at most 1×, {met(first <= delaunay)}"],
        [
            "Default run",
            f"{default.seconds:.2f} s",
            f"{default.seconds / delaunay:.2f}×",
            f"at most 5×, {met(default.seconds <= 5 * delaunay)}",
        ],
        [
            "Its balls, and those of `--time 10`",
            f"{len(default)}, {len(long)}",
            f"{excess:+.1%}",
            f"at most +8%, {met(excess <= 0.08)}",
        ],
    ]
    print_table("The bunny at 1%", ["", "Measured", "Ratio", "Target"], rows)


def threads(quick: bool) -> None:
    rows, ratios = [], []
    for name in ("stanford-bunny.obj", "fandisk.obj", "rocker-arm.obj"):
        geometry = read_shape(public(f"shapes/{name}"))
        one = ballcover.cover(geometry, time=2 if quick else 10, threads=1).history[-1]
        until = {"time": 60, "callback": lambda now, one=one: now.size <= one.size}
        two = ballcover.cover(geometry, threads=2, **until).history[-1]
        ratios.append(one.seconds / two.seconds)
        rows.append([name, one.size, f"{one.seconds:.2f} s", f"{two.seconds:.2f} s", f"{ratios[-1]:.2f}×"])
    mean = geometric_mean(ratios)
    rows.append(["Geometric mean", "", "", "", f"{mean:.2f}×; at least 1.5×, {met(mean >= 1.5)}"])
    print_table("Time to reach one thread's count at 1%", ["Shape", "Balls", "One thread", "Two", "Sooner"], rows)


def subdivided(source: Path, times: int, folder: str) -> tuple[Path, int]:
    geometry, path = read_shape(source), Path(folder) / f"{source.stem}-{times}.ply"
    arrays = geometry.vertices, geometry.faces
    for _ in range(times):
        arrays = trimesh.remesh.subdivide(*arrays)
    trimesh.Trimesh(*arrays, process=False).export(path)
    return path, len(arrays[1])


def large(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        horse = public("shapes/horse.ply")
        path, triangles = subdivided(horse, 1 if quick else 2, folder)
        plain_seconds, _, plain_balls, plain_memory = timed_alone(horse, eps=0.005)
        seconds, _, balls, memory = timed_alone(path, eps=0.005)
        gap, overshoot = judge(path, balls)
    reached = len(balls) <= 410 and memory <= 1.5 and seconds <= 4 * plain_seconds and gap == 0 and overshoot <= 0.005
    rows = [
        ["Plain", len(plain_balls), f"{plain_seconds:.1f} s", f"{plain_memory:.2f} GB"],
        [
            f"{triangles:,} triangles",
            len(balls),
            f"{seconds:.1f} s, {seconds / plain_seconds:.1f}×",
            f"{memory:.2f} GB",
        ],
        [f"Target, {met(reached)}", "at most 410", "at most 4×", "at most 1.5 GB"],
    ]
    print_table("The horse at 0.5%, default run", ["Mesh", "Balls", "Time", "Memory"], rows)


def scaling(quick: bool) -> None:
    from matplotlib.figure import Figure

    source = ROOT / "data" / "organic.ply"
    with tempfile.TemporaryDirectory() as folder:
        meshes = [subdivided(source, times, folder) for times in range(2 if quick else 5)]
        by_size = {triangles: timed_alone(path, eps=0.01) for path, triangles in meshes}
    by_fineness = {
        inverse: timed_alone(source, eps=1 / inverse) for inverse in (20, 60, 200, 600, 2000)[: 2 if quick else 5]
    }
    figure = Figure(figsize=(8, 5), layout="constrained")
    columns = figure.subplots(2, 2, sharex="col", sharey="row").T
    for (upper, lower), runs, label in zip(
        columns, (by_size, by_fineness), ("triangles, at 1%", "1 / eps"), strict=True
    ):
        seconds, first, balls, memory = zip(*runs.values(), strict=True)
        upper.loglog(list(runs), seconds, "o-", label="default run")
        upper.loglog(list(runs), first, "s-", label="first proved cover")
        lower.semilogx(list(runs), memory, "o-")
        lower.set_xlabel(label)
        rows = zip(runs, map(len, balls), np.round(first, 2), np.round(seconds, 2), np.round(memory, 2), strict=True)
        print_table(f"data/organic.ply by {label}", [label, "Balls", "First cover, s", "Default run, s", "GB"], rows)
    columns[0, 0].set_ylabel("seconds")
    columns[0, 0].legend()
    columns[0, 1].set(ylabel="peak memory, GB", ylim=(0, None))
    OUT.mkdir(exist_ok=True)
    figure.savefig(OUT / "scaling.png", dpi=90)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (bunny, threads, large, scaling)}
    arguments = parse_arguments(__doc__, parts)
    warm_up()
    for name in arguments.parts:
        parts[name](arguments.quick)
