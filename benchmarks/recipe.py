"""Time and memory of the paper's recipe, greedy on the poles of a mesh's vertices, as ratios to scipy."""

import itertools
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
import trimesh
from common import best_seconds, met, parse_arguments, print_table, public, run_alone
from scipy.spatial import Delaunay, cKDTree

import ballcover
from ballcover.formats.shape_files import read_shape
from ballcover.medial import poles
from ballcover.medial.incidence import build_instance
from ballcover.search.paper import pole_balls

BUNNY = "shapes/stanford-bunny.obj"
SAME_POLE = 1e-9  # diagonals: a circumcenter's rounding depends on the order of its corners
RING_DELAUNAYS = 58  # of the bunny: half of the 117 that the ring takes with Qhull and a stored incidence


def timed(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the wall time and the CPU time of all threads."""
    wall, cpu = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - wall, time.process_time() - cpu


def warm_up() -> None:
    """Compile or load the recipe's kernels. The bunny is too small to reach the triangulation."""
    poles.triangulate(np.random.default_rng(0).random((10, 3)))
    ballcover.cover(public(BUNNY), eps=0.005, cover="points", solver="greedy")


def horse(quick: bool) -> None:
    geometry = read_shape(public("shapes/horse.ply"))
    mesh = geometry.vertices, geometry.faces
    mesh = mesh if quick else trimesh.remesh.subdivide(*mesh)
    _, delaunay, delaunay_cpu = timed(lambda: Delaunay(mesh[0]))
    result, seconds, cpu = timed(lambda: ballcover.cover(mesh, eps=0.005, cover="points", solver="greedy"))
    ours = result._coverer._searches.family().poles
    with patch.object(poles, "triangulate", return_value=None):
        qhulls = poles.interior_poles(result._shape.points, result._shape.solid.inside)
    apart = np.abs(ours - qhulls).max() if ours.shape == qhulls.shape else np.inf
    rows = [
        ["scipy's Delaunay of the vertices", f"{delaunay:.1f} s", "", ""],
        [
            f"The whole call: {len(result)} balls",
            f"{seconds:.1f} s",
            f"{seconds / delaunay:.2f}×",
            f"at most 1.3×, {met(seconds <= 1.3 * delaunay)}",
        ],
        ["Its CPU time", f"{cpu:.1f} s", f"{cpu / delaunay_cpu:.2f}×", ""],
        [f"Its {len(ours):,} poles, from Qhull's", f"{apart:.0e} diagonals", "", f"equal, {met(apart <= SAME_POLE)}"],
    ]
    print_table(f"Greedy on the horse's {len(mesh[0]):,} vertices at 0.5%", ["", "Measured", "Ratio", "Target"], rows)


def coverage(_: bool) -> None:
    family = ballcover.Coverer(public(BUNNY), cover="points")._searches.family()
    points = family.shape.points
    balls = pole_balls(family, family.plain_limit(0.01), points)

    def by_scipy() -> None:
        lists = cKDTree(points).query_ball_point(balls[:, :3], balls[:, 3], return_sorted=False)
        offsets = np.cumsum([0, *map(len, lists)])
        np.fromiter(itertools.chain.from_iterable(lists), np.int32, offsets[-1])

    ours, theirs = best_seconds(lambda: build_instance(points, balls), 5), best_seconds(by_scipy)
    row = f"{ours:.3f} s", f"{theirs:.3f} s", f"{theirs / ours:.1f}×", f"at least 5×, {met(theirs >= 5 * ours)}"
    print_table(
        "The bunny's incidence at 1%, on one thread", ["Ours", "query_ball_point to arrays", "Faster", "Target"], [row]
    )


def billion(quick: bool) -> None:
    geometry = read_shape(public(BUNNY))
    delaunay = best_seconds(lambda: Delaunay(geometry.vertices[np.unique(geometry.faces)]))
    (points, incidences, size, seconds, cpu), memory = run_alone(f"""
import json, time, ballcover, numpy as np, trimesh
from ballcover.medial.uncovered import _all_uncovered, _count_all
torus = trimesh.creation.torus(1, 0.3, *{(180, 50) if quick else (1800, 500)})
waves = np.sin(torus.vertices @ np.random.default_rng(0).normal(0, 5, (3, 8))).sum(axis=1, keepdims=True)
shape = torus.vertices + 0.02 * waves * torus.vertex_normals, np.array(torus.faces)
del torus
started = time.process_time()
coverer = ballcover.Coverer(shape, cover="points")
result = coverer.solve(eps=5.7e-4, solver="greedy")
cpu, (search,) = time.process_time() - started, coverer._searches._latest.values()
sizes = _count_all(_all_uncovered(coverer._shape.target.tree), search.strategy._balls, search.family.workers)
print(json.dumps([len(shape[0]), int(sizes.sum()), len(result), result.seconds, cpu]))
""")
    full_size, ratio = points >= 900_000 and incidences >= 1e9, seconds / delaunay
    rows = [
        [
            "Time",
            f"{seconds:.0f} s, {ratio:.0f}× scipy's Delaunay of the bunny ({delaunay:.2f} s)",
            f"at most {RING_DELAUNAYS}×, {met(full_size and ratio <= RING_DELAUNAYS)}",
        ],
        ["CPU time", f"{cpu:.0f} s", ""],
        ["Memory", f"{memory:.2f} GB", f"under 4.45 GB, {met(full_size and memory < 4.45)}"],
    ]
    title = f"Greedy on a lumpy ring: {points:,} points, {incidences:,} incidences, {size} balls"
    print_table(title, ["", "Measured", "Target"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (horse, coverage, billion)}
    arguments = parse_arguments(__doc__, parts)
    warm_up()
    for name in arguments.parts:
        parts[name](arguments.quick)
