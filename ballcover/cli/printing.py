"""Results on standard output; messages and the progress bar on standard error."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from ballcover.base.activity import activity
from ballcover.base.errors import InputError

if TYPE_CHECKING:
    from ballcover.base.stopping import Callback, Progress

BAR_WIDTH = 20  # characters
REDRAW_SECONDS = 0.1

_spoken_at = 0.0
_bar_length = 0


def say(message: str) -> None:
    """Print a line on standard error, over the progress bar if there is one."""
    _show(f"{message}\n")


def last_spoken() -> float:
    """When standard error last got a line or a bar, by `time.monotonic`."""
    return _spoken_at


def print_result(content: bytes | str) -> None:
    """Write to standard output. Its reader may take its time, as a pager does, or leave early, as `head` does."""
    if isinstance(content, str) and (encoding := getattr(sys.stdout, "encoding", None)):
        # A pipe on Windows has a code page, which may lack the letters of a link's name.
        content = content.encode(encoding, "backslashreplace").decode(encoding)
    try:
        with activity.doing(lambda: None):
            click.echo(content, nl=False)
    except OSError as error:
        discard_output()
        reader_left = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
        if not reader_left:
            raise InputError(f"standard output cannot be written: {error.strerror}") from error


def discard_output() -> None:
    """Keep Python from failing again when it flushes standard output at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


@contextmanager
def progress_bar(
    describe: "Callable[[Progress], str]", seconds: float | None, iterations: int | None
) -> "Iterator[Callback]":
    """Yield a callback that draws the best result so far on a terminal, and keeps it for breaking a silence."""
    on_terminal, drawn_at = sys.stderr.isatty(), 0.0
    latest: Progress | None = None

    def draw(progress: "Progress") -> None:
        nonlocal drawn_at, latest
        latest = progress
        if on_terminal and time.monotonic() - drawn_at >= REDRAW_SECONDS:
            drawn_at = time.monotonic()
            line = f"[{_bar(progress, seconds, iterations)}] {describe(progress)}, {progress.seconds:.1f} s"
            _show(line[: shutil.get_terminal_size().columns - 1])

    def task() -> str:
        if latest and latest.size:
            return describe(latest)
        return "no cover yet" if seconds is None else "no cover yet, and --time waits for the first"

    try:
        with activity.doing(task):
            yield draw
    finally:
        _show("")


def _show(text: str) -> None:
    global _spoken_at, _bar_length
    if text:
        _spoken_at = time.monotonic()
    # Blanks, since Windows' classic console would print an escape code as it stands.
    erase = f"\r{' ' * _bar_length}\r" if sys.stderr.isatty() else ""
    _bar_length = 0 if text.endswith("\n") else len(text)
    click.echo(erase + text, err=True, nl=False)


def _bar(progress: "Progress", seconds: float | None, iterations: int | None) -> str:
    """Filled by the share of the limit used; with no limit, a mark that travels."""
    shares = [used / limit for used, limit in ((progress.seconds, seconds), (progress.iterations, iterations)) if limit]
    if shares:
        return ("#" * round(BAR_WIDTH * min(1, max(shares)))).ljust(BAR_WIDTH, "-")
    return ("-" * (int(progress.seconds / REDRAW_SECONDS) % (BAR_WIDTH - 2)) + "###").ljust(BAR_WIDTH, "-")
