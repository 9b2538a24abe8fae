"""The names under which a window saves by itself, and the other windows that it opens."""

import itertools
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from ballcover.base.errors import InputError


def free_name(title: str, ending: str, folder: str = "") -> str:
    """After the shape's file, and taken by no other in the folder, which is the working one by default."""
    word, suffix = os.path.splitext(ending)
    numbers = (f"-{number}" * (number > 1) for number in itertools.count(1))
    paths = (os.path.join(folder, f"{Path(title).stem}-{word}{number}{suffix}") for number in numbers)
    return next(path for path in paths if not os.path.lexists(path))


def open_in_new_window(path: str, say: Callable[[str], None]) -> None:
    """As `ballcover view` would. The new window outlives this one, and shares its terminal."""
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such file")
    command = [sys.executable, "-P", "-m", "ballcover", "view", os.path.abspath(path)]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    program = subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment)

    def watch() -> None:
        if program.wait() > 0:
            say(f"{path} did not open; the terminal says why")

    say(f"covering {Path(path).name}, which then opens in a window of its own")
    threading.Thread(target=watch, daemon=True).start()
