"""What the benchmark scripts share: paths, tables, timing, memory and the independent judge."""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "benchmarks" / "out"
DATA_VARIABLE = "BALLCOVER_DATA"

sys.path.insert(0, str(ROOT))  # this checkout's package, and the tests' judge


def public(name: str) -> Path:
    """A file of the public data, such as "shapes/spot.obj"."""
    folder = os.environ.get(DATA_VARIABLE)
    if not (folder and Path(folder, name).exists()):
        sys.exit(
            f"{name} is missing: give --data or {DATA_VARIABLE}; docs/benchmarks.md says where the data comes from"
        )
    return Path(folder, name)


def parse_arguments(description: str | None, parts: Iterable[str] = ()) -> argparse.Namespace:
    """Read `--quick`, `--data` and the names of the parts to run (all, when none is named)."""
    parts = list(parts)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a short run, to see that the script works")
    parser.add_argument("--data", metavar="FOLDER", help=f"the public data; by default ${DATA_VARIABLE}")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts) or 'none'}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if arguments.data:  # as a variable, it reaches child processes too
        os.environ[DATA_VARIABLE] = os.path.abspath(arguments.data)
    arguments.parts = arguments.parts or parts
    return arguments


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_parts(description: str | None, parts: Mapping[str, tuple[Callable, str, Sequence[str]]]) -> None:
    """A table for each part that the command line asks for. A part is its rows' function, its title and its header."""
    arguments = parse_arguments(description, parts)
    for part in arguments.parts:
        rows, title, header = parts[part]
        print_table(title, header, rows(arguments.quick))


def met(condition: bool) -> str:
    return "met" if condition else "**not met**"


def geometric_mean(values: Sequence[float]) -> float:
    return math.exp(sum(map(math.log, values)) / len(values))


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def run_alone(code: str) -> tuple[Any, float]:
    """Run Python code in a new process. Return the JSON that it prints, and its peak memory in GB."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "benchmarks")])}
    # The process reads its own high-water mark: the one that a parent can ask for starts at the parent's size.
    peak = "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    command = [sys.executable, "-c", f"{code}\n{peak}"]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    *_, printed, kibibytes = done.stdout.splitlines()
    return json.loads(printed), int(kibibytes) * 1024 / 1e9


def judge(shape: Path, balls: Iterable[Sequence[float]]) -> tuple[float, float]:
    """Gap and overshoot of rows (x, y, z, radius), as fractions of the diagonal, by the independent judge.

    An open mesh is first closed by the package's lids, since the promise is measured from those.
    """
    import trimesh

    from tests.judge import Judge
    from tests.lidded import closed_mesh

    mesh, rows = trimesh.load_mesh(shape, process=False), [list(row) for row in balls]
    solid = Judge(*closed_mesh(mesh.vertices, mesh.faces))
    return Judge(mesh.vertices, mesh.faces).gap(rows), solid.overshoot(rows)


def warm_up() -> None:
    """Compile or load the kernels of a cover, so that no timing includes that."""
    import ballcover

    ballcover.cover(ROOT / "data" / "bracket.stl", eps=0.1, iterations=3000)


def paper_instance(shape: Any, eps: float) -> Any:
    """The paper's set cover instance: the shape's vertices, and the ball at each one's pole."""
    from ballcover import Coverer
    from ballcover.base.options import Method
    from ballcover.search.paper import OnPoles

    return OnPoles(Coverer(shape, cover="points")._searches.family(), eps, Method()).instance
