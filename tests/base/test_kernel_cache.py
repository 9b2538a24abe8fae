"""Faults in the kernel cache are misses."""

import errno
import logging
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from ballcover.base import kernel_cache
from ballcover.base.kernels import kernel
from tests.conftest import ROOT

# Both runs have read the empty index before either writes it, so both take the same number for their data file.
FIRST_RUN = """
import ast, sys
from numba.core.caching import IndexDataCacheFile
from ballcover.base.kernels import kernel

def wait_before(method):
    def waiting(*arguments):
        print(method.__name__, flush=True)
        input()
        method(*arguments)
    setattr(IndexDataCacheFile, method.__name__, waiting)

@kernel
def twice(number):
    return 2 * number

if len(sys.argv) == 2:
    wait_before(IndexDataCacheFile._save_index), wait_before(IndexDataCacheFile._save_data)
print(*(twice(ast.literal_eval(number)) for number in sys.argv[1:]), sum(twice.stats.cache_hits.values()))
print(*sorted(str(compiled.signature.args[0]) for compiled in twice.overloads.values()))
"""


def twice(number):
    return 2 * number


def result_and_hits():
    """As a new process would find the cache."""
    compiled = kernel(twice)
    return compiled(21), sum(compiled.stats.cache_hits.values())


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "cache_root", lambda: tmp_path)
    monkeypatch.setattr(kernel_cache._ForgivingCache, "_said", False)
    return tmp_path


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_a_miss_and_is_mended(root, suffix):
    assert result_and_hits() == (42, 0)
    (path,) = root.rglob(f"*.{suffix}")
    damages = [lambda _: b"", lambda content: content[: len(content) // 2], lambda content: bytes(len(content))]
    for damage in damages + [flip_a_bit] * (suffix == "nbc"):
        path.write_bytes(damage(path.read_bytes()))
        assert [result_and_hits(), result_and_hits()] == [(42, 0), (42, 1)]


def test_code_that_checks_bounds_and_code_that_does_not_are_kept_apart(root, monkeypatch):
    hits = []
    try:
        for setting in "0101":
            monkeypatch.setenv("NUMBA_BOUNDSCHECK", setting)
            numba.config.reload_config()
            hits.append(result_and_hits()[1])
    finally:
        monkeypatch.undo()
        numba.config.reload_config()
    assert hits == [0, 0, 1, 1]


def test_a_full_disk_is_a_miss_and_is_told_once(root, monkeypatch, caplog):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full_disk)
    with caplog.at_level(logging.INFO, "ballcover"):
        assert [result_and_hits(), result_and_hits()] == [(42, 0), (42, 0)]
    assert caplog.text.count("No space left") == 1
    assert not [path for path in root.rglob("*") if path.is_file()]


def test_a_file_in_a_folders_place_is_a_miss(root):
    kernel(twice)
    (folder,) = root.iterdir()
    folder.rename(root / "moved")
    folder.touch()
    assert [result_and_hits(), result_and_hits()] == [(42, 0), (42, 0)]


def test_two_first_runs_at_once_leave_no_wrong_code(python, tmp_path):
    Path(script := tmp_path / "first.py").write_text(FIRST_RUN)
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    options = {"env": {**os.environ, **cache, "PYTHONPATH": str(ROOT)}, "stdin": -1, "stdout": -1, "text": True}

    def step(run):
        print(file=run.stdin, flush=True)
        return run.stdout.readline().strip()

    with (
        subprocess.Popen([sys.executable, script, "21"], **options) as whole,
        subprocess.Popen([sys.executable, script, "1.25"], **options) as real,
    ):
        assert [run.stdout.readline() for run in (whole, real)] == ["_save_index\n"] * 2
        # The index that stays is one run's, and the data file is the other's.
        assert [step(run) for run in (whole, real, real, whole)] == ["_save_data", "_save_data", "2.5 0", "42 0"]
    later = [python(script, "1.25", "21", env=cache).stdout.splitlines() for _ in range(2)]
    assert later == [["2.5 42 0", "float64 int64"], ["2.5 42 2", "float64 int64"]]


LOADING = """
import sys
import numpy as np
from ballcover.base.kernels import kernel, lean

@lean
def first(numbers):
    return numbers[0]

@kernel
def total(count):
    return np.ones(count).sum()

print(first(np.ones(2)), "numba.np.linalg" in sys.modules, total(3), sum(total.stats.cache_hits.values()))
"""


def test_only_a_kernel_that_makes_arrays_loads_the_compiler_when_it_comes_from_the_cache(python, tmp_path):
    (script := tmp_path / "loading.py").write_text(LOADING)
    runs = [python(str(script), env={"NUMBA_CACHE_DIR": str(tmp_path)}).stdout.split() for _ in range(2)]
    assert runs == [["1.0", "True", "3.0", "0"], ["1.0", "False", "3.0", "1"]]
