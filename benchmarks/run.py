"""Run the benchmarks one after another, each in its own process. Run nothing else meanwhile."""

import subprocess
import sys

from common import ROOT, parse_arguments

SCRIPTS = (
    "shapes",
    "solids",
    "waits",
    "repair",
    "speed",
    "recipe",
    "clouds",
    "scans",
    "robots",
    "clumps",
    "planning",
    "fleet",
    "batch",
    "reweighting",
    "setcover",
    "paper",
)

if __name__ == "__main__":
    arguments = parse_arguments(__doc__, SCRIPTS)
    commands = [
        [sys.executable, ROOT / "benchmarks" / f"{name}.py", *["--quick"] * arguments.quick] for name in arguments.parts
    ]
    sys.exit(max(subprocess.call(command) != 0 for command in commands))
