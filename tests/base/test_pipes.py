"""No thread of a child waits on standard input, which would hang imports on Windows."""

import os
import pickle
import subprocess
import sys

import pytest

from tests.conftest import ROOT

# Stops the child where it starts the thread that listens to its parent.
CHILD = """
import os, pickle, sys, threading
from {} import {} as serve

def start(thread):
    pipe = thread._args[0]
    nowhere = os.path.samestat(os.fstat(0), os.stat(os.devnull))
    print(nowhere, pipe.fileno() > 2, pickle.load(pipe), file=sys.stderr, flush=True)
    os._exit(0)

threading.Thread.start = start
serve({})
"""


@pytest.mark.parametrize(
    "child",
    [
        ("ballcover.batch.processes", "serve", ""),
        ("ballcover.base.precompiling", "serve", ""),
        ("ballcover.view.window.screen.main", "main", "'probe'"),
    ],
)
def test_a_child_hears_its_parent_elsewhere_than_on_standard_input(child):
    command, env = [sys.executable, "-c", CHILD.format(*child)], {**os.environ, "PYTHONPATH": str(ROOT)}
    run = subprocess.run(command, input=pickle.dumps("hello"), capture_output=True, env=env, timeout=300)
    assert run.stderr.split() == [b"True", b"True", b"hello"]
