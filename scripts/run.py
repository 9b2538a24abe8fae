"""Set up a private environment in .venv, then run a job in it. Needs only Python.

python3 scripts/run.py ballcover ARGUMENTS...   the command
python3 scripts/run.py test [PYTEST OPTIONS]    the tests
python3 scripts/run.py quick [PYTEST OPTIONS]   a part of them, in about a minute
python3 scripts/run.py docs                     the manual as a site, in build/manual
python3 scripts/run.py bounds                   every kernel, with its indices checked
python3 scripts/run.py floors [PYTEST OPTIONS]  the tests on the lowest versions allowed, in .venv-floors
python3 scripts/run.py lint                     ruff on all code, and mypy on the package
python3 scripts/run.py bench [NAMES]            the benchmarks
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = (3, 11)
PYTEST = ["-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
# The last fails if they have missed a kernel.
BOUNDS_TESTS = ["proof", "shapes/queries", "medial/test_delaunay.py", "setcover/test_bound.py", "bounds.py"]
# The proofs, the main calls and the commonest files. None opens a window or needs a system package.
QUICK_TESTS = [
    "proof",
    "test_pipeline.py",
    "test_checking.py",
    "test_operations.py",
    "mass",
    "test_imports.py",
    "test_docstrings.py",
    "cli/test_cover_command.py",
    "formats/test_ball_files.py",
    "formats/test_shape_files.py",
    "robot/formats/test_urdf.py",
    "robot/test_checking.py",
    "setcover/test_solver.py",
]

# Each job: the extras that it needs, and its commands. The caller's arguments go to the last one.
JOBS = {
    "ballcover": ("", [["-m", "ballcover"]]),
    "test": ("[dev]", [PYTEST]),
    "quick": ("[dev]", [["-m", "pytest", "-q", *(f"tests/{each}" for each in QUICK_TESTS)]]),
    "docs": ("[dev]", [["-m", "mkdocs", "build", "--strict"]]),
    "bounds": ("[dev]", [["-m", "pytest", "-q", *(f"tests/{each}" for each in BOUNDS_TESTS)]]),
    "floors": ("[test]", [PYTEST]),
    "lint": ("[dev]", [["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["-m", "mypy"]]),
    "bench": ("[dev,bench]", [["benchmarks/run.py"]]),
}


def lowest_versions(pyproject: str) -> list[str]:
    """A pin for every requirement that has a floor, on the platforms where it holds."""
    import tomllib  # not at the top, so that an old Python is told what it lacks

    project = tomllib.loads(pyproject)["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    floors = (re.match(r"([\w.-]+)[^;]*?>=\s*([\w.]+)[^;]*(.*)", each) for group in groups for each in group)
    return sorted({f"{floor[1]}=={floor[2]}{floor[3]}" for floor in floors if floor})


def install(home: Path, extras: str, pins: list[str]) -> Path:
    """Install once for each set of extras, and again when the dependencies or the folder change. Returns its Python."""
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode()).hexdigest()
    stamp = home / f"installed-{digest[:16]}"
    if stamp.exists():
        return python
    print(f"installing ballcover{extras} into {home}", file=sys.stderr)
    if not (python.exists() and subprocess.run([python, "-m", "pip", "-V"], capture_output=True).returncode == 0):
        venv.create(home, with_pip=True, symlinks=os.name != "nt")
    constraints = home / "constraints.txt"
    constraints.write_text("\n".join(pins))
    pip = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    if subprocess.run([*pip, "-c", constraints, "-e", f".{extras}"], cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("the installation failed; pip's message is above")
    stamp.touch()
    return python


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("ballcover needs Python {}.{} or later".format(*OLDEST_PYTHON))
    # The packages are installed uncompiled, so without bytecode every new process would compile them again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    extras, (*commands, last) = JOBS[sys.argv[1]]
    if sys.argv[1] == "floors":
        home = ROOT / ".venv-floors"
        python = install(home, extras, lowest_versions((ROOT / "pyproject.toml").read_text(encoding="utf-8")))
        os.environ["NUMBA_CACHE_DIR"] = str(home / "kernels")  # two versions of numba would evict each other's
    else:
        python = install(ROOT / ".venv", extras, [])
    if sys.argv[1] == "bounds":
        os.environ |= {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(ROOT / ".venv" / "checked-kernels")}
    if sys.argv[1] != "ballcover":
        os.chdir(ROOT)
    for command in commands:
        if code := subprocess.call([python, *command]):
            return code
    if os.name != "nt":  # so that Ctrl-C reaches the job alone
        os.execv(python, [str(python), *last, *sys.argv[2:]])
    return subprocess.call([python, *last, *sys.argv[2:]])


if __name__ == "__main__":
    sys.exit(main())
