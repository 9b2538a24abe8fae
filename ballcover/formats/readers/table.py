"""Delimited text as people and spreadsheets save it: titles, headers, count lines, blank rows and all."""

import re
from contextlib import suppress

import numpy as np

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers.cells import plain_line, unwrap_cells
from ballcover.formats.readers.lines import pieces
from ballcover.formats.readers.table_layout import COUNT, TableLayout
from ballcover.formats.text import quote, to_utf8

_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_COMMENT_LINE = re.compile(rb"\n[ \t]*(#|//|%|!)")


class TextTable:
    """A table whose rows have at least `least` numbers, which `row_kind` names in messages."""

    def __init__(self, data: bytes, name: str, least: int, row_kind: str) -> None:
        self.name, self._text = name, unwrap_cells(to_utf8(data, name))
        self.layout = TableLayout(self._text, name, least, row_kind)
        self._promised = self.layout.count
        self._note: tuple[int, str] | None = None  # the first line of text below rows, and its number

    def read(self, chosen: list[int]) -> Floats:
        """The chosen columns as (rows, chosen). Those past the first `least` may have empty cells, which give NaN."""
        parts, total = [], 0
        for piece, first_line in pieces(self._text, self.layout.start):
            part = self._parse_quickly(piece, chosen) if self._is_plain(piece) else None
            parts.append(self._parse_by_line(piece, first_line, chosen) if part is None else part)
            total += len(parts[-1])
            limits.check_limit(self.name, total, limits.MAX_POINTS, "rows")
        if self._note:
            warn(f"{self.name}: line {self._note[0]}: ignored the text below the rows, {quote(self._note[1])}")
        if self._promised is not None and total != self._promised:
            mismatch = f"{self.name}: its count line promises {self._promised:,} rows, but there are {total:,}"
            if total < self._promised:
                raise InputError(f"{mismatch}; the file is cut off, or else remove that line")
            warn(f"{mismatch}; read them all")
        return np.concatenate(parts)

    def _is_plain(self, piece: bytes) -> bool:
        """False where numpy's parser would succeed and be wrong."""
        delimiter, decimal, _ = self.layout.dialect
        if self._note or _COMMENT_LINE.search(b"\n" + piece) or not re.search(rb"\d|(?i:nan)", piece):
            return False
        if decimal == "," and (b"." in piece or delimiter == ","):
            return False
        lowered = piece.lower()
        return not any(word.encode() in lowered for word in _SUMMARIES)

    def _parse_quickly(self, piece: bytes, chosen: list[int]) -> Floats | None:
        """None unless all lines are rows of the right width."""
        delimiter, decimal, _ = self.layout.dialect
        lines = (piece.replace(b",", b".") if decimal == "," else piece).decode("latin-1").split("\n")
        fields = [(f"c{column}", "f8" if column in chosen else "S1") for column in range(self.layout.width)]
        used = range(self.layout.width) if self.layout.list_start else None
        with suppress(ValueError):
            rows = np.loadtxt(lines, fields, comments=None, delimiter=delimiter, quotechar='"', ndmin=1, usecols=used)
            # An unclosed quote swallows the lines below it.
            if b'"' not in piece or len(rows) == len(piece.splitlines()):
                return np.column_stack([rows[f"c{column}"] for column in chosen])
        return None

    def _parse_by_line(self, piece: bytes, first_line: int, chosen: list[int]) -> Floats:
        layout, rows = self.layout, []
        lines = list(map(plain_line, piece.decode().split("\n")))
        for number, line in enumerate(lines, first_line):
            cells = layout.cells(line)
            filled = [cell for cell in cells if cell]
            ended = number < first_line + len(lines) - 1
            if self._promised is not None and len(filled) == 1 and COUNT.fullmatch(filled[0]) and ended:
                self._promised += int(filled[0])  # the next scan of a PTS file
            elif not filled or line.strip() in layout.preamble:
                continue
            elif self._is_note(line, cells, ended):
                self._note = self._note or (number, line)
            elif self._note:
                raise InputError(f"{self.name}: line {self._note[0]}: expected numbers, found {quote(self._note[1])}")
            else:
                self._check_width(cells, number, ended)
                rows.append(layout.dialect.parse_row(cells, chosen, len(layout.leading), f"{self.name}: line {number}"))
        return np.array(rows, np.float64).reshape(-1, len(chosen))

    def _is_note(self, line: str, cells: list[str], ended: bool) -> bool:
        if cells[0].lower().rstrip(":") in _SUMMARIES:
            return True
        if self.layout.numbers_in_place(cells):
            return False
        if len(cells) == self.layout.width and self.layout.dialect.numeric(cells):
            return False
        # What is left of a row that was cut off, such as a lone minus, is no note.
        return self.layout.is_prose(line, cells) and (ended or bool(re.search(r"[^\W\deE]", line)))

    def _check_width(self, cells: list[str], number: int, ended: bool) -> None:
        layout = self.layout
        filled = max(column for column, cell in enumerate(cells) if cell) + 1
        # Under a header, a delimiter keeps cells in place even when the last are left out.
        may_be_short = bool(layout.meanings and layout.dialect.delimiter and ended)
        # A remark at the end of the rows may have any number of words.
        may_be_long = layout.dialect.delimiter is None and layout.numeric[-1] < layout.width - 1
        if (filled > layout.width and not may_be_long) or (len(cells) <= layout.numeric[-1] and not may_be_short):
            raise InputError(
                f"{self.name}: line {number}: other rows have {layout.width} values and this one has {filled}; "
                "the file is cut off or damaged"
            )
