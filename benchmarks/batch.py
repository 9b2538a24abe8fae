"""A batch of 100 meshes on two workers against one, in local processes and on a Dask cluster on loopback."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from common import met, parse_arguments, print_table

import ballcover

TARGET = 1.7
OPTIONS: dict[str, Any] = {"eps": 0.04, "threads": 1}
ROUNDS = 2  # of one worker and then two; the best time of each counts, since a virtual machine's speed drifts


def write_pebbles(folder: Path, count: int) -> None:
    """Lumpy spheres of 1,280 triangles, no two alike."""
    folder.mkdir()
    sphere, random = trimesh.creation.icosphere(3), np.random.default_rng(0)
    for number in range(count):
        waves = np.sin(sphere.vertices @ random.normal(0, 2, (3, 6)) + random.uniform(0, 2 * np.pi, 6))
        vertices = sphere.vertices * (1 + 0.1 * waves.sum(axis=1, keepdims=True)) * random.uniform(0.5, 1.5, 3)
        trimesh.Trimesh(vertices, sphere.faces).export(folder / f"{number:03}.ply")


def timed(shapes: Path, **where: Any) -> tuple[float, list[bytes]]:
    """Seconds for the whole call, with the start of the processes that do the work, and every file's balls."""
    with tempfile.TemporaryDirectory() as output:
        started = time.perf_counter()
        rows = ballcover.cover_batch(shapes, output, format="npy", **where, **OPTIONS)
        seconds = time.perf_counter() - started
        if failures := [row.message for row in rows if row.status != "done"]:
            raise SystemExit("\n".join(failures))
        return seconds, [row.outputs[0].read_bytes() for row in rows]


def on_local(shapes: Path, workers: int) -> tuple[float, list[bytes]]:
    return timed(shapes, workers=workers)


def on_dask(shapes: Path, workers: int) -> tuple[float, list[bytes]]:
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **loopback) as cluster:
        return timed(shapes, scheduler=cluster.scheduler_address)


def main() -> None:
    places = {"local": on_local, "dask": on_dask}
    arguments = parse_arguments(__doc__, places)
    count = 6 if arguments.quick else 100
    with tempfile.TemporaryDirectory() as folder:
        shapes = Path(folder) / "pebbles"
        write_pebbles(shapes, count)
        ballcover.cover(shapes / "000.ply", **OPTIONS)  # compiles the kernels
        rounds = {name: [places[name](shapes, workers) for workers in (1, 2) * ROUNDS] for name in arguments.parts}
    expected = rounds[arguments.parts[0]][0][1]
    rows = []
    for name, turns in rounds.items():
        seconds, balls = zip(*turns, strict=True)
        one, two = min(seconds[::2]), min(seconds[1::2])
        same = "yes" if all(each == expected for each in balls) else "**no**"
        rows.append(
            (name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}×", f"{TARGET}×", met(one / two >= TARGET), same)
        )
    header = "Where", "One worker", "Two workers", "Speed-up", "Target", "", "Same balls"
    print_table(f"A batch of {count} meshes at eps {OPTIONS['eps']}", header, rows)


if __name__ == "__main__":
    main()
