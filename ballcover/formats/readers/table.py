"""Delimited text as people and spreadsheets save it: titles, headers, count lines, blank rows and all."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ballcover import limits
from ballcover.arrays import Floats
from ballcover.errors import InputError, warn
from ballcover.formats.readers import columns
from ballcover.formats.readers.cells import Dialect, find_dialect, without_comment
from ballcover.formats.readers.lines import pieces, plain_signs
from ballcover.formats.text import quote, to_utf8

_SAMPLE_LINES = 200  # to learn the layout from; comments and blank lines come on top
_COUNT = re.compile(r"\d{1,18}")
_LARGEST_COLOR = 255


class Table:
    """The layout of a table whose rows have at least `least` numbers, learnt from its first lines."""

    titles: list[str] | None  # as in the header, one for each column
    meanings: list[str]  # of the titles; empty if there are none
    sample: Floats  # (rows, columns) from the first lines; NaN for text

    def __init__(self, data: bytes, name: str, least: int, row_kind: str) -> None:
        self.name, self._text = name, to_utf8(data, name)
        head = list(self._first_lines())
        found = find_dialect([line for _, whole in head if (line := without_comment(whole))], least)
        if found is None:
            number = next((number for number, (_, line) in enumerate(head, 1) if without_comment(line).strip()), 1)
            raise InputError(f"{name}: line {number}: expected rows of {row_kind}, found {quote(head[number - 1][1])}")
        self._dialect, self._leading = found
        rows = [self._cells(line) for _, line in head]
        first = next(index for index, cells in enumerate(rows) if self._is_row(cells))
        if self._is_numbered_header(rows[first:]):
            warn(f"{name}: line {first + 1}: took these column numbers for a header, not for a row")
            head[first], rows[first] = (head[first][0], ""), []
            first = next(index for index, cells in enumerate(rows) if self._is_row(cells))
        self._start = head[first][0]
        body = [cells for cells in rows[first:] if self._is_row(cells)]
        self._width = len(body[0])
        self._counts: list[int] = []
        self._read_preamble([line for _, line in head[:first]], body)
        self.sample = np.full((len(body), self._width), np.nan)
        for values, cells in zip(self.sample, body, strict=True):
            for column, cell in enumerate(cells[: self._width]):
                values[column] = self._dialect.number(cell)
        self._check_split_decimals(body, first + 1, least)

    def unnamed(self, count: int) -> list[int]:
        """The first `count` columns of numbers, not counting one that only numbers the rows."""
        numeric = [*self._leading, *(c for c in range(self._leading[-1] + 1, self._width) if self._holds_numbers(c))]
        if len(numeric) > count and columns.counts_rows(self.sample[:, numeric[0]]):
            warn(
                f"{self.name}: column {numeric[0] + 1} counts the rows, so it is skipped; a header would overrule this"
            )
            del numeric[0]
        return numeric[:count]

    def read(self, chosen: list[int]) -> Floats:
        """The chosen columns of all rows, as (rows, chosen)."""
        parts, total = [], 0
        self._stray: tuple[int, str] | None = None
        for piece, first_line in pieces(self._text, self._start):
            part = None if self._stray else self._parse_quickly(piece, chosen)
            parts.append(self._parse_by_line(piece, first_line, chosen) if part is None else part)
            total += len(parts[-1])
            limits.check_limit(self.name, total, limits.MAX_POINTS, "rows")
        if self._stray:
            warn(f"{self.name}: line {self._stray[0]}: ignored the text below the rows, {quote(self._stray[1])}")
        if total < sum(self._counts):
            raise InputError(
                f"{self.name}: its count line promises {sum(self._counts):,} rows, but there are {total:,}; "
                "the file is cut off, or else remove that line"
            )
        if self._counts and total > sum(self._counts):
            warn(f"{self.name}: its count line says {sum(self._counts):,} rows, but there are {total:,}; read them all")
        return np.concatenate(parts)

    def _first_lines(self) -> Iterator[tuple[int, str]]:
        """Each with the offset where it starts."""
        offset, filled = 0, 0
        for raw in io.BytesIO(self._text):
            line = plain_signs(raw.decode()).removesuffix("\n")
            yield offset, line
            offset += len(raw)
            filled += bool(re.search(r"\d", without_comment(line)))
            if filled == _SAMPLE_LINES:
                return

    def _cells(self, line: str) -> list[str]:
        return self._dialect.split(without_comment(line))

    def _numbers_in_place(self, cells: list[str]) -> int:
        return sum(column < len(cells) and self._dialect.number(cells[column]) is not None for column in self._leading)

    def _is_row(self, cells: list[str]) -> bool:
        return self._numbers_in_place(cells) == len(self._leading)

    def _holds_numbers(self, column: int) -> bool:
        return not np.isnan(self.sample[:, column]).all()

    def _is_numbered_header(self, rows: list[list[str]]) -> bool:
        """pandas calls columns 0, 1, 2 when they have no names."""
        cells = rows[0][1:] if rows[0][0] == "" else rows[0]
        later = [cell for row in rows[1:] if self._is_row(row) for cell in row]
        counted = cells == [str(column) for column in range(len(cells))]
        return counted and self._dialect.delimiter is not None and any(self._dialect.decimal in cell for cell in later)

    def _read_preamble(self, lines: list[str], body: list[list[str]]) -> None:
        self.titles, self.meanings, self._preamble = None, [], set(map(str.strip, lines))
        for number, line in enumerate(lines, 1):
            cells = self._cells(line)
            filled = [cell for cell in cells if cell]
            if 0 < len(filled) < len(self._leading) and all(map(_COUNT.fullmatch, filled)):
                self._counts = [int(filled[0])]
            elif self._numbers_in_place(cells) >= 2 and (
                len(cells) == self._width or self._leading[0] in self._dialect.numeric(cells)
            ):
                self._parse_row(cells, list(self._leading), number)
            elif titles := self._find_titles(line):
                self.titles, titles_line = titles, number
        if self.titles is None:
            return
        filled_width = max(column for cells in body for column, cell in enumerate(cells) if cell) + 1
        if len(self.titles) + 1 == filled_width and _is_label([cells[0] for cells in body]):
            self.titles.insert(0, "")  # R writes no title above its row names
        self.meanings = [columns.meaning(title) for title in self.titles]
        if len(self.titles) >= self._width and self._dialect.delimiter:
            self._width = len(self.titles)
        elif len(self.titles) != filled_width:
            # Blanks inside titles, or a short header: only names at the very start are sure to be in place.
            if columns.find_named(self.meanings, "x", "y", "z") != list(self._leading[:3]):
                raise InputError(
                    f"{self.name}: line {titles_line}: the header names {len(self.titles)} columns and the rows have "
                    f"{filled_width}, so it is not clear which are x, y and z"
                )
            del self.meanings[self._width :]

    def _find_titles(self, line: str) -> list[str] | None:
        """The line's cells, if they name the axes. The header may be a comment, and have a delimiter of its own."""
        line = (
            re.sub(r"^\s*(?:(?:#+|//|%|!)\s*)?(?i:(?:columns|fields|format)\s*[:=]\s*|ITEM: ATOMS )?", "", line)
            if line[:1] != "\t" and not re.match(r"#[,;\t]", line)
            else line
        )
        for delimiter in (self._dialect.delimiter, ",", ";", None):
            # A unit belongs to the title before it.
            titles = Dialect(delimiter).split(re.sub(r" +(?=[(\[])", "", line) if delimiter is None else line)
            meanings = [columns.meaning(title) for title in titles]
            if columns.find_named(meanings, "x", "y", "z"):
                return titles
        return None

    def _check_split_decimals(self, body: list[list[str]], line: int, least: int) -> None:
        """With commas for both jobs, 1,5,2,25,3,05 looks like six whole numbers."""
        if self._dialect.delimiter != "," or self._width < 2 * least - 1 or len(self.meanings) >= self._width:
            return
        if not all(re.fullmatch(r"[+-]?\d+", cell) for cells in body for cell in cells if cell):
            return
        padded = any(re.fullmatch(r"0\d+|-0", cell) for cells in body for cell in cells)
        uneven = len({len(cells) for cells in body}) > 1
        unsigned = not (self.sample[:, 1 : 2 * least : 2] < 0).any()
        colors = ((self.sample[:, -3:] >= 0) & (self.sample[:, -3:] <= _LARGEST_COLOR)).all()
        doubt = f"{self.name}: line {line}: commas may part both the columns and the decimals here"
        if padded or uneven or self.titles or (unsigned and not colors):
            raise InputError(f"{doubt}; save it with semicolons or decimal points, or name every column in a header")
        if unsigned:
            warn(f"{doubt}; read them as whole numbers")

    def _parse_quickly(self, piece: bytes, chosen: list[int]) -> Floats | None:
        """numpy's parser, for runs of lines that are all plain rows of the right width."""
        if piece.isspace() or not piece.isascii() or any(mark in piece for mark in (b"#", b"//", b"%", b"!")):
            return None
        delimiter, decimal, _ = self._dialect
        if decimal == ",":
            if b"." in piece or delimiter == ",":
                return None
            piece = piece.replace(b",", b".")
        layout = [(f"c{column}", "f8" if column in chosen else "S1") for column in range(self._width)]
        with suppress(ValueError):
            rows = np.loadtxt(piece.decode().split("\n"), layout, None, delimiter, quotechar='"', ndmin=1)
            # An unclosed quote swallows the lines below it.
            if b'"' not in piece or len(rows) == len(piece.splitlines()):
                return np.column_stack([rows[f"c{column}"] for column in chosen])
        return None

    def _parse_by_line(self, piece: bytes, first_line: int, chosen: list[int]) -> Floats:
        rows = []
        lines = plain_signs(piece.decode()).split("\n")
        for number, line in enumerate(lines, first_line):
            cells = self._cells(line)
            filled = [cell for cell in cells if cell]
            ended = number < first_line + len(lines) - 1
            if self._counts and len(filled) == 1 and _COUNT.fullmatch(filled[0]) and ended:
                self._counts.append(int(filled[0]))  # the next scan of a PTS file
            elif not filled or line.strip() in self._preamble:
                continue
            elif not self._numbers_in_place(cells) and (ended or re.search(r"[^\W\d]", line)):
                if self._is_missing_row(cells, chosen):
                    rows.append([np.nan] * len(chosen))
                else:
                    self._stray = self._stray or (number, line)
            elif self._stray:
                raise InputError(f"{self.name}: line {self._stray[0]}: expected numbers, found {quote(self._stray[1])}")
            else:
                self._check_width(cells, number, ended)
                rows.append(self._parse_row(cells, chosen, number))
        return np.array(rows, np.float64).reshape(-1, len(chosen))

    def _is_missing_row(self, cells: list[str], chosen: list[int]) -> bool:
        """pandas writes NaN as an empty cell."""
        empty = len(cells) == self._width and not any(cells[column] for column in chosen)
        return empty and bool(self._dialect.numeric(cells))

    def _check_width(self, cells: list[str], number: int, ended: bool) -> None:
        # Under a header, a delimiter keeps the cells in place even when those at the end are left out.
        may_be_short = self.titles is not None and self._dialect.delimiter is not None and ended
        filled = max(column for column, cell in enumerate(cells) if cell) + 1
        last_used = max(column for column in range(self._width) if self._holds_numbers(column))
        if filled > self._width or (len(cells) <= last_used and not may_be_short):
            raise InputError(
                f"{self.name}: line {number}: has {filled} values where the rows above have {self._width}; "
                "the file is cut off or damaged"
            )

    def _parse_row(self, cells: list[str], chosen: list[int], number: int) -> list[float]:
        values = []
        for column in chosen:
            cell = cells[column] if column < len(cells) else ""
            place = f"{self.name}: line {number}, column {column + 1}"
            if (value := self._dialect.number(cell)) is None:
                raise InputError(f"{place}: {quote(cell)} is not a number" if cell else f"{place}: a number is missing")
            if self._dialect.is_ambiguous(cell):
                raise InputError(
                    f"{place}: {quote(cell)} may have a decimal mark or a thousands mark, since other numbers have "
                    f"{self._dialect.decimal!r} for decimals; save the file with one kind of mark"
                )
            values.append(value)
        return values


def _is_label(cells: list[str]) -> bool:
    values = [Dialect(None).number(cell) for cell in cells]
    return None in values or values == list(range(1, len(cells) + 1)) or values == list(range(len(cells)))
