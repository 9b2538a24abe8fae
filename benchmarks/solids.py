"""Open, repeated and hollow meshes under `inside` and `wrap`, at 2%. The independent judge measures every cover.

The part `links` runs only if BALLCOVER_LINKS names a folder of robot meshes, and draws from those at random. The part
`baseline` runs only if BALLCOVER_BASELINE names another checkout, and compares default runs on the clean shapes.
"""

import hashlib
import os
import random
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import ROOT, best_seconds, geometric_mean, met, parse_arguments, print_table, public, run_alone, warm_up
from shapes import SHAPES

import ballcover
from ballcover.formats.shape_files import read_shape
from tests.judge import Judge

EPS = 0.02
ROUNDING = 1e-6  # of the diagonal, as the judge allows
MOST_INSIDE = {
    "links/pioneer-base.stl": 260,
    "links/ur10e-forearm.stl": 48,
    "shapes/teapot.obj": 45,
    "shapes/beetle.obj": 480,
    "faults/cube_two_sided.obj": 185,
}
# What a wrap on a grid of 0.4 tolerances reached, with no proof.
GRID_WRAP = {
    "links/pioneer-base.stl": 191,
    "links/ur10e-forearm.stl": 41,
    "shapes/beetle.obj": 420,
    "faults/plate_twice.obj": 578,
    "faults/cube_two_sided.obj": 170,
    "links/r2-waist.stl": 96,
    "links/tiago-base.stl": 207,
    "links/mir-base.stl": 158,
    "links/g1-knee.stl": 86,
    "shapes/xarm-gripper-base.stl": 134,
    "faults/housing_cable_hole.stl": 1,
    "shapes/spot.obj": 31,
    "shapes/rocker-arm.obj": 90,
}
HOLLOW = "links/g1-knee.stl", "links/mir-base.stl", "links/r2-waist.stl", "links/tiago-base.stl"
LINKS, LARGEST_LINK = 240, 2_000_000  # files, and bytes


def refuted(path: Path, balls: np.ndarray, samples: int = 300_000) -> bool:
    geometry = read_shape(path)
    judge = Judge(geometry.vertices, geometry.faces)
    return judge.gap(balls, samples) > 0 or max(judge.past_hull(balls), judge.in_the_open(balls, EPS)) > EPS + ROUNDING


def timed(name: str, solid: str) -> tuple[int, float]:
    started = time.perf_counter()
    result = ballcover.cover(public(name), eps=EPS, solid=solid)
    seconds = time.perf_counter() - started
    if refuted(public(name), result.balls):
        raise SystemExit(f"the judge refutes the cover of {name} under {solid}")
    return len(result), seconds


def inside(quick: bool) -> None:
    counts = {name: timed(name, "inside")[0] for name in list(MOST_INSIDE)[: 1 if quick else None]}
    rows = [[name, count, f"{MOST_INSIDE[name]}, {met(count <= MOST_INSIDE[name])}"] for name, count in counts.items()]
    print_table("Under inside", ["Mesh", "Balls", "Target, at most"], rows)


def hollow(quick: bool) -> None:
    rows = [[name, *(timed(name, solid)[0] for solid in ("inside", "wrap"))] for name in HOLLOW[: 1 if quick else None]]
    print_table("Hollow parts", ["Mesh", "Balls under inside", "Under wrap"], rows)


def wrap(quick: bool) -> None:
    bunny = best_seconds(lambda: ballcover.cover(public("shapes/stanford-bunny.obj")), 2)
    runs = {name: timed(name, "wrap") for name in list(GRID_WRAP)[: 1 if quick else None]}
    ratios = {name: count / GRID_WRAP[name] for name, (count, _) in runs.items()}
    rows = [[name, count, f"{ratios[name]:.2f}", f"{seconds / bunny:.1f}"] for name, (count, seconds) in runs.items()]
    print_table("Under wrap", ["Mesh", "Balls", "Against the grid's", f"Time, in bunnies of {bunny:.2f} s"], rows)
    slowest, mean = max(runs, key=lambda name: runs[name][1]), geometric_mean(list(ratios.values()))
    print(
        f"\nMean ratio {mean:.2f}, at most 1: {met(mean <= 1)}. All within 1.15: {met(max(ratios.values()) <= 1.15)}."
    )
    print(f"None over 3 bunnies: {met(runs[slowest][1] <= 3 * bunny)}.")
    for name, eps in (slowest, EPS), ("links/g1-knee.stl", 0.01 if quick else 0.002):
        job = f"ballcover.cover({str(public(name))!r}, eps={eps}, solid='wrap')"
        count, peak = run_alone(f"import ballcover\nprint(len({job}))")
        print(f"{name} at {eps:.1%}: {count} balls in {peak:.2f} GB, at most 1: {met(peak <= 1)}.")


_DEFAULT_RUNS = """
import json, sys, warnings
sys.path.insert(0, {checkout!r})
import ballcover
from time import perf_counter
warnings.simplefilter("ignore")
def run(path):
    started = perf_counter()
    return len(ballcover.cover(path, eps={eps})), perf_counter() - started
paths = {paths!r}
for path in paths:
    ballcover.cover(path, eps=0.1, iterations=3000)
print(json.dumps([run(path) for path in paths]))
"""


def baseline(quick: bool) -> None:
    if not (other := os.environ.get("BALLCOVER_BASELINE")):
        return
    names = SHAPES.split()[: 1 if quick else None]
    paths = [str(public(f"shapes/{name}")) for name in names]
    jobs = [_DEFAULT_RUNS.format(checkout=str(checkout), eps=EPS, paths=paths) for checkout in (other, ROOT)]
    theirs, ours = np.min([[run_alone(job)[0] for job in jobs] for _ in range(2)], axis=0)
    table = zip([*names, "Total"], *(np.vstack([runs, runs.sum(axis=0)]) for runs in (theirs, ours)), strict=True)
    rows = [[name, *(f"{count:.0f} in {seconds:.2f} s" for count, seconds in runs)] for name, *runs in table]
    print_table("Default runs, the quicker of two", ["Shape", "Baseline", "This checkout"], rows)
    balls, seconds = ours.sum(axis=0) / theirs.sum(axis=0)
    print(f"\nRatio of balls {balls:.3f}, at most 1.02: {met(balls <= 1.02)}.")
    print(f"Ratio of time {seconds:.2f}, at most 1.1: {met(seconds <= 1.1)}.")


def verdicts(paths: list[Path], **limits: float) -> Iterator[tuple[str, str]]:
    for path in paths:
        for solid in "inside", "wrap":
            try:
                result = ballcover.cover(path, eps=EPS, solid=solid, **limits)
                passed = ballcover.check(path, result, eps=EPS, solid=solid).passed
                verdict = "refuted" if refuted(path, result.balls, 30_000) else "kept" if passed else "fails check"
            except ballcover.InputError:
                verdict = "refused"
            if verdict != "kept":
                print(f"{path} under {solid}: {verdict}", flush=True)
            yield solid, verdict


def print_verdicts(title: str, paths: list[Path], **limits: float) -> None:
    totals, kinds = Counter(verdicts(paths, **limits)), ("kept", "refuted", "fails check", "refused")
    rows = [[solid, *(totals[solid, kind] for kind in kinds)] for solid in ("inside", "wrap")]
    print_table(f"The promise on {len(paths)} {title}", ["Solid", *kinds], rows)


def files(quick: bool) -> None:
    paths = [path for path in sorted(public("").rglob("*")) if path.suffix.lower() in (".stl", ".obj", ".ply")]
    paths = [path for path in paths if path.stat().st_size > 100]
    print_verdicts("public meshes", paths[: 2 if quick else None])


def links(quick: bool) -> None:
    if folder := os.environ.get("BALLCOVER_LINKS"):
        paths = [path for path in sorted(Path(folder).rglob("*")) if path.suffix.lower() in (".stl", ".obj", ".dae")]
        distinct = {hashlib.sha256(p.read_bytes()).digest(): p for p in paths if p.stat().st_size <= LARGEST_LINK}
        drawn = random.Random(0).sample(list(distinct.values()), min(2 if quick else LINKS, len(distinct)))
        print_verdicts("links, by their first cover", drawn, time=0)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (inside, hollow, wrap, baseline, files, links)}
    arguments = parse_arguments(__doc__, parts)
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    warm_up()
    for part in arguments.parts:
        parts[part](arguments.quick)
