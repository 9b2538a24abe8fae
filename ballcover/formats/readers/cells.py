"""How a table's lines split into cells, and how its cells spell numbers."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from ballcover.base.errors import InputError
from ballcover.formats.readers.lines import parse_number
from ballcover.formats.text import quote

# None stands for any run of blanks. On a tie the first wins: tabs keep empty cells and titles with spaces.
_DELIMITERS = (";", "\t", ",", "|", None)
_WRAPPING = " \t\"'"
_BRACKETED_ROW = re.compile(r"\s*[\[(]+([^()\[\]]*)[\])]*,?\s*")  # as Python prints lists and arrays
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?|##+[,;\t])")
_COMMAS_OF_BOTH_KINDS = re.compile(r"(?=.*\d,\d)(?=.*\d, +-?\d)[^.]*")  # 1,5, 2,5, 3,5
_WORD = re.compile(r'"[^"]*"|\S+')
_TRAILING_COMMENT = re.compile(r"\s(#|//)(\s.*|[^\W\d].*)?$")
_COMMENT_MARKS = ("#", "//", "%", "!")
_MISSING = {"na", "n/a", "#n/a", "null", "none"}
# 1,234 and 1.234 may each be a little over one, or over a thousand.
_GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ONLY_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}((\.\d{3})+|(,\d{3})+)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,' ’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")


class Dialect(NamedTuple):
    delimiter: str | None
    decimal: str = "."
    grouped: bool = False  # whether thousands are seen to be marked, as in 1.234,5

    def split(self, line: str) -> list[str]:
        """Bare cells. Empty ones at the end are kept."""
        if bracketed := _BRACKETED_ROW.fullmatch(line):
            line = bracketed[1]
        if self.delimiter is None:
            cells = [word.removesuffix(",") for word in _WORD.findall(line)]
        elif '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(self.delimiter)
        return [cell.strip(_WRAPPING) for cell in cells]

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

    def parse_row(self, cells: list[str], chosen: list[int], required: int, place: str) -> list[float]:
        """Of the chosen cells, the first `required` must be filled, or else all empty, as pandas writes NaN."""
        picked = [cells[column] if column < len(cells) else "" for column in chosen]
        has_position = any(picked[:required]) or len(cells) <= max(chosen[:required])
        values = []
        for index, (column, cell) in enumerate(zip(chosen, picked, strict=True)):
            value = self.number(cell) if cell or (has_position and index < required) else float("nan")
            if value is None:
                cause = f"{quote(cell)} is not a number" if cell else "a number is missing"
                raise InputError(f"{place}, column {column + 1}: {cause}")
            if self._is_ambiguous(cell):
                raise InputError(
                    f"{place}, column {column + 1}: it is not clear if {quote(cell)} has a decimal mark or marks for "
                    "thousands; save the file with one kind of decimal mark and no other"
                )
            values.append(value)
        return values

    def numeric(self, cells: list[str]) -> tuple[int, ...]:
        """The columns that hold numbers."""
        return tuple(column for column, cell in enumerate(cells) if self.number(cell) is not None)

    def _is_ambiguous(self, cell: str) -> bool:
        # A spreadsheet in another locale turns 1.234567 into 1.234.567, so thousands are believed only on evidence.
        if not _ONLY_GROUPS.fullmatch(cell):
            return False
        return cell.count(self.decimal) > 1 if self.decimal in cell else not self.grouped


def without_comment(line: str) -> str:
    if line.lstrip().startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line):
        return ""
    return _TRAILING_COMMENT.sub("", line) if '"' not in line else line


def find_dialect(lines: list[str], least: int) -> tuple[Dialect, tuple[int, ...]] | None:
    """The dialect that finds the most numbers in like rows, and the first `least` columns that hold them."""
    best, best_score = None, 0
    for delimiter in _DELIMITERS:
        dialect = Dialect(delimiter)
        scores: Counter[tuple[int, ...]] = Counter()
        for line in lines:
            if delimiter == "," and _COMMAS_OF_BOTH_KINDS.fullmatch(line):
                continue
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
            elif len(set(marks)) > 1:
                grouped = True
                sure[marks[-1]] += 1
            elif len(marks) == 1:
                sure[marks[0]] += 1
    votes = sure or unsure
    return Dialect(dialect.delimiter, "," if votes[","] > votes["."] else ".", grouped)
