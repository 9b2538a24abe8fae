"""`ballcover batch`."""

import glob
import os
from collections import Counter
from typing import Any

import click

from ballcover.cli.options import SETTINGS, body_options, shape_options, solver_options, target_options
from ballcover.cli.printing import say
from ballcover.formats.writers.catalog import FORMAT_NAMES

SHELL_EXPANDS_WILDCARDS = os.name != "nt"


@click.command(context_settings=SETTINGS, no_args_is_help=True)
@click.argument("shapes", nargs=-1, required=True, metavar="SHAPE_OR_FOLDER...")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="Where the balls and summary.csv go.")
@click.option(
    "--format",
    type=click.Choice(FORMAT_NAMES, case_sensitive=False),
    multiple=True,
    metavar="NAME",
    help=f"One of {', '.join(FORMAT_NAMES)}; may be repeated.  [default: json]",
)
@click.option("--density", type=float, metavar="RHO", help="For the formats with mass.  [default: 1000]")
@click.option("--workers", type=click.IntRange(min=1), metavar="N", help="Local processes; by default, one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://127.0.0.1:8786.")
@target_options
@body_options
@shape_options
@solver_options
@click.option("--bound", is_flag=True, help="Also find a lower bound on the size of each cover.")
def command(shapes: tuple[str, ...], output: str, **options: Any) -> int:
    """Cover many files, and every shape below each folder.

    A rerun skips what is done with the same content and options. --time and --threads are for each file.
    Exits with 1 when some of the files failed.
    """
    from ballcover.batch.run import cover_batch
    from ballcover.batch.summary import SUMMARY_NAME

    if not SHELL_EXPANDS_WILDCARDS:
        shapes = tuple(path for given in shapes for path in _matches(given))
    counts = Counter(row.status for row in cover_batch(shapes, output, **options))
    summary = os.path.join(output, SUMMARY_NAME)
    say(f"{counts['done']} done, {counts['skipped']} skipped, {counts['failed']} failed; see {summary}")
    return 1 if counts["failed"] else 0


def _matches(pattern: str) -> list[str]:
    """As on Windows, only * and ? are wild. A pattern without a match stays, to fail under its own name."""
    return sorted(glob.glob(pattern.replace("[", "[[]"), recursive=True)) or [pattern]
