"""Kernels are compiled ahead of their use, by other processes, from a list of their types."""

import json

import pytest

from ballcover.base import kernel_list, precompiling
from ballcover.base.workers import Workers

HITS = """
import sys
from ballcover.base import kernel_cache, kernel_list, precompiling
precompiling._untried.clear()
precompiling.precompile(["no.such:kernel", *sys.argv[1:]], kernel_cache.cache_root())
for name in sys.argv[1:]:
    kernel = kernel_list.named(name)
    kernel.compile(kernel_list.signatures(name)[0])
    print(sum(kernel.stats.cache_hits.values()))
"""
USED = """
import json, sys, numba, ballcover
from ballcover.base import kernel_list
ballcover.cover("data/organic.ply", eps=0.03, time=0)
if (waits := int(sys.argv[1])) > 1:
    ballcover.cover("data/organic.ply", eps=0.03, iterations=16_000)
    ballcover.cover("data/bracket.stl", count=3, iterations=1)
    ballcover.check("data/bracket.stl", ballcover.cover("data/bracket.stl", eps=0.05, iterations=6000))
    ballcover.cover_robot("data/robot/arm.urdf", eps=0.1, time=0)
modules = [module for name, module in sys.modules.items() if name.startswith("ballcover.")]
kernels = {each for module in modules for each in vars(module).values() if numba.extending.is_jitted(each)}
used = [each for each in kernels if each.signatures and not each.targetoptions.get("no_cpython_wrapper")]
first = sum(list(kernel_list.groups().values())[:waits], [])
types = {kernel_list.name_of(each): set(each.signatures) for each in used}
print(json.dumps({name: name in first and types[name] <= set(kernel_list.signatures(name)) for name in types}))
"""


def test_every_listed_kernel_exists_and_takes_that_many_arguments():
    for name in (name for group in kernel_list.groups().values() for name in group):
        arguments = kernel_list.named(name).py_func.__code__.co_argcount
        assert {len(signature) for signature in kernel_list.signatures(name)} == {arguments}, name


@pytest.mark.parametrize(("waits", "least"), [("1", 5), ("3", 10)])
def test_a_first_cover_needs_one_wait_and_searches_checks_and_robots_two_more(python, data, waits, least):
    listed = json.loads(python("-c", USED, waits, cwd=data.parent).stdout)
    assert len(listed) > least
    assert not [name for name in listed if not listed[name]], "run scripts/list_kernels.py"


def test_other_processes_fill_the_cache_past_a_kernel_that_fails(python, tmp_path):
    names = "ballcover.setcover.instance:sum_lists", "ballcover.setcover.instance:_transpose"
    assert python("-c", HITS, *names, env={"NUMBA_CACHE_DIR": str(tmp_path)}).stdout.split() == ["1", "1"]


@pytest.mark.parametrize(
    ("program", "cores", "expected"),
    [("python3", 2, "ab"), ("python3", 8, "abc"), ("python3", 1, ""), ("blender", 2, "")],
)
def test_a_group_is_offered_once_and_only_where_python_can_be_started(monkeypatch, program, cores, expected):
    monkeypatch.setattr(precompiling, "_untried", {"first": ["a", "b"], "second": ["c"]})
    monkeypatch.setattr(precompiling, "Workers", lambda: Workers(cores))
    monkeypatch.setattr("sys.executable", f"/opt/{program}")
    assert [precompiling.group_to_compile(kernel) for kernel in "zba"] == [[], list(expected), []]
