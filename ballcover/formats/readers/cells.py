"""How a table's lines split into cells, and how its cells spell numbers."""

import csv
import re
from typing import NamedTuple

import numpy as np

from ballcover.base.errors import InputError
from ballcover.formats.readers.lines import THIN_BLANKS, parse_number, plain_signs
from ballcover.formats.text import quote

# None stands for any run of blanks. On a tie the first wins: tabs keep empty cells and titles with spaces.
DELIMITERS = (";", "\t", ",", "|", None)
_WRAPPING = " \t\"'"
_BRACKETED_ROW = re.compile(r"\s*[\[(]+([^()\[\]]*)[\])]*,?\s*")  # as Python prints lists and arrays
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?|##+[,;\t])")
_WORD = re.compile(r'"[^"]*"|\S+')
_TRAILING_COMMENT = re.compile(r"\s(#|//)(\s.*|[^\W\d].*)?$")
_COMMENT_MARKS = ("#", "//", "%", "!")
_RARE_COMMENT_MARK = re.compile(r"\A *(?:;+|\*+|--|\$|'|/\*) +")
_BEFORE_TITLES = re.compile(
    r"\A *(?:(?:#+!?|//+|%+|!)(?![,;\t]) *)?"
    r"(?i:(?:columns?|fields|format|variables|header) *[:=] *|(?:ITEM: ATOMS|FIELDS) )?"
)
_GROUPED_BY_THIN_BLANKS = re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}([{THIN_BLANKS}]\d{{3}})+(?!\d)")
_QUOTING_ROW = re.compile(rb'(?m)^(?:[^"\n]*+(?<![^,;\t|\n])"(?:[^"]|""){0,2000}+"(?![^,;\t|\n]))++[^"\n]*+$')
_ROW_OF_NUMBERS = re.compile(rb"\d *[,;\t|] *[-+.\d]++ *[,;\t|] *[-+.]?\d")
_MISSING = {"na", "n/a", "#n/a", "null", "none"}
# 1,234 and 1.234 may each be a little over one, or over a thousand.
GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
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
        if GROUPED_OR_DECIMAL.fullmatch(cell):
            if self.decimal not in cell:
                return float(re.sub("[.,]", "", cell)) if self.grouped else float(cell.replace(",", "."))
        elif grouped := _GROUPED.fullmatch(cell):
            if grouped["mark"] != " " or self.delimiter != "," or not cell.replace(" ", "").lstrip("+-").isdigit():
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


def unwrap_cells(text: bytes) -> bytes:
    """Join the lines of quoted cells, as spreadsheets save them. Later lines keep their numbers."""
    if b'"' not in text:
        return text
    codes = np.frombuffer(text, np.uint8)
    quotes_above = np.searchsorted(np.flatnonzero(codes == ord('"')), np.flatnonzero(codes == ord("\n")))
    return _QUOTING_ROW.sub(_unwrap, text) if (quotes_above % 2).any() else text


def _unwrap(row: re.Match[bytes]) -> bytes:
    """Two stray quotes, such as ditto marks, must not swallow the rows between them."""
    wrapped = b" ".join(cell.partition(b"\n")[2] for cell in row[0].split(b'"')[1::2])
    return row[0] if _ROW_OF_NUMBERS.search(wrapped) else row[0].replace(b"\n", b" ") + b"\n" * row[0].count(b"\n")


def split_titles(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line that may be a header, behind a comment mark or not. A unit belongs to the title before it."""
    if line.count('"') == 2 and line.startswith('"') and line.rstrip(",;\t").endswith('"'):
        line = line.replace('"', "")  # a spreadsheet took the whole line for one cell
    if delimiter != ";":
        line = _RARE_COMMENT_MARK.sub("", line)
    line = re.sub(r"(?<=\S) +(?=[(\[])", "", _BEFORE_TITLES.sub("", line))
    return Dialect(delimiter).split(line)


def plain_line(line: str) -> str:
    """Where plain blanks part the numbers, a blank that does not break can only mark thousands."""
    if not line.isascii() and re.search(r"\d +[-+−]?\d", line):
        line = _GROUPED_BY_THIN_BLANKS.sub(lambda found: re.sub(r"\D", "'", found[0]), line)
    return plain_signs(line)
