"""Lines of blank-separated numbers, as OBJ, OFF, PLY and STL have them, parsed a block at a time."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.text import quote

# Large enough to hide the cost of numpy's calls, small enough for the temporary arrays to stay in the cache.
BLOCK_BYTES = 2**20
THIN_BLANKS = "\u00a0\u2007\u2009\u200a\u202f"  # and those that do not break

_PLAIN_SIGNS = str.maketrans("\u2212" + THIN_BLANKS, "-" + " " * len(THIN_BLANKS))
_NEWLINE, _SPACE = b"\n "
_COMMENT = re.compile(rb"#(?<!\d\.#)[^\n]*")  # but not the 1.#INF of old Windows programs
_INDENT = re.compile(rb"\n +")
_BLANKS = bytes.maketrans(b"\t\v\f", b"   ")
_DIGITS_ALIKE, _TOO_LONG = bytes.maketrans(b"123456789", b"0" * 9), b"0" * 19  # for 64 bits
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#(inf|ind|qnan|snan)\d*)")


class Rows(NamedTuple):
    """Numbers in rows of any length. Blank lines make no row."""

    values: Floats  # every number, row after row
    sizes: Ints  # (rows,) how many each row has
    lines: Ints  # (rows,) where each row is in the file, from 1

    def starts(self) -> Ints:
        return np.cumsum(self.sizes) - self.sizes

    def line_of(self, value: int) -> int:
        """The line that holds `values[value]`."""
        return int(self.lines[np.searchsorted(np.cumsum(self.sizes), value, side="right")])

    def part(self, first: int, stop: int) -> "Rows":
        values = self.values[self.sizes[:first].sum() : self.sizes[:stop].sum()]
        return Rows(values, self.sizes[first:stop], self.lines[first:stop])

    def leading(self, count: int, name: str, what: str) -> Floats:
        """The first `count` numbers of each row, as (rows, count)."""
        if (self.sizes == count).all():
            return self.values.reshape(-1, count)
        if (self.sizes < count).any():
            short = np.argmax(self.sizes < count)
            raise InputError(
                f"{name}: line {self.lines[short]}: {what} needs {count} numbers and has {self.sizes[short]}; "
                "the file is cut off or damaged"
            )
        return self.values[self.starts()[:, None] + np.arange(count)]


class Block:
    """Whole lines of a file, with comments and indents gone and a space for every kind of blank."""

    def __init__(self, text: bytes, first_line: int, name: str) -> None:
        self.name, self.first_line = name, first_line
        if not text.isascii():
            text = plain_signs(text.decode(errors="replace")).encode()
        if b"#" in text:
            text = _COMMENT.sub(b"", text)
        text = _INDENT.sub(b"\n", text.translate(_BLANKS).lstrip(b" "))
        self.text = text if text.endswith(b"\n") else text + b"\n"
        self.codes = np.frombuffer(self.text, np.uint8)
        self.lengths = np.diff(np.flatnonzero(self.codes == _NEWLINE), prepend=-1)

    def rows(self) -> Rows:
        return parse_rows(self.text, self.first_line + np.arange(len(self.lengths)), self.name)

    def after(self, keyword: bytes) -> tuple[bytes, Ints]:
        """The lines that start with this lower-case word, in any case, less the word; and their numbers."""
        starts = np.cumsum(self.lengths) - self.lengths
        found = np.flatnonzero(self.lengths > len(keyword))
        for offset, letter in enumerate(keyword):
            found = found[self.codes[starts[found] + offset] | 0x20 == letter]
        found = found[self.codes[starts[found] + len(keyword)] <= _SPACE]
        if not len(found):
            return b"", found
        chosen = np.zeros(len(starts), bool)
        chosen[found] = True
        keep = np.repeat(chosen, self.lengths)
        keep[starts[found, None] + np.arange(len(keyword))] = False
        return self.codes[keep].tobytes(), self.first_line + found


def pieces(text: bytes, start: int = 0) -> Iterator[tuple[bytes, int]]:
    """The text from `start` in runs of whole lines, each with the number of its first line."""
    line = text.count(b"\n", 0, start) + 1
    while start < len(text):
        stop = text.find(b"\n", start + BLOCK_BYTES) + 1 or len(text)
        yield text[start:stop], line
        line += text.count(b"\n", start, stop)
        start = stop


def blocks(text: bytes, name: str, start: int = 0) -> Iterator[Block]:
    return (Block(piece, line, name) for piece, line in pieces(text, start))


def join(parts: Iterable[Rows]) -> Rows:
    nothing = Rows(np.empty(0), np.empty(0, np.int64), np.empty(0, np.int64))
    return Rows(*map(np.concatenate, zip(nothing, *parts, strict=True)))


def parse_rows(text: bytes, lines: Ints, name: str, *, keep_blank: bool = False) -> Rows:
    """Parse lines from a `Block`, whose numbers in the file are `lines`."""
    text = _without_commas(text)
    codes = np.frombuffer(text, np.uint8)
    blank = (codes == _SPACE) | (codes == _NEWLINE)
    word_ends = np.flatnonzero(blank[1:] & ~blank[:-1])
    sizes = np.diff(np.searchsorted(word_ends, np.flatnonzero(codes == _NEWLINE)), prepend=0)
    values = _parse_quickly(text) if len(word_ends) else np.empty(0)
    if values is None or len(values) != len(word_ends):
        numbered = zip(text.split(b"\n"), lines, strict=False)
        values = np.array([value for row, line in numbered for value in _parse_by_word(row, f"{name}: line {line}")])
    return Rows(values, sizes, lines) if keep_blank else Rows(values, sizes[sizes > 0], lines[sizes > 0])


def parse_numbers(words: str, place: str) -> Floats:
    """Blank-separated numbers in which lines mean nothing, as in XML."""
    text = _without_commas(words.encode().translate(_BLANKS).replace(b"\r", b" ") + b"\n").replace(b" ", b"\n")
    parts = []
    for piece, _ in pieces(text):
        values = _parse_quickly(piece)
        parts.append(np.array(_parse_by_word(piece, place)) if values is None else values)
    return np.concatenate(parts)


def parse_number(word: str) -> float | None:
    """A number as C, Fortran or Windows prints it, or None."""
    word = word.lower()
    if _NUMBER.fullmatch(with_e := word.replace("d", "e")):
        return float(with_e)
    return np.nan if _NOT_FINITE.fullmatch(word) else None


def plain_signs(text: str) -> str:
    """Undo the typography of word processors and spreadsheets."""
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def _parse_quickly(text: bytes) -> Floats | None:
    words = text.replace(b"\n", b" ").decode(errors="replace")
    # Whole numbers parse three times as fast. Only digits go that way, since numpy 2.0 casts NaN and overflow.
    are_whole = not text.translate(None, b"0123456789+- \n") and _TOO_LONG not in text.translate(_DIGITS_ALIKE)
    with suppress(ValueError):
        if words.strip():
            dtype = np.int64 if are_whole else np.float64
            return np.loadtxt([words], dtype, comments=None, ndmin=1).astype(np.float64, copy=False)
    return None


def _parse_by_word(text: bytes, place: str) -> list[float]:
    values = []
    for word in text.split():
        if (value := parse_number(word.decode(errors="replace"))) is None:
            raise InputError(f"{place}: {quote(word)} is not a number")
        values.append(value)
    return values


def _without_commas(text: bytes) -> bytes:
    """A comma before a blank parts two numbers; any other was written for the decimal point by a locale."""
    return text.replace(b", ", b" ").replace(b",\n", b"\n").replace(b",", b".") if b"," in text else text
