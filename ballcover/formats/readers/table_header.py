"""Which line above a table's rows is its header, and which title stands above which column."""

import re

from ballcover.base.errors import InputError
from ballcover.formats.readers.cells import DELIMITERS, Dialect, split_titles
from ballcover.formats.readers.titles import Titles, is_known

_AXIS_HINT = re.compile(r"(?i)[x0]|east")  # spares long comments the search
_PROSE = {"of", "from", "by", "the", "with", "in", "for", "and", "cloud", "data", "file"}


class TableHeader:
    """Of rows `body`, most of which have `width` cells, and whose first columns of numbers are `leading`."""

    def __init__(self, dialect: Dialect, body: list[list[str]], width: int, leading: tuple[int, ...]) -> None:
        self.named: Titles | None = None  # if they name the axes; there may be fewer than columns
        self.other: Titles | None = None  # if they do not
        self.misfit: int | None = None  # a comment line that names the axes, but not one title a column
        self.width = width
        self.filled = 1 + max(column for cells in body for column, cell in enumerate(cells[:width]) if cell)
        self._dialect, self._body, self._leading = dialect, body, leading

    def offer(self, line: str, number: int, name: str, *, is_comment: bool) -> None:
        """Look at the next line above the rows. A header may be a comment, and have a delimiter of its own."""
        splits = [split_titles(line, mark) for mark in (self._dialect.delimiter, *DELIMITERS)]
        # A remark may follow the titles, and wide gaps may part titles of several words.
        splits.append(split_titles(re.sub(r"(?<=[\w)\]]) +(#|//) .*", "", line), None))
        splits.append(split_titles(re.sub(r"(?<=[\w)\]])  +(?=\w)", "\t", line), "\t"))
        splits = [self._aligned(list(titles)) for titles in dict.fromkeys(map(tuple, splits)) if len(titles) >= 3]
        if not splits:
            return None
        may_name_axes = bool(_AXIS_HINT.search(line))
        splits.sort(key=lambda titles: len(titles) != self.filled)
        for titles in map(Titles, splits if may_name_axes else []):
            axes = titles.axes()
            # Numbers between the axes make it a statement, as "offset x 10 y 20 z 30" is.
            if axes and not (is_comment and self._dialect.numeric(titles.titles[min(axes) : max(axes)])):
                return self._adopt(titles, axes, f"{name}: line {number}", number if is_comment else None)
        if len(splits[0]) in (self.filled, self.width) and self._are_titles(splits[0], is_comment=is_comment):
            self.other = Titles(splits[0] + [""] * (self.width - len(splits[0])))
        elif may_name_axes and (axes := Titles(words := re.findall(r"\w+", line)).axes()) and axes != [0, 1, 2]:
            self.misfit = self.misfit if self._dialect.numeric(words) else number
        return None

    def _aligned(self, titles: list[str]) -> list[str]:
        if len(titles) == self.filled + 1 and re.fullmatch(r"\W+", titles[0]):
            return titles[1:]  # a comment mark, and not the title of row numbers
        if len(titles) + 1 == self.filled and _are_row_names([cells[0] for cells in self._body]):
            return ["", *titles]  # R writes no title above them
        return titles

    def _are_titles(self, titles: list[str], *, is_comment: bool) -> bool:
        words = [title for title in titles if title]
        if len(words) < len(self._leading):
            return False
        if is_comment and (_PROSE & {word.lower() for word in words} or self._dialect.numeric(words)):
            return False
        return bool(self._dialect.delimiter and not is_comment) or any(map(is_known, words))

    def _adopt(self, titles: Titles, axes: list[int], place: str, comment: int | None) -> None:
        count = len(titles.titles)
        if count == self.filled or (
            self._dialect.delimiter and (count == self.width or count > self.filled > max(axes))
        ):
            self.named, self.width = titles, max(self.width, count)
        elif sorted(axes) == list(self._leading[:3]):
            # With blanks inside titles, only those at the start are sure to stand above their columns.
            self.named = titles if count < self.filled else Titles(titles.titles[: self._leading[-1] + 1])
        elif axes != sorted(axes) or not (comment or self.filled == len(self._leading)):
            raise InputError(
                f"{place}: the header names {count} columns and the rows have {self.filled}, "
                "so it is not clear which are x, y and z"
            )
        else:
            self.misfit = comment


def _are_row_names(cells: list[str]) -> bool:
    values = [Dialect(None).number(cell) for cell in cells]
    return None in values or values in (list(range(len(cells))), list(range(1, len(cells) + 1)))
