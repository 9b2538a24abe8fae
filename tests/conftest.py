import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from ballcover.cli.main import main

ROOT = Path(__file__).parent.parent
NO_DATA = "public test data is absent"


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
def shared():
    """Map a name to a file of the public test data, or skip the test where that is absent."""

    def find(name):
        path = ROOT.parent / "shared" / name
        if not path.exists():
            pytest.skip(f"{NO_DATA}: ../shared/{name}")
        return path

    return find


@pytest.fixture(scope="session")
def data():
    return ROOT / "data"


@pytest.fixture
def cli(capsys):
    """Run the command in this process. The result has .code, .out and .err."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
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
