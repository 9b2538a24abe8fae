"""How a table's lines split into cells, and how its cells spell numbers."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from ballcover.formats.readers.lines import parse_number

# None stands for any run of blanks. On a tie the first wins: tabs keep empty cells and titles with spaces.
_DELIMITERS = (";", "\t", None, ",", "|")
_WRAPPING = " \t\"'()[]"
_WORD = re.compile(r'"[^"]*"|\S+')
_TRAILING_COMMENT = re.compile(r"\s(#|//)(\s.*|[^\W\d].*)?$")
_COMMENT_MARKS = ("#", "//", "%", "!")
_MISSING = {"na", "n/a", "#n/a", "null", "none"}
# 1,234 and 1.234 may each be a little over one, or over a thousand.
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' ’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")


class Dialect(NamedTuple):
    delimiter: str | None
    decimal: str = "."
    grouped: bool = False  # whether thousands are seen to be marked, as in 1.234,5

    def split(self, line: str) -> list[str]:
        """Bare cells. Empty ones at the end are kept."""
        if self.delimiter is None:
            cells = _WORD.findall(line.strip().lstrip("[(").rstrip(")]"))
        elif '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(self.delimiter)
        return [
            cell.strip() if cell[-1:] in ")]" and not cell[-2:-1].isdigit() else cell.strip(_WRAPPING) for cell in cells
        ]

    def number(self, cell: str) -> float | None:
        """The cell's value, NaN for a missing one, or None for text."""
        if cell.lower() in _MISSING:
            return float("nan")
        if _GROUPED_OR_DECIMAL.fullmatch(cell):
            if self.decimal not in cell:
                return float(re.sub("[.,]", "", cell)) if self.grouped else float(cell.replace(",", "."))
        elif grouped := _GROUPED.fullmatch(cell):
            if grouped["mark"] != " " or self.delimiter != ",":
                cell = cell.replace(grouped["mark"], "")
        return None if cell.endswith(",") else parse_number(cell.replace(",", "."))

    def is_ambiguous(self, cell: str) -> bool:
        return not self.grouped and self.decimal not in cell and bool(_GROUPED_OR_DECIMAL.fullmatch(cell))

    def numeric(self, cells: list[str]) -> tuple[int, ...]:
        """The columns that hold numbers."""
        return tuple(column for column, cell in enumerate(cells) if self.number(cell) is not None)


def without_comment(line: str) -> str:
    if line.lstrip().startswith(_COMMENT_MARKS) and not line.upper().startswith("#N/A"):
        return ""
    return _TRAILING_COMMENT.sub("", line) if '"' not in line else line


def find_dialect(lines: list[str], least: int) -> tuple[Dialect, tuple[int, ...]] | None:
    """The dialect that finds the most numbers in like rows, and the first `least` columns that hold them."""
    best, best_score = None, 0
    for delimiter in _DELIMITERS:
        dialect = Dialect(delimiter)
        scores: Counter[tuple[int, ...]] = Counter()
        for line in lines:
            if delimiter is None or delimiter in line:
                cells = dialect.split(line)
                numeric = dialect.numeric(cells)
                # Several tabs in a row are there to line the columns up.
                if len(numeric) >= least and (delimiter != "\t" or all(cells[numeric[0] : numeric[least - 1]])):
                    scores[numeric[:least]] += len(numeric)
        for leading, score in scores.most_common(1):
            if score > best_score:
                best, best_score = (dialect, leading), score
    if best is None:
        return None
    return _with_decimal_mark(best[0], lines, least), best[1]


def _with_decimal_mark(dialect: Dialect, lines: list[str], least: int) -> Dialect:
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    grouped = False
    for cells in map(dialect.split, lines):
        numeric = dialect.numeric(cells)
        for cell in (cells[column] for column in numeric if len(numeric) >= least):
            marks = re.findall("[.,]", cell)
            if _GROUPED_OR_DECIMAL.fullmatch(cell):
                unsure[marks[0]] += 1
            elif len(marks) > 1:
                grouped = True
                sure["." if marks[0] == "," else ","] += 1
            elif marks:
                sure[marks[0]] += 1
    votes = sure or unsure
    return Dialect(dialect.delimiter, "," if votes[","] > votes["."] else ".", grouped)
