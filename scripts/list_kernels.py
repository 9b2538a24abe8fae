"""Write ballcover/base/kernel_list.json. Run it after adding a kernel, or changing the types that one takes."""

import json
import os
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ARM = "robot data/robot/arm.urdf"
# A kernel belongs to the first group whose commands call it. Nearly every first run waits for the first group.
COMMANDS = {
    "first covers": ["OUT/open.ply --eps 0.05 --time 0"],
    "searches": ["data/organic.ply --eps 0.02", "data/bracket.stl --eps 0.05 -o OUT/a.json"],
    "counts and checks": [
        "data/bracket.stl --count 4",
        "data/bracket.stl --count 20 --time 0",
        "data/bracket.stl --eps 0.05 --time 0 --solid wrap",
        "check data/bracket.stl OUT/a.json",
        f"{ARM} --eps 0.1 --time 0 -o OUT/a.urdf",
    ],
    "clouds": ["data/cloud.ply --eps 0.05 --time 0"],
    "scans": ["data/depth.png --intrinsics data/camera.json --denoise --eps 0.05 --time 0"],
    "pictures": ["view data/bracket.stl OUT/a.json --png OUT/a.png", "view data/cloud.ply OUT/a.json --png OUT/b.png"],
    "clumps": ["data/organic.ply --count 4 --match-volume --iterations 1"],
    "planning": [f"{ARM} --eps 0.1 --time 0 -o OUT/a.srdf", f"{ARM} --plan --count 100 --iterations 6 -o OUT/b.urdf"],
    "set cover": [
        f"data/organic.ply --cover points --eps 0.03 --iterations 200 --bound --solver {solver}"
        for solver in ("greedy", "shuffled", "reweighted", "swap")
    ]
    + ["solve OUT/sets.txt --bound --iterations 200", "solve OUT/sets.txt --iterations 100000"],
}


def write_inputs(out: Path) -> None:
    import numpy as np
    import trimesh

    mesh, rng = trimesh.load_mesh(ROOT / "data/organic.ply"), np.random.default_rng(0)
    trimesh.Trimesh(mesh.vertices, mesh.faces[rng.random(len(mesh.faces)) > 0.05]).export(out / "open.ply")
    rows = [" ".join(map(str, [6, *(1 + rng.choice(60, 6, replace=False))])) for _ in range(80)]
    (out / "sets.txt").write_text("\n".join(["80 60", "1 " * 60, *rows, ""]))


def main(out: str) -> None:
    os.environ["NUMBA_CACHE_DIR"] = out
    from numba.core import event
    from numba.core.caching import NullCache

    from ballcover.base import precompiling
    from ballcover.base.compiler import remember_typing
    from ballcover.base.kernel_list import LIST_FILE, describe, name_of
    from ballcover.cli.main import main as run

    precompiling._untried.clear()
    remember_typing()
    write_inputs(Path(out))
    groups, records, homes, seconds = {}, {}, {}, Counter()
    for group, commands in COMMANDS.items():
        with event.install_recorder("numba:compile") as recorded:
            for command in commands:
                try:
                    run([word.replace("OUT", out) for word in command.split()])
                except SystemExit as stopped:
                    if stopped.code:
                        sys.exit(f"failed: {command}")
        depth = 0
        for moment, compiling in recorded.buffer:
            kernel, depth = compiling.data["dispatcher"], depth + compiling.is_start
            if kernel.__module__.startswith("ballcover.") and not isinstance(kernel._cache, NullCache):
                # One that another kernel calls comes last, or two processes would compile it at once.
                seconds[kernel] += (depth == 1) * (moment if compiling.is_end else -moment)
                homes.setdefault(kernel, group)
            depth -= compiling.is_end
    for group in COMMANDS:
        groups[group] = {
            name_of(kernel): [" ".join(describe(kind, records) for kind in each) for each in kernel.signatures]
            for kernel, _ in seconds.most_common()
            if homes[kernel] == group
        }
        print(group, [(kernel.__name__, round(seconds[kernel], 1)) for kernel in homes if homes[kernel] == group])
    LIST_FILE.write_text(json.dumps({"groups": groups, "records": dict(sorted(records.items()))}, indent=1) + "\n")


if __name__ == "__main__":
    os.chdir(ROOT)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
