import os
import re
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest

from ballcover.cli.main import main

ROOT = Path(__file__).parent.parent
NO_DATA = "public test data is absent"


def posix_only(need):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs {need}, which only POSIX has")


def pytest_configure():
    # A background job inherits SIGINT as ignored, and would hand that on to every program that the tests interrupt.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--forbid-skips", action="store_true", help="fail a test that skips, unless public data is absent")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return forbid_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return forbid_skip((yield), collector.config)


def forbid_skip(report, config):
    if report.skipped and config.getoption("--forbid-skips") and NO_DATA not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped, which is forbidden here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def public():
    """Map a name to a file of the public test data, or skip the test where that is absent."""

    def find(name):
        folder = os.environ.get("BALLCOVER_DATA")
        if not (folder and Path(folder, name).exists()):
            pytest.skip(f"{NO_DATA}: set BALLCOVER_DATA to a folder with {name}")
        return Path(folder, name).resolve()

    return find


@pytest.fixture(scope="session")
def data():
    return ROOT / "data"


@pytest.fixture(scope="session")
def pinocchio():
    return pytest.importorskip("pinocchio", reason="Pinocchio is in the dev extra, and needs numpy 2")


@pytest.fixture(scope="session")
def planning_judge(pinocchio):
    return import_module("benchmarks.planning_judge").PlanningJudge


@pytest.fixture
def cli(capsys):
    """Run the command in this process. The result has .code, .out and .err.

    Notices that depend on the order of the tests or on the machine's load are left out. Tests of those run a process.
    """

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        err = re.sub(r"^(compiling for this machine|still working after).*\n", "", err, flags=re.MULTILINE)
        return SimpleNamespace(code=stopped.value.code, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def python():
    """Run a new interpreter that imports this checkout."""

    def run(*arguments, env=None, **options):
        env = {**os.environ, "PYTHONPATH": str(ROOT), **(env or {})}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, env=env, capture_output=True, text=True, timeout=300, **options)

    return run
