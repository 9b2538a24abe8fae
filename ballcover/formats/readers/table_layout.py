"""What the first lines of a table tell: its dialect, its header, and where its rows start."""

import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers import columns
from ballcover.formats.readers.cells import Dialect, plain_line, without_comment
from ballcover.formats.readers.table_dialect import find_dialect
from ballcover.formats.readers.table_header import TableHeader
from ballcover.formats.readers.titles import Titles, is_attribute
from ballcover.formats.text import quote

COUNT = re.compile(r"[0-9]{1,18}")

_SAMPLE_ROWS = 200  # from which the dialect and the columns are told
_MOST_LINES = 100_000  # looked at for those rows, so that a long text with no numbers is refused quickly
_POSITION_FIRST = ".pts", ".xyzn", ".xyzrgb", ".multisphere"  # formats that fix the order of their columns
_LARGEST_COLOR = 255
_LONGEST_LINE = 100_000  # bytes; a splat with all its 62 columns takes about 1,500
_SIDEWAYS = "a table needs one row for each point or ball, not one column; transpose it"
_SPLIT_THOUSANDS = re.compile(r"-?[1-9]\d{0,2} \d{3}([.,]\d+)?")
_LIKE_A_NUMBER = re.compile(r"[-+(]?\d[\d.,．]*[-)]?")
_LIST_TITLE = re.compile(r"[\s,;|]+\w+\[\].*")  # as COLMAP's TRACK[]
_DECIMAL = re.compile(r"\d+[.,]\d+")


class TableLayout:
    """Of a table whose rows have at least `least` numbers."""

    dialect: Dialect
    leading: tuple[int, ...]  # the first `least` columns of numbers
    start: int  # the byte where the first row is
    width: int  # cells in a row
    sample: Floats  # (rows, width) from the first rows; NaN for text
    meanings: list[str]  # of the header's titles, if it names the axes; else empty
    count: int | None  # of rows, if a line above them gives it
    list_start: int | None = None  # the column from which rows hold a list of any length, which is ignored
    preamble: set[str]  # the lines above the rows, which come again in files that were joined

    def __init__(self, text: bytes, name: str, least: int, row_kind: str) -> None:
        self._name, self._text = name, text
        lines = list(_first_lines(text, name))
        self.dialect, self.leading = self._find_dialect(lines, least, row_kind)
        rows = [self.cells(line) for line in lines]
        self._indexed = self._drop_numbered_header(rows)
        places = [index for index, cells in enumerate(rows) if self.numbers_in_place(cells) == least]
        self.list_start = self._find_list(lines, places[0], [rows[index] for index in places])
        self._body = body = [rows[index][: self.list_start] for index in places]
        sizes = [len(line) for line, _ in zip(io.BytesIO(text), lines, strict=False)]
        self.start, self._sampled = sum(sizes[: places[0]]), sum(sizes) - 1
        self.width = Counter(map(len, body)).most_common(1)[0][0]
        self._header = header = TableHeader(self.dialect, body, self.width, self.leading)
        self._read_preamble(lines[: places[0]], rows)
        self.meanings, self.width = header.named.meanings if header.named else [], header.width
        self.sample = self._values(body)
        self.numeric = sorted({*self.leading, *np.flatnonzero(~np.isnan(self.sample).all(axis=0)).tolist()})
        if not self.meanings and len(self.numeric) > max(columns.MOST_UNNAMED, len(body)):
            raise InputError(f"{name}: line {places[0] + 1}: has {len(self.numeric):,} numbers; {_SIDEWAYS}")
        self._check_split_decimals(body, places[0] + 1)
        self._check_split_thousands(body, places[0] + 1)
        if header.named:
            self._warn_of_doubts(header.named)

    def cells(self, line: str) -> list[str]:
        return self.dialect.split(without_comment(line))[: self.list_start]

    def numbers_in_place(self, cells: list[str]) -> int:
        return sum(column < len(cells) and self.dialect.number(cells[column]) is not None for column in self.leading)

    def unnamed(self) -> list[int]:
        """The first `least` columns of numbers, less those that only number the rows or are named as something else."""
        least, titles = len(self.leading), self._header.other
        usable = [column for column in self.numeric if column >= self.leading[0]]
        if titles:
            kept = [column for column in usable if not is_attribute(titles.titles[column])]
            usable = kept if len(kept) >= least else usable
            chosen = usable[self._guess(usable).first :][:least]
            warn(
                f"{self._name}: its header does not name x, y and z, so the columns {titles.listed(chosen)} "
                "are read in that order"
            )
            return chosen
        if len(usable) > least and self._indexed:
            return usable[1 : least + 1]
        guess = self._guess(usable)
        if guess == columns.UNSURE and (self._header.misfit or self._name.lower().endswith(_POSITION_FIRST)):
            guess = columns.Guess()
        if guess.rival is not None:
            warn(f"{self._name}: {columns.describe_doubt(guess, usable, least)}; add a header to settle it")
        elif self._header.misfit and len(usable) > least:
            warn(
                f"{self._name}: line {self._header.misfit}: its titles do not match the {self.width} columns, so "
                f"columns {', '.join(str(column + 1) for column in usable[:least])} are read; give each column one word"
            )
        return usable[guess.first :][:least]

    def _warn_of_doubts(self, titles: Titles) -> None:
        titles.warn_of_rivals(self._name)
        if len(self.meanings) < self._header.filled and (guess := self._guess(self.numeric)).first:
            doubt = columns.describe_doubt(guess._replace(first=0, rival=guess.first), self.numeric, len(self.leading))
            warn(f"{self._name}: its header has too few titles; {doubt}")

    def _guess(self, usable: list[int]) -> columns.Guess:
        if len(usable) <= len(self.leading):
            return columns.Guess()
        later = map(self.cells, _later_lines(self._text, self._sampled))
        rows = self._body + [cells for cells in later if self.numbers_in_place(cells) == len(self.leading)]
        marks = [any(self.dialect.decimal in "".join(cells[at : at + 1]) for cells in rows) for at in usable]
        return columns.guess_start(self._values(rows)[:, usable], len(self.leading), np.array(marks))

    def _values(self, rows: list[list[str]]) -> Floats:
        sample = np.full((len(rows), self.width), np.nan)
        for values, cells in zip(sample, rows, strict=True):
            values[: len(cells)] = [self.dialect.number(cell) for cell in cells[: self.width]]
        return sample

    def is_prose(self, line: str, cells: list[str]) -> bool:
        """Whether a line that is no row is a title or a note, and not a row that went wrong."""
        if len(_DECIMAL.findall(line)) >= len(self.leading) and not re.search(r"[^\W\deE]", line):
            return False
        like_numbers = [bool(_LIKE_A_NUMBER.fullmatch(cell)) or self.dialect.number(cell) is not None for cell in cells]
        in_place = sum(like_numbers[column] for column in self.leading if column < len(cells))
        return in_place < 2 or not (len(cells) == self.width or like_numbers[0])

    def _find_dialect(self, lines: list[str], least: int, row_kind: str) -> tuple[Dialect, tuple[int, ...]]:
        if found := find_dialect(lines, least):
            return found
        bare = [without_comment(line) for line in lines]
        with_digits = [line for line in bare if re.search(r"\d", line)]
        if not with_digits:
            raise InputError(f"{self._name}: has no rows of {row_kind}")
        example = max(with_digits, key=lambda line: len(re.findall(r"\d+", line)))
        raise InputError(f"{self._name}: line {bare.index(example) + 1}: expected {row_kind}, found {quote(example)}")

    def _find_list(self, lines: list[str], first: int, body: list[list[str]]) -> int | None:
        """A header may announce a list. Else many rows must differ in length, by whole numbers after the decimals."""
        widths = Counter(map(len, body))
        for found in filter(None, map(_LIST_TITLE.search, lines[:first])):
            titles = re.findall(r"\w+", found.string[: found.start()])
            if Titles(titles).axes() and len(titles) <= max(widths):
                return len(titles)
        if self.dialect.delimiter or len(body) - max(widths.values()) < max(3, len(body) / 10):
            return None
        start = 1 + max((at for cells in body for at, cell in enumerate(cells) if not cell.isdigit()), default=0)
        if not self.leading[-1] < start <= min(widths) or min(widths) == len(self.leading):
            return None
        if any(self.dialect.number(cells[start - 1]) is None for cells in body):
            return None
        warn(f"{self._name}: its rows differ in length; ignored the whole numbers after column {start}")
        return start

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

    def _read_preamble(self, lines: list[str], rows: list[list[str]]) -> None:
        self.count, self.preamble = None, set(map(str.strip, lines))
        broken = []
        for number, (line, cells) in enumerate(zip(lines, rows, strict=False), 1):
            filled = [cell for cell in cells if cell]
            if 0 < len(filled) < len(self.leading) and all(map(COUNT.fullmatch, filled)):
                self.count = int(filled[0])
            elif filled and not self.is_prose(line, cells):
                broken.append((number, cells))
            elif re.search(r"[^\W\d]", line):
                earlier = self._header.named
                titles = _LIST_TITLE.sub("", line) if self.list_start else line
                self._header.offer(titles, number, self._name, is_comment=not filled)
                if self._header.named and not earlier:
                    broken.clear()  # numbers above the header, such as a box's bounds, are no rows
        for number, cells in broken:
            self.dialect.parse_row(cells, list(self.leading), len(self.leading), f"{self._name}: line {number}")

    def _check_split_thousands(self, body: list[list[str]], line: int) -> None:
        """With blanks for both jobs, 500 094,7 looks like two numbers."""
        if self.dialect.delimiter is not None or len(self.meanings) >= self.width or self.width <= len(self.leading):
            return
        for column in self.leading:
            pairs = [" ".join(cells[column : column + 2]) for cells in body]
            if not all(map(_SPLIT_THOUSANDS.fullmatch, pairs)):
                continue
            doubt = f"{self._name}: line {line}: blanks may part both the columns and the thousands, as in"
            if padded := [pair for pair in pairs if " 0" in pair]:
                raise InputError(
                    f"{doubt} {quote(padded[0])}; save it with no marks for thousands, or name every column in a header"
                )
            # Thousands repeat from row to row, and ids do not.
            if self.dialect.decimal in pairs[0] and 2 * len({cells[column] for cells in body}) <= len(body):
                warn(f"{doubt} {quote(pairs[0])}; read that as two columns")
                return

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
        yield (line := plain_line(raw.decode()).removesuffix("\n"))
        # An organised scan may open with thousands of rows of NaN, which tell nothing of the decimal mark.
        rows += bool(re.search(r"\d", without_comment(line)))
        if rows == _SAMPLE_ROWS:
            return


def _later_lines(text: bytes, start: int) -> Iterator[str]:
    """Lines from all over the rest of the text, in order. The first rows of a grid say little about the others."""
    step = max((len(text) - start) // _SAMPLE_ROWS, 1)
    while (start := text.find(b"\n", start) + 1) and (stop := text.find(b"\n", start, start + _LONGEST_LINE)) > 0:
        yield plain_line(text[start:stop].decode())
        start = max(stop, start + step)
