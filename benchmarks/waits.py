"""Where users wait: a few balls at once, the first cover, very many balls, flat faces, and the first run."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import trimesh
from common import ROOT, best_seconds, geometric_mean, judge, met, parse_arguments, print_table, public, warm_up

import ballcover
from ballcover.formats.records import Geometry
from ballcover.formats.shape_files import read_shape

BUNNY = "shapes/stanford-bunny.obj"
HELD = "spot.obj", "panda-link5.stl", "ur5-forearm.stl", "fandisk.obj", "teapot.obj", "stanford-bunny.obj"
COUNTS = 1, 2, 4, 8, 12, 16, 17, 32, 64
MOST_TIME, MOST_ERROR, JUDGED_UP_TO = 0.3, 1.15, 16
CLOSED_AIM, OPEN_AIMS = 0.2, {"teapot.obj": None, "stanford-bunny.obj": 0.5}  # of morphit-rs's time
CUBE_AIM = 828
WARM_AIM, COLD_AIM = 1.6, 12  # times `import numba, scipy.spatial`


def timed(work: Callable[[], object]) -> tuple[object, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def held_meshes(quick: bool) -> dict[str, tuple[Geometry, object]]:
    """Each in memory, as we read it and as morphit-rs does."""
    import morphit_rs

    meshes = {"A box": trimesh.creation.box([0.2, 0.1, 0.05]), "A can": trimesh.creation.cylinder(0.04, 0.12)}
    meshes |= {name: trimesh.load_mesh(public(f"shapes/{name}")) for name in HELD[: 1 if quick else None]}
    held = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, mesh in meshes.items():
            mesh.export(path := Path(folder, "mesh.obj"))
            held[name] = read_shape(path), morphit_rs.Mesh.load(str(path))
    return held


def race(shape: Geometry, theirs: object, count: int) -> tuple[float, float]:
    """Our seconds for a first cover, and their ratio to those of morphit-rs's default preset."""
    import morphit_rs

    config = morphit_rs.Config.preset("MorphIt-B", num_spheres=count, seed=0, device="cpu")
    ours = best_seconds(partial(ballcover.cover, shape, count=count, time=0))
    return ours, ours / best_seconds(partial(morphit_rs.pack, theirs, config), 2)


def sketch(quick: bool) -> None:
    rows = []
    for name, mesh in held_meshes(quick).items():
        races, most = [race(*mesh, count) for count in (4, 16)], OPEN_AIMS.get(name, CLOSED_AIM)
        aim = f"at most {most}, {met(max(ratio for _, ratio in races) <= most)}" if most else "none"
        rows.append([name, *(f"{ratio:.2f}, in {1000 * seconds:.0f} ms" for seconds, ratio in races), aim])
    print_table("`count=N, time=0`. Time, against morphit-rs's", ["Mesh", "4 balls", "16", "Aim"], rows)


def few(quick: bool) -> None:
    meshes, counts = held_meshes(quick), (1, 4) if quick else COUNTS
    times, errors, ours = (np.zeros((len(meshes), len(counts))) for _ in range(3))
    for row, (shape, theirs) in enumerate(meshes.values()):
        for column, count in enumerate(counts):
            ours[row, column], times[row, column] = race(shape, theirs, count)
            if count <= JUDGED_UP_TO:
                hurried, default = (ballcover.cover(shape, count=count, time=limit) for limit in (0, None))
                errors[row, column] = hurried.eps / default.eps
    for title, table, most in (
        ("Time, against morphit-rs's", times, MOST_TIME),
        ("Error, against the default run's", errors, MOST_ERROR),
    ):
        shown = table[:, table.any(axis=0)]
        rows = [[name, *(f"{ratio:.2f}" for ratio in row)] for name, row in zip(meshes, shown, strict=True)]
        rows.append(["Geometric mean", *(f"{geometric_mean(column):.2f}" for column in shown.T)])
        rows.append([f"All at most {most}", *(met(column.max() <= most) for column in shown.T)])
        print_table(f"`count=N, time=0`. {title}", ["Balls", *map(str, counts[: shown.shape[1]])], rows)
    print(
        f"\nOur median milliseconds: {dict(zip(counts, np.median(1000 * ours, axis=0).round().tolist(), strict=True))}"
    )


def first(quick: bool) -> None:
    bunny = trimesh.load_mesh(public(BUNNY))
    cloud = np.array(trimesh.sample.sample_surface(bunny, 30_000, seed=0)[0])
    jobs = {
        "The bunny, 1%": partial(ballcover.cover, read_shape(public(BUNNY))),
        "30,000 points of it, 1%": partial(ballcover.cover, cloud),
        "teapot, 1%": partial(ballcover.cover, read_shape(public("shapes/teapot.obj"))),
        "xarm-finger, 2%": partial(ballcover.cover, read_shape(public("shapes/xarm-finger.stl")), eps=0.02),
        "capsule.urdf, 2%": partial(ballcover.cover_robot, public("faults/capsule.urdf"), eps=0.02),
    }
    rows = []
    for name, job in jobs.items():
        results = [job(time=0), job()]
        sizes = [result.count if isinstance(result, ballcover.RobotCover) else len(result) for result in results]
        hurried, default = best_seconds(partial(job, time=0), 1 if quick else 3), best_seconds(job, 1 if quick else 2)
        verdicts = met(sizes[0] <= 1.6 * sizes[1]), met(hurried <= default / 4)
        figures = (
            f"{sizes[0] / sizes[1]:.2f}, {verdicts[0]}",
            f"{hurried:.2f} s",
            f"{hurried / default:.2f}, {verdicts[1]}",
        )
        rows.append([name, *sizes, *figures])
    header = ["Shape", "First cover", "Default run", "Ratio, at most 1.6", "Time", "Share, at most 0.25"]
    print_table("The first cover", header, rows)


def many(quick: bool) -> None:
    shape, rows, costs = read_shape(ROOT / "data" / "bracket.stl"), [], []
    for eps in (0.01, 0.003) if quick else (0.003, 0.0003):
        result, seconds = timed(partial(ballcover.cover, shape, eps=eps, time=0))
        costs.append(seconds / len(result))
        rows.append([eps, f"{len(result):,}", f"{seconds:.1f} s", f"{1000 * costs[-1]:.2f} ms"])
    rows.append(["Ratio", "", "", f"{costs[1] / costs[0]:.2f}; at most 1.3, {met(costs[1] <= 1.3 * costs[0])}"])
    print_table("data/bracket.stl with `--time 0`", ["eps", "Balls", "Time", "For each ball"], rows)


def flat(quick: bool) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for extents in ([1, 1, 1], [1, 0.5, 0.25], [1, 0.7, 0.04])[: 1 if quick else None]:
            trimesh.creation.box(extents).export(path := Path(folder, "box.ply"))
            result = ballcover.cover(path, tolerance=0.01)
            gap, overshoot = judge(path, result.balls)
            if gap > 0 or overshoot > result.eps + 1e-6:
                raise SystemExit(f"{extents}: the judge finds gap {gap} and overshoot {overshoot}")
            target = f"under {CUBE_AIM}, {met(len(result) < CUBE_AIM)}" if len(set(extents)) == 1 else ""
            longer = len(ballcover.cover(path, tolerance=0.01, time=2 if quick else 20))
            rows.append(
                [
                    " × ".join(map(str, extents)),
                    result.greedy_size,
                    len(result),
                    f"{result.seconds:.1f} s",
                    longer,
                    target,
                ]
            )
    print_table(
        "Boxes at a tolerance of 0.01", ["Box", "First cover", "Default run", "Time", "`--time 20`", "Target"], rows
    )


def command_seconds(cache: Path, *arguments: object, cores: set[int] | None = None) -> float:
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    pinned = partial(os.sched_setaffinity, 0, cores or os.sched_getaffinity(0))
    command = [sys.executable, *map(str, arguments)]
    return timed(partial(subprocess.run, command, env=environment, capture_output=True, check=True, preexec_fn=pinned))[
        1
    ]


def command(quick: bool) -> None:
    """The warm command and the imports take turns, and the best of each counts."""
    with tempfile.TemporaryDirectory() as folder:
        ours = partial(
            command_seconds,
            Path(folder),
            "-m",
            "ballcover",
            public(BUNNY),
            "--time",
            0,
            "-o",
            Path(folder, "balls.json"),
        )
        imports = partial(command_seconds, Path(folder), "-c", "import numba, scipy.spatial")
        cold = ours()
        warm, bare = np.min([(ours(), imports()) for _ in range(1 if quick else 5)], axis=0)
    rows = [
        [name, f"{seconds:.2f} s", f"{seconds / bare:.2f}", f"at most {most}, {met(seconds <= most * bare)}"]
        for name, seconds, most in (("Warm", warm, WARM_AIM), ("Cold", cold, COLD_AIM))
    ]
    title = f"The bunny's first cover as a command, against {bare:.2f} s for `import numba, scipy.spatial`"
    print_table(title, ["Cache", "Time", "Ratio", "Aim"], rows)


def startup(_: bool) -> None:
    """Each line starts where the one before left the cache, but for the last, which has one core and a new cache."""
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: object, cache: str = "cache", cores: set[int] | None = None) -> float:
            return command_seconds(Path(folder, cache), "-m", "ballcover", *arguments, cores=cores)

        shape = public(BUNNY), "--time", 0, "-o", Path(folder, "balls.json")
        robot = "robot", ROOT / "data/robot/arm.urdf", "--eps", 0.05, "--time", 0, "-o", Path(folder, "arm.urdf")
        commands = {
            "The bunny's first cover, compiling": shape,
            "The same again": shape,
            "Then a robot": robot,
            "The same robot again": robot,
            "`--help`": ["--help"],
        }
        rows = [[name, f"{run(*words):.2f} s"] for name, words in commands.items()]
        one_core = {min(os.sched_getaffinity(0))}
        alone = sum(run(*words, cache="other", cores=one_core) for words in (shape, robot))
        print_table(
            "Whole commands", ["", "Time"], [*rows, ["Bunny and robot, compiling on one core", f"{alone:.2f} s"]]
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sketch, few, first, many, flat, command, startup)}
    arguments = parse_arguments(__doc__, parts)
    warnings.simplefilter("ignore", ballcover.BallcoverWarning)
    warm_up()
    for name in arguments.parts:
        parts[name](arguments.quick)
