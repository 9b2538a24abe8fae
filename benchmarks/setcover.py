"""The default set cover solver against its targets, OR-Tools, HiGHS and reference.cpp.

Parts: `ours` and `peers` fill their columns of one table, and are compared when both run. `race` needs g++.
The peers come with the `bench` extra. They run side by side, as each searches on one core.
"""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.sparse
from common import met, parse_arguments, print_table
from instances import as_matrix, library_instance, require_cover, run_reference, shape_instance

from ballcover.base.arrays import Floats
from ballcover.base.workers import Workers
from ballcover.setcover import solve
from ballcover.setcover.instance import Instance

PEERS = {"ortools": "OR-Tools", "highs": "HiGHS"}
GRACE_SECONDS = 15  # past its limit, for loading and overrunning, after which a peer counts as having no cover
QUICK_SHARE = 0.025  # of the time


class Case(NamedTuple):
    name: str
    unicost: bool
    most_cost: int
    seconds: float = 20
    least_bound: int = 0


CASES = [
    Case("scpclr12", True, 23),
    Case("scpclr13", True, 23),
    Case("scpcyc08", True, 344),
    Case("scpcyc10", True, 1806),
    Case("scpcyc11", True, 4084),
    Case("scp41", True, 38),
    Case("scpa1", True, 39),
    Case("scpnre1", True, 17),
    Case("scpnrg1", True, 62),
    Case("scp41", False, 429),
    Case("scpa1", False, 253),
    Case("scpnre1", False, 29),
    Case("scpnrg1", False, 178),
    Case("rail507", False, 180),
    Case("bunny", True, 160, seconds=30, least_bound=140),
]


def covers(cases: list[Case], share: float, ours: bool, peers: bool) -> None:
    header = ["Instance", "Costs", "Seconds"]
    header += ["Cost", "Found after (s)", "Lower bound", "Target", ""] * ours
    header += list(PEERS.values()) * peers + ["No worse than either"] * (ours and peers)
    rows = (list(_cells(case, case.seconds * share, ours, peers)) for case in cases)
    print_table("Set cover in equal time", header, rows)


def _cells(case: Case, seconds: float, ours: bool, peers: bool) -> Iterator[object]:
    is_shape = case.name == "bunny"
    instance, costs = (shape_instance("bunny", 0.01), None) if is_shape else library_instance(case.name, case.unicost)
    costs = np.ones(instance.set_count) if costs is None else costs
    yield from ("bunny 1%" if is_shape else case.name, "unit" if case.unicost else "file's", f"{seconds:g}")
    if ours:
        solution = solve(instance, costs, time=seconds, bound=True)
        require_cover(instance, solution.sets)
        yield from (f"{solution.cost:g}", f"{solution.history[-1].seconds:.2f}", f"{solution.lower_bound:g}")
        yield f"≤ {case.most_cost}" + (f", bound ≥ {case.least_bound}" if case.least_bound else "")
        yield met(solution.cost <= case.most_cost and solution.lower_bound >= case.least_bound)
    if peers:
        theirs = _peer_costs(instance, costs, seconds)
        yield from (f"{cost:g}" if cost < math.inf else "no cover" for cost in theirs)
        if ours:
            yield met(solution.cost <= min(theirs))


def _peer_costs(instance: Instance, costs: Floats, seconds: float) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder) / "matrix.npz", Path(folder) / "costs.npy"
        scipy.sparse.save_npz(paths[0], as_matrix(instance), compressed=False)
        np.save(paths[1], costs)

        def run(peer: str) -> float:
            command = [sys.executable, Path(__file__).with_name("setcover_peers.py"), peer, *paths, str(seconds)]
            try:
                done = subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=seconds + GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                return math.inf
            if (sets := json.loads(done.stdout)) is None:
                return math.inf
            require_cover(instance, sets)
            return float(costs[sets].sum())

        return Workers().map(run, list(PEERS))


def race(seconds: float) -> None:
    bunny = shape_instance("bunny", 0.01)
    taken, size = run_reference(bunny, seconds)
    solution = solve(bunny, time=seconds, threads=1, callback=lambda best: best.size <= size)
    ours = next((entry.seconds for entry in solution.history if entry.size <= size), math.inf)
    print_table(
        "Time to the size that the C++ reference has on the bunny at 1%, one thread",
        ["Sets", "Seconds, C++", "Seconds", "Faster by", "Target", ""],
        [[size, f"{taken:.1f}", f"{ours:.3f}", f"{taken / ours:.0f}×", "100× after 10 s", met(100 * ours <= seconds)]],
    )


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, ["ours", "peers", "race"])
    if {"ours", "peers"} & set(arguments.parts):
        chosen, time_share = (CASES[:-1:3], QUICK_SHARE) if arguments.quick else (CASES, 1)
        covers(chosen, time_share, "ours" in arguments.parts, "peers" in arguments.parts)
    if "race" in arguments.parts:
        race(1 if arguments.quick else 10)
