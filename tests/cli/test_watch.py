"""Ctrl-C and long silences, in real processes whose main thread is stuck outside Python."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from ballcover.cli import solve
from ballcover.cli.watch import QUITTING
from tests.conftest import ROOT, posix_only

PROGRAM = """
import ctypes, sys, time, click
from ballcover.base.activity import activity
from ballcover.cli import main, solve, watch
from ballcover.cli.printing import progress_bar, say
from ballcover.formats.output import write_whole

def stuck():
    "Like an endless kernel: without the GIL, and deaf to signals."
    if sys.platform == "win32":
        ctypes.windll.kernel32.Sleep(-1)
    libc, lock = ctypes.CDLL(None), ctypes.create_string_buffer(128)
    libc.pthread_mutex_lock(lock)
    libc.write(2, b"stuck\\n", 6), libc.pthread_mutex_lock(lock)

@click.command()
def command():
{}

watch.FIRST_SILENCE_SECONDS = {}
solve.command, sys.argv[1:] = command, ["solve"]
main.main()
"""


@contextmanager
def program(*lines, silence=1e9, **options):
    code = PROGRAM.format("\n".join(f"    {line}" for line in lines), silence)
    code = code.replace("solve.command,", f"watch.LONGEST_SILENCE_SECONDS = {silence}\nsolve.command,")
    env = {**os.environ, "PYTHONPATH": str(ROOT)}
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True, env=env, **options) as run:
        try:
            yield run
        finally:
            run.kill()


def ctrl_c(run):
    run.send_signal(signal.SIGINT)
    # If the signal comes just before the program is stuck, click's empty line can come first.
    return run.stderr.readline().strip() or run.stderr.readline().strip()


@posix_only("SIGINT from another process")
def test_ctrl_c_ends_a_command_that_is_stuck():
    with program("stuck()") as run:
        assert run.stderr.readline() == "stuck\n"
        assert (ctrl_c(run), run.wait(60), run.stderr.read().strip()) == (QUITTING, 130, "")


@posix_only("SIGINT from another process")
def test_a_search_that_is_stuck_says_what_comes_next_and_a_second_ctrl_c_ends_it():
    with program("from ballcover.base.stopping import Stop", "with Stop(): stuck()") as run:
        assert run.stderr.readline() == "stuck\n"
        assert ctrl_c(run).startswith("Ctrl-C: the search ends with the best cover so far")
        assert (ctrl_c(run), run.wait(60)) == (QUITTING, 130)


@posix_only("SIGINT from another process")
def test_nothing_is_written_after_a_ctrl_c_that_got_lost(tmp_path):
    lines = "try: say('ready'), time.sleep(300)", "except KeyboardInterrupt: activity.answer_ctrl_c()"
    with program(*lines, "write_whole('out', 'late')", cwd=tmp_path) as run:
        assert run.stderr.readline() == "ready\n"
        assert (ctrl_c(run), run.wait(60)) == (QUITTING, 130)
    assert not list(tmp_path.iterdir())


def test_a_silence_on_a_pipe_is_broken_with_how_the_work_stands():
    lines = (
        "from types import SimpleNamespace",
        "with progress_bar('{0.size} balls'.format, 5, None) as draw:",
        "    input(), draw(SimpleNamespace(size=7)), input()",
        "    activity.compiling = True",
        "    stuck()",
    )
    with program(*lines, silence=0.01, stdin=subprocess.PIPE) as run:
        for task in ("no cover yet, and --time waits for the first", "7 balls", "being compiled"):
            line = next(line for line, _ in zip(run.stderr, range(200), strict=False) if task in line)
            assert line.startswith("still working after ")
            print(file=run.stdin, flush=True)


def test_an_end_of_file_is_not_taken_for_ctrl_c(cli, monkeypatch):
    def ran_out(**_):
        raise EOFError

    monkeypatch.setattr(solve.command, "callback", ran_out)
    with pytest.raises(EOFError):
        cli("solve", "instance")
