"""How few balls, and how small an error, on public meshes. The independent judge measures every cover."""

import itertools
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
from common import geometric_mean, judge, met, parse_arguments, print_table, public, warm_up

import ballcover
from ballcover.search import tuning

SHAPES = "stanford-bunny.obj spot.obj fandisk.obj rocker-arm.obj teapot.obj horse.ply panda-link5.stl ur5-forearm.stl"
TOTALS = {0.01: 1640, 0.02: 562}
DEFAULT_AIMS = {0.01: 1310, 0.02: 495}
# Errors at 16 and 64 balls that a search on fixed poles reached; ours may be at most 5% above them.
POLE_ERRORS = {
    "spot.obj": (0.0397, 0.0129),
    "fandisk.obj": (0.0704, 0.0354),
    "rocker-arm.obj": (0.0846, 0.0339),
    "panda-link5.stl": (0.0354, 0.0145),
    "ur5-forearm.stl": (0.0371, 0.0200),
}

QUICK_SECONDS = 1
MORPHIT_RATIO = 0.47
JUDGES_ROUNDING = 1e-6


def path_of(name: str) -> Path:
    return public(f"shapes/{name}")


def judged(name: str, eps: float, seconds: float | None) -> ballcover.Cover:
    result = ballcover.cover(path_of(name), eps=eps, time=seconds)
    gap, overshoot = judge(path_of(name), result.balls)
    if gap > 0 or overshoot > eps + JUDGES_ROUNDING:
        raise SystemExit(f"{name} at {eps}: the judge finds gap {gap} and overshoot {overshoot}")
    return result


def judged_size(name: str, eps: float, seconds: float | None) -> int:
    return len(judged(name, eps, seconds))


def default(limit: float) -> None:
    """The peer for time is our search by swaps and thinning alone, which a cover too small for hopping gets."""
    rows, totals = [], np.zeros((len(DEFAULT_AIMS), 2, 2))
    for name in SHAPES.split()[: None if limit > QUICK_SECONDS else 1]:
        rows.append([name])
        for column, eps in enumerate(DEFAULT_AIMS):
            ours = judged(name, eps, None)
            with mock.patch.object(tuning, "HOPPED_BALLS", (0, 0)):
                peer = ballcover.cover(path_of(name), eps=eps)
            totals[column] += [(len(run), run.seconds) for run in (ours, peer)]
            rows[-1] += [f"{len(run)} in {run.seconds:.1f} s" for run in (ours, peer)]
    sizes, times = ["Total"], ["Time"]
    for ((size, seconds), (their_size, their_seconds)), most in zip(totals, DEFAULT_AIMS.values(), strict=True):
        sizes += [f"{size:.0f}; at most {most}, {met(size <= most)}", f"{their_size:.0f}"]
        times += [f"{seconds / their_seconds:.2f}; at most 1, {met(seconds <= their_seconds)}", "1"]
    print_table("Default runs", ["Shape", "1%", "Without hopping", "2%", "Without hopping"], [*rows, sizes, times])


def counts(seconds: float) -> None:
    sizes = {name: [judged_size(name, eps, seconds) for eps in TOTALS] for name in SHAPES.split()}
    totals = np.sum(list(sizes.values()), axis=0)
    targets = [f"{most}, {met(total <= most)}" for total, most in zip(totals, TOTALS.values(), strict=True)]
    rows = [*([name, *row] for name, row in sizes.items()), ["Total", *totals], ["Target, at most", *targets]]
    print_table(f"Balls after {seconds:g} s", ["Shape", "1%", "2%"], rows)


def awkward(seconds: float) -> None:
    finger = judged_size("xarm-finger.stl", 0.02, 2 * seconds)
    rows = [["xarm-finger.stl", f"--time {2 * seconds:g}", finger, f"at most 200, {met(finger <= 200)}"]]
    for name in ("beetle.obj", "alligator.obj", "xarm-gripper-base.stl"):
        rows.append([name, "default", judged_size(name, 0.02, None), "the judge agrees, met"])
    print_table("Assemblies, sheets and broken shells at 2%", ["Shape", "Run", "Balls", "Target"], rows)


def morphit_runs(name: str, count: int) -> Iterator[tuple[float, float]]:
    """Each preset's error and seconds."""
    import morphit_rs

    mesh = morphit_rs.Mesh.load(str(path_of(name)))
    for preset in morphit_rs.presets():
        started = time.perf_counter()
        packed = morphit_rs.pack(mesh, morphit_rs.Config.preset(preset, num_spheres=count, seed=0, device="cpu"))
        seconds = time.perf_counter() - started
        yield sum(judge(path_of(name), np.column_stack([packed.centers, packed.radii]))), seconds


def errors(seconds: float) -> None:
    rows, ratios, ahead, near_poles = [], {}, True, True
    for name, (column, count) in itertools.product(SHAPES.split(), enumerate((16, 64))):
        theirs, their_seconds = min(morphit_runs(name, count))
        # A search ends with the slice of work under way, so it is given less than it may take.
        results = [ballcover.cover(path_of(name), count=count, time=limit) for limit in (seconds, their_seconds / 2)]
        ours, hurried = (sum(judge(path_of(name), result.balls)) for result in results)
        ratios[name, count] = ours / theirs
        ahead &= max(ours, hurried) < theirs and results[1].seconds <= their_seconds
        near_poles &= name not in POLE_ERRORS or ours <= 1.05 * POLE_ERRORS[name][column]
        figures = f"{ours:.4f}", f"{theirs:.4f} in {their_seconds:.2f} s", f"{ours / theirs:.2f}"
        rows.append([name, count, *figures, f"{hurried:.4f} in {results[1].seconds:.2f} s"])
    header = ["Shape", "Balls", f"Ours, {seconds:g} s", "morphit-rs", "Ratio", "Ours within its time"]
    print_table("Gap plus overshoot, as a fraction of the diagonal", header, rows)
    with_poles = [ratio for (name, _), ratio in ratios.items() if name in POLE_ERRORS]
    means = geometric_mean(list(ratios.values())), geometric_mean(with_poles)
    print(f"\nGeometric mean of the ratios: {means[0]:.3f}, and {means[1]:.3f} on {', '.join(POLE_ERRORS)}.")
    print(f"Both at most {MORPHIT_RATIO}: {met(max(means) <= MORPHIT_RATIO)}.")
    print(f"Ahead on every shape, within its time too: {met(ahead)}.")
    print(f"Within 5% of fixed poles, or better: {met(near_poles)}.")


if __name__ == "__main__":
    parts = {"default": default, "counts": counts, "awkward": awkward, "errors": errors}
    arguments = parse_arguments(__doc__, parts)
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    warm_up()
    for part in arguments.parts:
        parts[part](QUICK_SECONDS if arguments.quick else 10)
