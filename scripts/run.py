"""Set up a private environment in .venv, then run a job in it. Needs only Python.

python3 scripts/run.py ballcover ARGUMENTS...   the command
python3 scripts/run.py test [PYTEST OPTIONS]    the tests
python3 scripts/run.py lint                     ruff on all code, and mypy on the package
python3 scripts/run.py bench [NAMES]            the benchmarks
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# Each job: the extras that it needs, and its commands. The caller's arguments go to the last one.
JOBS = {
    "ballcover": ("", [["-m", "ballcover"]]),
    "test": ("[dev]", [["-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]]),
    "lint": ("[dev]", [["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["-m", "mypy"]]),
    "bench": ("[dev,bench]", [["benchmarks/run.py"]]),
}


def install(extras: str) -> None:
    """Install once for each set of extras, and again when the dependencies or the folder change."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode()).hexdigest()
    stamp = HOME / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"installing ballcover{extras} into {HOME}", file=sys.stderr)
    if not (PYTHON.exists() and subprocess.run([PYTHON, "-m", "pip", "-V"], capture_output=True).returncode == 0):
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    command = [
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--no-compile",
        "-e",
        f".{extras}",
    ]
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("the installation failed; pip's message is above")
    stamp.touch()


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("ballcover needs Python {}.{} or later".format(*OLDEST_PYTHON))
    extras, (*commands, last) = JOBS[sys.argv[1]]
    install(extras)
    if sys.argv[1] != "ballcover":
        os.chdir(ROOT)
    for command in commands:
        if code := subprocess.call([PYTHON, *command]):
            return code
    if os.name != "nt":  # so that Ctrl-C reaches the job alone
        os.execv(PYTHON, [str(PYTHON), *last, *sys.argv[2:]])
    return subprocess.call([PYTHON, *last, *sys.argv[2:]])


if __name__ == "__main__":
    sys.exit(main())
