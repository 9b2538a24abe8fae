"""The set cover instances of the benchmarks, and the C++ reference that runs on them."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import scipy.sparse
from common import OUT, ROOT, paper_instance, public

from ballcover.base.arrays import Floats
from ballcover.formats.instances.files import read_instance
from ballcover.setcover.inputs import as_instance
from ballcover.setcover.instance import Instance

SCANS = {"bunny": "stanford-bunny.obj", "horse": "horse.ply"}


def library_instance(name: str, unicost: bool = True) -> tuple[Instance, Floats | None]:
    matrix, costs = read_instance(public(f"setcover/{name}.txt"), unicost)
    return as_instance(matrix), costs


def shape_path(name: str) -> Path:
    return public(f"shapes/{SCANS[name]}") if name in SCANS else ROOT / "data" / f"{name}.ply"


@cache
def shape_instance(name: str, eps: float) -> Instance:
    """The instance that `--cover points` solves, in memory both ways."""
    return as_instance(paper_instance(shape_path(name), eps))


def as_matrix(instance: Instance) -> scipy.sparse.csc_array:
    offsets, entries = instance.members
    arrays = np.ones(len(entries), bool), entries.astype(np.int32), offsets.astype(np.int64)
    return scipy.sparse.csc_array(arrays, shape=(instance.element_count, instance.set_count)).sorted_indices()


def require_cover(instance: Instance, sets: object) -> None:
    if not as_matrix(instance)[:, sets].sum(axis=1).all():
        sys.exit("a solver returned sets that are no cover")


def run_reference(instance: Instance, seconds: float, iterations: int = -1) -> tuple[float, int]:
    """The seconds that reference.cpp took, by its own clock, and the size that it reached."""
    matrix = as_matrix(instance)
    header = np.concatenate([matrix.shape, matrix.indptr]).astype(np.int64)
    content = header.tobytes() + matrix.indices.astype(np.int32).tobytes()
    command = [_compiled_reference(), "/dev/stdin", str(seconds), str(iterations)]
    *_, taken, _, size = subprocess.run(command, input=content, stdout=subprocess.PIPE, check=True).stdout.split()
    return float(taken), int(size)


@cache
def _compiled_reference() -> Path:
    OUT.mkdir(exist_ok=True)
    source = ROOT / "benchmarks" / "reference.cpp"
    subprocess.run(["g++", "-O3", "-march=native", "-o", OUT / "reference", source], check=True)
    return OUT / "reference"
