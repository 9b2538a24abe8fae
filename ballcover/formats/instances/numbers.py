"""A text file as one run of numbers, each of which knows its line."""

import re
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.formats.text import quote, to_utf8

_BLOCK_BYTES = 2**22  # split into words at a time, since a word takes 50 bytes as a Python object
_COMMENT = re.compile(rb"(#|%|//).*")
_FIRST_NUMBERS = re.compile(rb'^[ \t,;"]*[-+]?\d[-+\d.eE]*(?P<gap>[ \t,;"]*)(?:[-+\d][-+\d.eE \t,;"]*)?$', re.M)
_BLANK = re.compile(rb"\s")
_THOUSANDS = re.compile(rb"[-+]?[1-9]\d{0,2},\d{3}")
_LOOKALIKES = {"\u00a0": b" ", "\u202f": b" ", "\u200b": b"", "\u2212": b"-", '"': b" ", ";": b" "}


class Numbers(NamedTuple):
    values: Floats
    lines: Ints  # from 1


def read_numbers(data: bytes, name: str) -> Numbers:
    """Blanks or semicolons part the numbers, and commas do if they part the first two. Comments and a title go."""
    text = to_utf8(data, name)
    if text.startswith(b"%%MatrixMarket"):
        raise InputError(f"{name}: is a Matrix Market file; convert it with scipy.io.mmread and scipy.sparse.save_npz")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike.encode(), plain)
    if any(mark in text for mark in (b"#", b"%", b"//")):
        text = _COMMENT.sub(b"", text)
    first = _FIRST_NUMBERS.search(text)
    if first is None:
        raise InputError(f"{name}: has no line of numbers; expected an OR-Library file or a sparse matrix as .npz")
    if b"," in first["gap"]:
        text = text.replace(b",", b" ")
    start = _after_title(text, first.start())
    values, lines, line = [], [], text.count(b"\n", 0, start) + 1
    while start < len(text):
        blank = _BLANK.search(text, start + _BLOCK_BYTES)
        block = text[start : blank.end() if blank else len(text)]
        lines.append(line + _lines_of_words(block))
        values.append(_parse(block.split(), lines[-1], name))
        start, line = start + len(block), line + block.count(b"\n")
    return Numbers(np.concatenate(values), np.concatenate(lines))


def _after_title(text: bytes, first_numbers: int) -> int:
    """A line that opens with a digit is no title: it may be the first line of numbers, mistyped."""
    doubtful = re.search(rb"^[ \t]*[-+]?\d", text[:first_numbers], re.M)
    return doubtful.start() if doubtful else first_numbers


def _lines_of_words(block: bytes) -> Ints:
    codes = np.frombuffer(b" " + block, np.uint8)
    blank = (codes == 32) | ((codes >= 9) & (codes <= 13))
    return np.searchsorted(np.flatnonzero(codes == 10), np.flatnonzero(blank[:-1] & ~blank[1:]), "right")


def _parse(words: list[bytes], lines: Ints, name: str) -> Floats:
    try:
        return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return np.array([_parse_word(word, f"{name}: line {line}") for word, line in zip(words, lines, strict=True)])


def _parse_word(word: bytes, place: str) -> float:
    if _THOUSANDS.fullmatch(word):
        raise InputError(f"{place}: the comma in {quote(word)} may mark decimals or thousands; use a point, or no mark")
    try:
        return float(word.replace(b",", b"."))
    except ValueError:
        raise InputError(f"{place}: {quote(word)} is not a number") from None
