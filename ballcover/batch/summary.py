"""The summary of a batch: a row a file."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from ballcover.base.errors import InputError
from ballcover.formats.output import check_writable, write_whole

SUMMARY_NAME = "summary.csv"

# Where a spreadsheet would see a formula begin. Some locales end a cell at a semicolon, whatever the quotes say.
FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@＝＋－＠])""")


@dataclass(frozen=True)
class BatchRow:
    """What became of one input of a batch. summary.csv has the same columns.

    Attributes:
        input: The input's path.
        status: "done", "failed", "skipped" if an earlier run had done it, or "pending" if Ctrl-C came first.
        outputs: The files that hold its balls, one for each format.
        balls: The number of balls.
        eps: The tolerance as a fraction of the diagonal. None for a clump.
        tolerance: The tolerance as a length. None for a clump.
        lower_bound: With `bound=True`, a size that no cover made of the candidate balls can go below.
        seconds: How long the search took.
        message: Why it failed. Otherwise its warnings, the report on its mass, and a clump's errors.
    """

    input: str
    status: Literal["done", "skipped", "failed", "pending"]
    outputs: tuple[Path, ...] = ()
    balls: int | None = None
    eps: float | None = None
    tolerance: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    message: str = ""


COLUMNS = [column.name for column in fields(BatchRow)]
FIGURES = ("balls", "eps", "tolerance", "lower_bound", "seconds")  # the columns that a job fills


def check_summary(folder: Path) -> None:
    path = folder / SUMMARY_NAME
    check_writable(path)
    try:
        with open(path, "rb") as file:
            first_line = file.readline()
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    # Loosely, as a spreadsheet may have saved it again.
    if first_line and not re.match(rb"\W*input\W+status\W", first_line):
        raise InputError(f"{path}: is not the summary of a batch, and would be replaced; choose another output folder")


def write_summary(folder: Path, rows: Iterable[BatchRow]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    for row in rows:
        cells = {**vars(row), "outputs": " | ".join(path.relative_to(folder).as_posix() for path in row.outputs)}
        writer.writerow(
            {key: FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell for key, cell in cells.items()}
        )
    # Excel reads UTF-8 only after a byte-order mark, which other readers are spared where it makes no difference.
    write_whole(folder / SUMMARY_NAME, ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue())
