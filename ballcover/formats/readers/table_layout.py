"""What the first lines of a table tell: its dialect, its header, and where its rows start."""

import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import columns
from ballcover.formats.readers.cells import Dialect, find_dialect, without_comment
from ballcover.formats.readers.lines import plain_signs
from ballcover.formats.text import quote

COUNT = re.compile(r"[0-9]{1,18}")

_SAMPLE_ROWS = 200
_MOST_LINES = 100_000  # looked at for those rows, so that a long text with no numbers is refused quickly
_LARGEST_COLOR = 255
_LONGEST_LINE = 100_000  # bytes; a splat with all its 62 columns takes about 1,500
_SIDEWAYS = "a table needs one row for each point or ball, not one column; transpose it"
_BEFORE_TITLES = re.compile(r"\A *(?:(?:#+|//|%|!)(?![,;\t]) *)?(?i:(?:columns|fields|format) *[:=] *|ITEM: ATOMS )?")
_LIKE_A_NUMBER = re.compile(r"[-+(]?\d[\d.,．]*[-)]?")
_DECIMAL = re.compile(r"\d+[.,]\d+")


class Layout:
    """Of a table whose rows have at least `least` numbers."""

    dialect: Dialect
    leading: tuple[int, ...]  # the first `least` columns of numbers
    start: int  # the byte where the first row is
    width: int  # cells in a row
    sample: Floats  # (rows, width) from the first rows; NaN for text
    meanings: list[str]  # of the header's titles, if it names the axes; else empty
    count: int | None  # of rows, if a line above them gives it
    preamble: set[str]  # the lines above the rows, which come again in files that were joined

    def __init__(self, text: bytes, name: str, least: int, row_kind: str) -> None:
        self._name = name
        lines = list(_first_lines(text, name))
        self.dialect, self.leading = self._find_dialect(lines, least, row_kind)
        rows = [self.cells(line) for line in lines]
        self._indexed = self._drop_numbered_header(rows)
        places = [index for index, cells in enumerate(rows) if self.numbers_in_place(cells) == least]
        body = [rows[index] for index in places]
        self.start = sum(len(line) for line, _ in zip(io.BytesIO(text), range(places[0]), strict=False))
        self.width = Counter(map(len, body)).most_common(1)[0][0]
        self._read_preamble(lines[: places[0]], rows, body)
        self.sample = np.full((len(body), self.width), np.nan)
        for values, cells in zip(self.sample, body, strict=True):
            values[: len(cells)] = [self.dialect.number(cell) for cell in cells[: self.width]]
        self.numeric = sorted({*self.leading, *np.flatnonzero(~np.isnan(self.sample).all(axis=0)).tolist()})
        if not self.meanings and len(self.numeric) > max(columns.MOST_UNNAMED, len(body)):
            raise InputError(f"{name}: line {places[0] + 1}: has {len(self.numeric):,} numbers; {_SIDEWAYS}")
        self._check_split_decimals(body, places[0] + 1)

    def cells(self, line: str) -> list[str]:
        return self.dialect.split(without_comment(line))

    def numbers_in_place(self, cells: list[str]) -> int:
        return sum(column < len(cells) and self.dialect.number(cells[column]) is not None for column in self.leading)

    def unnamed(self) -> list[int]:
        """The first `least` columns of numbers, less those that only number the rows or are named as something else."""
        least = len(self.leading)
        usable = [column for column in self.numeric if column >= self.leading[0]]
        if self._other_titles:
            kept = [column for column in usable if not columns.is_attribute(self._other_titles[column])]
            chosen = (kept if len(kept) >= least else usable)[:least]
            titles = ", ".join(quote(self._other_titles[column]) for column in chosen)
            warn(f"{self._name}: its header does not name x, y and z, so the columns {titles} are read in that order")
            return chosen
        if len(usable) > least and self._indexed:
            return usable[1 : least + 1]
        if len(usable) > least and columns.is_row_index(self.sample[:, usable[0]], self.sample[:, usable[least]]):
            warn(
                f"{self._name}: column {usable[0] + 1} is taken for row numbers; if it is x, add a header that says so"
            )
            return usable[1 : least + 1]
        return usable[:least]

    def is_prose(self, line: str, cells: list[str]) -> bool:
        """Whether a line that is no row is a title or a note, and not a row that went wrong."""
        if len(_DECIMAL.findall(line)) >= len(self.leading) and not re.search(r"[^\W\deE]", line):
            return False
        like_numbers = [bool(_LIKE_A_NUMBER.fullmatch(cell)) or self.dialect.number(cell) is not None for cell in cells]
        in_place = sum(like_numbers[column] for column in self.leading if column < len(cells))
        return in_place < 2 or not (len(cells) == self.width or like_numbers[0])

    def _find_dialect(self, lines: list[str], least: int, row_kind: str) -> tuple[Dialect, tuple[int, ...]]:
        bare = [without_comment(line) for line in lines]
        with_digits = [line for line in bare if re.search(r"\d", line)]
        if found := find_dialect(with_digits, least):
            return found
        if not with_digits:
            raise InputError(f"{self._name}: has no rows of {row_kind}")
        example = max(with_digits, key=lambda line: len(re.findall(r"\d+", line)))
        raise InputError(f"{self._name}: line {bare.index(example) + 1}: expected {row_kind}, found {quote(example)}")

    def _drop_numbered_header(self, rows: list[list[str]]) -> bool:
        """pandas writes 0,1,2 above columns that have no names. Returns whether it wrote its index too."""
        indexed = rows[0][:1] == [""]
        titles = rows[0][indexed:]
        later = [cell for cells in rows[1:] if self.numbers_in_place(cells) == len(self.leading) for cell in cells]
        if len(titles) < len(self.leading) or titles != list(map(str, range(len(titles)))) or not later:
            return False
        if not indexed:
            if self.dialect.delimiter is None or not all(self.dialect.decimal in cell for cell in later[: len(titles)]):
                return False
            warn(f"{self._name}: line 1: took {', '.join(titles[:3])} for the numbers of the columns, not for a row")
        rows[0] = []
        return indexed

    def _read_preamble(self, lines: list[str], rows: list[list[str]], body: list[list[str]]) -> None:
        self.meanings, self.count, self.preamble = [], None, set(map(str.strip, lines))
        self._other_titles: list[str] = []
        for number, (line, cells) in enumerate(zip(lines, rows, strict=False), 1):
            filled = [cell for cell in cells if cell]
            if 0 < len(filled) < len(self.leading) and all(map(COUNT.fullmatch, filled)):
                self.count = int(filled[0])
            elif filled and not self.is_prose(line, cells):
                self.dialect.parse_row(cells, list(self.leading), len(self.leading), f"{self._name}: line {number}")
            elif titles := self._find_titles(line):
                self._adopt_titles(titles, body, number, is_comment=not filled)
            elif len(cells) == self.width and (self.dialect.delimiter or any(map(columns.is_known, cells))):
                if len(filled) >= len(self.leading):
                    self._other_titles = cells

    def _find_titles(self, line: str) -> list[str] | None:
        """The line's cells, if they name the axes. The header may be a comment, and have a delimiter of its own."""
        line = _BEFORE_TITLES.sub("", line)
        for delimiter in (self.dialect.delimiter, ",", ";", None):
            # A unit belongs to the title before it.
            titles = Dialect(delimiter).split(re.sub(r"(?<=\S) +(?=[(\[])", "", line))
            if columns.find_named(list(map(columns.meaning, titles)), "x", "y", "z"):
                return titles
        return None

    def _adopt_titles(self, titles: list[str], body: list[list[str]], number: int, *, is_comment: bool) -> None:
        filled_width = max(column for cells in body for column, cell in enumerate(cells[: self.width]) if cell) + 1
        if len(titles) + 1 == filled_width and _are_row_names([cells[0] for cells in body]):
            titles = ["", *titles]  # R writes no title above them
        meanings = list(map(columns.meaning, titles))
        axes = columns.find_named(meanings, "x", "y", "z") or []
        if len(titles) == filled_width or (self.dialect.delimiter and len(titles) > filled_width > max(axes)):
            self.meanings, self.width = meanings, max(self.width, len(titles))
        elif sorted(axes) == list(self.leading[:3]):
            # With blanks inside titles, only those at the start are sure to stand above their columns.
            self.meanings = meanings if len(titles) < filled_width else meanings[: self.leading[-1] + 1]
        elif axes != sorted(axes) or not (is_comment or filled_width == len(self.leading)):
            raise InputError(
                f"{self._name}: line {number}: the header names {len(titles)} columns and the rows have "
                f"{filled_width}, so it is not clear which are x, y and z"
            )

    def _check_split_decimals(self, body: list[list[str]], line: int) -> None:
        """With commas for both jobs, 1,5,2,25,3,05 looks like six whole numbers."""
        least = len(self.leading)
        if self.dialect.delimiter != "," or self.width < 2 * least - 1 or len(self.meanings) >= self.width:
            return
        if not all(re.fullmatch(r"[+-]?\d+", cell) for cells in body for cell in cells if cell):
            return
        padded = any(re.fullmatch(r"0\d+|-0", cell) for cells in body for cell in cells)
        uneven = len(set(map(len, body))) > 1
        paired = self.width >= 2 * least and not (self.sample[:, 1 : 2 * least : 2] < 0).any()
        colors = ((self.sample[:, -3:] >= 0) & (self.sample[:, -3:] <= _LARGEST_COLOR)).all()
        doubt = f"{self._name}: line {line}: commas may part both the columns and the decimals here"
        if padded or uneven or (paired and (self.meanings or not colors)):
            raise InputError(f"{doubt}; save it with semicolons or decimal points, or name every column in a header")
        if paired:
            warn(f"{doubt}; read them as whole numbers")


def _first_lines(text: bytes, name: str) -> Iterator[str]:
    rows = 0
    for raw, number in zip(io.BytesIO(text), range(1, _MOST_LINES), strict=False):
        if len(raw) > _LONGEST_LINE:
            raise InputError(f"{name}: line {number}: is {len(raw):,} bytes long; {_SIDEWAYS}")
        yield (line := plain_signs(raw.decode()).removesuffix("\n"))
        # An organised scan may open with thousands of rows of NaN, which tell nothing of the decimal mark.
        rows += bool(re.search(r"\d", without_comment(line)))
        if rows == _SAMPLE_ROWS:
            return


def _are_row_names(cells: list[str]) -> bool:
    values = [Dialect(None).number(cell) for cell in cells]
    return None in values or values in (list(range(len(cells))), list(range(1, len(cells) + 1)))
