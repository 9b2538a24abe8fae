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
RENAMED = """
import numpy as np
from numba.core import codegen
for kind in [each for each in vars(codegen).values() if isinstance(each, type) and each.__module__ == codegen.__name__]:
    for method in [each for each in vars(kind).values() if hasattr(each, "__code__")]:
        names = tuple("renamed" if each == "{name}" else each for each in method.__code__.co_names)
        method.__code__ = method.__code__.replace(co_names=names)
{owner}.renamed = {owner}.{name}
del {owner}.{name}
from ballcover.base import kernels, precompiling
from ballcover.shapes.queries import nearest, tree
precompiling._untried.clear()
one = tree.Tree(np.array([[3.0, 4, 0]]), False, np.zeros((5, 3)), np.array([[0, 1, 0]]))
print(kernels.compiler, nearest.nearest(one, np.zeros((1, 3))).distances[0])
"""


def test_cache_is_used_and_sees_a_change_in_another_file(python, tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    runs = []
    for number in (1, 1, 22):
        if not runs or number != 1:
            (tmp_path / "callee.py").write_text(CALLEE.format(number))
        runs.append(python(tmp_path / "caller.py", env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")}).stdout.split())
    assert [run[:2] for run in runs] == [["2", "0"], ["2", "1"], ["44", "0"]]
    assert float(runs[0][2]) < 0.9  # the clock stood still while it compiled


@pytest.mark.parametrize(
    ("imported", "used", "defined"),
    [
        ("from callee import N", "N", "N = {}"),
        ("import callee", "callee.N[0]", "import numpy\nN = numpy.array([{}])"),
        ("from callee import N", "N[1][0]", "N = 0, ({}.0,)"),
    ],
)
def test_cache_sees_a_change_of_an_imported_constant(python, tmp_path, imported, used, defined):
    (tmp_path / "caller.py").write_text(CALLER.replace("from callee import number", imported).replace("number()", used))
    for number in (1, 22):
        (tmp_path / "callee.py").write_text(defined.format(number))
        run = python(tmp_path / "caller.py", env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
        assert float(run.stdout.split()[0]) == 2 * number


@pytest.mark.parametrize("owner", ["codegen.CPUCodegen", "codegen.CPUCodeLibrary"])
def test_plain_njit_serves_when_numba_has_renamed_a_private_method(python, tmp_path, owner):
    name = "_module_pass_manager" if owner.endswith("gen") else "_get_module_for_linking"
    run = python("-c", RENAMED.format(name=name, owner=owner), env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert run.stdout.split() == ["None", "5.0"], run.stderr


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="folders have no owner here")
def test_a_folder_that_cannot_be_made_or_is_anothers_is_passed_over(monkeypatch, tmp_path):
    from ballcover.base import kernel_cache as kernels

    (tmp_path / "file").touch()
    monkeypatch.setattr(kernels, "_cache_folders", lambda: iter([tmp_path / "file" / "cache", tmp_path / "cache"]))
    assert kernels.cache_root.__wrapped__() == tmp_path / "cache"
    monkeypatch.setattr(os, "getuid", lambda: 54321)
    assert kernels.cache_root.__wrapped__() is None
