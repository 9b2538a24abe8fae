"""Every kernel, with its indices checked. `scripts/run.py bounds` runs this file, last and in one process.

A new kernel needs a command in scripts/list_kernels.py that reaches it, or a test here or in that job's list.
"""

import re
from importlib import import_module

import numba
import numpy as np
import pytest

import ballcover
from ballcover.base.kernel_list import name_of
from ballcover.shapes.queries.nearest import Nearest, _find_nearest, new_stack
from ballcover.shapes.queries.tree import tree_of_points
from scripts.list_kernels import COMMANDS, write_inputs
from tests import brute
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")

BOX = brute.arrays(brute.box([0, 0, 0], [3, 2, 1]))
CLOUD = np.random.default_rng(0).normal(size=(400, 3))
CLOUD /= np.linalg.norm(CLOUD, axis=1, keepdims=True)
SHAPES = {
    "mesh": (BOX, None),
    "vertices": (BOX, "points"),
    "triangle": ((BOX[0], BOX[1][:1]), None),
    "cloud": (CLOUD, None),
    "flat cloud": (CLOUD * [1, 1, 0], None),
    "two points": (CLOUD[:2], None),
}


def test_a_read_past_an_arrays_end_is_caught():
    tree, found = tree_of_points(CLOUD), Nearest(np.empty(1), np.empty((1, 3)), np.empty(1, np.int64))
    with pytest.raises(IndexError):
        _find_nearest(tree._replace(corners=tree.corners[:1]), CLOUD[:1], found, new_stack())


def test_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    write_inputs(tmp_path)
    for command in (command for group in COMMANDS.values() for command in group):
        done = cli(*(word.replace("OUT", str(tmp_path)) for word in command.split()))
        assert not done.code, f"{command}: {done.err}"


@pytest.mark.parametrize("goal", [{"eps": 0.08}, {"count": 1}, {"count": 5}], ids=str)
@pytest.mark.parametrize("solid", ["inside", "shell", "hull"])
@pytest.mark.parametrize("name", SHAPES)
def test_each_kind_of_surface_with_each_kind_of_solid(name, solid, goal):
    shape, cover = SHAPES[name]
    result = ballcover.cover(shape, cover=cover, solid=solid, iterations=100, **goal)
    assert ballcover.check(shape, result, tolerance=result.tolerance, cover=cover, solid=solid).passed
    grown = result.centers + 0.01, result.radii + 3
    assert not ballcover.check(shape, grown, tolerance=result.tolerance / 4, cover=cover, solid=solid).passed


def test_every_kernel_was_reached():
    """Called from Python in this process, or named by a kernel that was."""
    paths = [path for path in (ROOT / "ballcover").rglob("*.py") if re.search(rb"\bkernels\b|numba", path.read_bytes())]
    modules = [import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)) for path in paths]
    kernels = {each for module in modules for each in vars(module).values() if numba.extending.is_jitted(each)}
    reached = [each for each in kernels if each.signatures]
    for function in (each.py_func for each in reached):
        reached += kernels.intersection(callees(function)).difference(reached)
    assert len(kernels) > 100
    missed = sorted(map(name_of, kernels.difference(reached)))
    assert not missed, f"no test here reaches {', '.join(missed)}"


def callees(function):
    return filter(numba.extending.is_jitted, map(function.__globals__.get, function.__code__.co_names))
