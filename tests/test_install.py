"""The package as users get it: from a wheel or from git, outside the checkout, with nowhere to write."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import ROOT

# Root may write anywhere, so the run is told that every folder but the output's is read-only.
READ_ONLY_RUN = """
import errno, os, sys
def refuse(event, arguments):
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and not isinstance(arguments[0], int):
        path = os.path.abspath(os.fsdecode(arguments[0]))
        if path.startswith(os.environ["READ_ONLY"]):
            raise OSError(errno.EROFS, "Read-only file system", path)
sys.addaudithook(refuse)
import ballcover.cli.main
assert ballcover.__file__.startswith(os.environ["READ_ONLY"])
ballcover.cli.main.main(sys.argv[1:])
"""


def pip(*arguments):
    subprocess.run(
        [sys.executable, "-m", "pip", "-q", *map(str, arguments), "--no-deps", "--no-build-isolation"], check=True
    )


def files_in(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }


def test_wheel_and_git_install_the_same_package_which_runs_read_only(data, tmp_path):
    if not shutil.which("git"):
        pytest.skip("needs git")
    source, frozen, work = tmp_path / "source", tmp_path / "frozen", tmp_path / "work"
    shutil.copytree(ROOT / "ballcover", source / "ballcover", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run(
            ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *arguments], cwd=source, check=True
        )
    pip("wheel", source, "-w", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert "ballcover/py.typed" in zipfile.ZipFile(wheel).namelist()
    pip("install", wheel, "--target", frozen / "wheel")
    pip("install", f"git+{source.as_uri()}", "--target", frozen / "git")
    assert files_in(frozen / "wheel/ballcover") == files_in(frozen / "git/ballcover") == files_in(source / "ballcover")

    (work / "temporary").mkdir(parents=True)
    env = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    env |= {
        "PYTHONPATH": str(frozen / "git"),
        "HOME": str(frozen),
        "READ_ONLY": str(frozen),
        "TMPDIR": str(work / "temporary"),
    }
    options = {"cwd": work, "env": env, "capture_output": True, "text": True}
    assert subprocess.run([frozen / "git/bin/ballcover", "--version"], **options).stdout.startswith("ballcover 0.")
    command = [
        sys.executable,
        "-c",
        READ_ONLY_RUN,
        data / "organic.ply",
        "--eps",
        "0.04",
        "--iterations",
        "1",
        "-o",
        "balls.json",
    ]
    first, second = (subprocess.run(command, **options) for _ in range(2))
    assert (first.returncode, second.returncode) == (0, 0), first.stderr
    assert first.stderr.count("compiling") == 1
    assert "compiling" not in second.stderr
    assert files_in(frozen / "git/ballcover") == files_in(source / "ballcover")
    assert len(json.loads((work / "balls.json").read_text())["balls"]) > 5
