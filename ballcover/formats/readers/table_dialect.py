"""Finds the delimiter and the decimal mark of a table from its first lines."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ballcover.formats.readers.cells import DELIMITERS, GROUPED_OR_DECIMAL, Dialect, split_titles, without_comment

_COMMAS_OF_BOTH_KINDS = re.compile(r"(?=.*\d,\d)(?=.*\d, +-?\d)[^.]*")  # 1,5, 2,5, 3,5
_BLANKS = Dialect(None)


class _DelimiterFit(NamedTuple):
    """What one delimiter makes of the lines."""

    dialect: Dialect
    leading: tuple[int, ...]  # the first columns of numbers
    rows: list[list[str]]  # that have them
    numbers: int  # in those rows
    has_header: bool  # with this delimiter, and a title for each cell


def find_dialect(lines: list[str], least: int) -> tuple[Dialect, tuple[int, ...]] | None:
    """The dialect that finds the most numbers in like rows, and the first `least` columns that hold them."""
    bare = [line for line in map(without_comment, lines) if re.search(r"\d", line)]
    readings = [reading for mark in DELIMITERS if (reading := _read(Dialect(mark), lines, bare, least))]
    if not readings:
        return None
    best = max(readings, key=lambda reading: reading.numbers)
    if best.dialect == _BLANKS:
        best = next((reading for reading in readings[:-1] if _beats_blanks(reading, best)), best)
    return _with_decimal_mark(best.dialect, bare, least), best.leading


def _read(dialect: Dialect, lines: list[str], bare: list[str], least: int) -> _DelimiterFit | None:
    mark = dialect.delimiter
    headers = (split_titles(line, mark) for line in set(lines) if mark and line.count(mark) >= least - 1)
    widths = {_filled(titles) for titles in headers if not dialect.numeric(titles) and all(titles[1 : _filled(titles)])}
    rows: dict[tuple[int, ...], list[list[str]]] = {}
    numbers: Counter[tuple[int, ...]] = Counter()
    for line in bare:
        if (mark and mark not in line) or (mark == "," and _COMMAS_OF_BOTH_KINDS.fullmatch(line)):
            continue
        cells = dialect.split(line)
        if len(numeric := dialect.numeric(cells)) < least:
            continue
        # Several tabs in a row are there to line the columns up, unless each has its title.
        if mark != "\t" or all(cells[numeric[0] : numeric[least - 1]]) or {len(cells), _filled(cells)} & widths:
            rows.setdefault(numeric[:least], []).append(cells)
            numbers[numeric[:least]] += len(numeric)
    for leading, count in numbers.most_common(1):
        has_header = any({len(cells), _filled(cells)} & widths for cells in rows[leading])
        return _DelimiterFit(dialect, leading, rows[leading], count, has_header)
    return None


def _beats_blanks(reading: _DelimiterFit, blanks: _DelimiterFit) -> bool:
    """Blanks also stand inside cells, as in "Point 7" and "5 400 108,5", where they part no columns."""
    if len(reading.rows) < len(blanks.rows):
        # Tabs and blanks may be mixed, if they part the same cells.
        return reading.has_header and {*map(_filled, blanks.rows)} != {*map(_filled, reading.rows)}
    return reading.has_header or not any(_hides_numbers(reading.dialect, cell) for cell in reading.rows[0])


def _hides_numbers(dialect: Dialect, cell: str) -> bool:
    numeric = _BLANKS.numeric(words := _BLANKS.split(cell))
    is_run = len(numeric) > 1 and any(b == a + 1 for a, b in pairwise(numeric))
    return dialect.number(cell) is None and (is_run or any(not words[index].isdigit() for index in numeric))


def _filled(cells: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(cells) if cell), default=0)


def _with_decimal_mark(dialect: Dialect, lines: list[str], least: int) -> Dialect:
    sure: Counter[str] = Counter()
    unsure: Counter[str] = Counter()
    grouped = False
    for cells in map(dialect.split, lines):
        numeric = dialect.numeric(cells)
        for cell in (cells[column] for column in numeric if len(numeric) >= least):
            marks = re.findall("[.,]", cell)
            if GROUPED_OR_DECIMAL.fullmatch(cell):
                unsure[marks[0]] += 1
            elif len(set(marks)) > 1:
                grouped = True
                sure[marks[-1]] += 1
            elif len(marks) == 1:
                sure[marks[0]] += 1
    votes = sure or unsure
    return Dialect(dialect.delimiter, "," if votes[","] > votes["."] else ".", grouped)
