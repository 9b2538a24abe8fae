"""Messages and the progress bar, on standard error."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from ballcover.base.stopping import Callback, Progress

BAR_WIDTH = 20  # characters
REDRAW_SECONDS = 0.1
ERASE_LINE = "\r\x1b[K"


def say(message: str) -> None:
    """Print a line on standard error, over the progress bar if there is one."""
    click.echo(ERASE_LINE + message if sys.stderr.isatty() else message, err=True)


@contextmanager
def progress_bar(
    describe: "Callable[[Progress], str]", seconds: float | None, iterations: int | None
) -> "Iterator[Callback | None]":
    """Yield a callback that draws the best result so far, or None when standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    drawn_at = 0.0

    def draw(progress: "Progress") -> None:
        nonlocal drawn_at
        if time.monotonic() - drawn_at >= REDRAW_SECONDS:
            drawn_at = time.monotonic()
            line = f"[{_bar(progress, seconds, iterations)}] {describe(progress)}, {progress.seconds:.1f} s"
            click.echo(ERASE_LINE + line[: shutil.get_terminal_size().columns - 1], err=True, nl=False)

    try:
        yield draw
    finally:
        click.echo(ERASE_LINE, err=True, nl=False)


def _bar(progress: "Progress", seconds: float | None, iterations: int | None) -> str:
    """Filled by the share of the limit used; with no limit, a mark that travels."""
    shares = [used / limit for used, limit in ((progress.seconds, seconds), (progress.iterations, iterations)) if limit]
    if shares:
        return ("#" * round(BAR_WIDTH * min(1, max(shares)))).ljust(BAR_WIDTH, "-")
    return ("-" * (int(progress.seconds / REDRAW_SECONDS) % (BAR_WIDTH - 2)) + "###").ljust(BAR_WIDTH, "-")
