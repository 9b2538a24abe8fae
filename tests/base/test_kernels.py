"""The kernel cache, tried on a small package of its own in new processes."""

import os

import pytest

CALLER = """
import logging, time
from ballcover.base.kernels import clock, kernel
from callee import number
@kernel
def twice():
    return 2 * number()
wall, own = time.perf_counter(), clock()
print(twice(), sum(twice.stats.cache_hits.values()), (clock() - own) / (time.perf_counter() - wall))
"""
CALLEE = "from ballcover.base.kernels import kernel\n@kernel\ndef number():\n    return {}\n"


def test_cache_is_used_and_sees_a_change_in_another_file(python, tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    runs = []
    for number in (1, 1, 22):
        if not runs or number != 1:
            (tmp_path / "callee.py").write_text(CALLEE.format(number))
        runs.append(python(tmp_path / "caller.py", env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")}).stdout.split())
    assert [run[:2] for run in runs] == [["2", "0"], ["2", "1"], ["44", "0"]]
    assert float(runs[0][2]) < 0.9  # the clock stood still while it compiled


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="folders have no owner here")
def test_a_folder_that_cannot_be_made_or_is_anothers_is_passed_over(monkeypatch, tmp_path):
    from ballcover.base import kernel_cache as kernels

    (tmp_path / "file").touch()
    monkeypatch.setattr(kernels, "_cache_folders", lambda: iter([tmp_path / "file" / "cache", tmp_path / "cache"]))
    assert kernels.cache_root.__wrapped__() == tmp_path / "cache"
    monkeypatch.setattr(os, "getuid", lambda: 54321)
    assert kernels.cache_root.__wrapped__() is None
