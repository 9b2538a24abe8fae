"""What the titles of a table's columns mean: positions, normals, radii, or none of these."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ballcover.base.errors import warn
from ballcover.formats.text import quote

_LONGEST_TITLE = 200  # characters at the end of a title that are looked at
_UNIT = re.compile(r"[(\[][^()\[\]]*[a-zµμ][^()\[\]]*[)\]]|[ _/](mm|cm|m|um|µm|μm|nm|km|in|ft)$")
_COLUMN_NUMBER = re.compile(r"^\(?\d+[:.)] ?(?=[a-z])")  # as in 2:x
_AFFIXES = ("", "p", "c", "pos", "position", "point", "points", "coord", "coords", "coordinate", "center", "centre")
_ATTRIBUTE = re.compile(
    r"|.*(id|index|idx|number|stamp|seq)|(point|pt|node)?(no|nr|num)|point|pt|node|label|name|(gps)?time.*|t|n?secs?"
    r"|frame|row|col|column|type|class|intensity|unnamed\d+"
)
_ALIASES = {
    **{
        spelling: axis
        for index, axis in enumerate("xyz")
        for affix in (*_AFFIXES, "vertex", "location", "origin")
        for spelling in (affix + axis, axis + affix, *([f"{affix}{index}"] if len(affix) > 1 else []))
    },
    **{
        spelling: f"n{axis}"
        for index, axis in enumerate("xyz")
        for affix in ("n", "norm", "normal", "normals")
        for spelling in (affix + axis, axis + affix, *([f"{affix}{index}"] if len(affix) > 1 else []))
    },
    **dict.fromkeys(["easting", "east"], "x"),
    **dict.fromkeys(["northing", "north"], "y"),
    **dict.fromkeys(["elevation", "elev", "height", "altitude"], "height"),
    **dict.fromkeys(["radius", "radii", "rad"], "radius"),
    **dict.fromkeys(["diameter", "diam", "d"], "diameter"),
}
_DEGREES = ("lat", "latitude", "lon", "long", "longitude")
_AXES = ("x", "y", "z")
# What stands around the x, y and z of a position, of a normal, and of any other vector.
_OF_POSITION = re.compile(r"pos(?!e)|point|coord|cent(er|re|roid)|transl|loc|vert|^[ptc]$")
_OF_NORMAL = re.compile(r"normal(?!i[sz])|norm$|^n$")
_OF_OTHER = re.compile(
    r"(?<!le)vel|acc|force|torque|(?<!p)rot|orient|quat|angular|twist|gyr|(?<!i)mag|scale|size|sigma|std|err(?!a)|disp"
    r"|cov(?!er)|^(sd|[vafqrwdsgm])$"
)
_PLAIN, _POSITION, _UNKNOWN, _OTHER, _NORMAL = range(5)


class _Triple(NamedTuple):
    """Three titles that differ only in x, y and z. The likeliest position sorts first."""

    rank: int
    columns: list[int]
    prefix: str
    suffix: str


class Titles:
    """A header. Its x, y and z may stand under any prefix or suffix that they share, as in `field.point.x`."""

    def __init__(self, titles: Sequence[str]) -> None:
        self.titles = list(titles)
        words = list(map(_bare, titles))
        self.meanings = [_ALIASES.get(word, word) for word in words]
        self._rivals: list[list[int]] = []
        triples = sorted(_triples(words))
        if triples and self._is_position(triples[0], triples, words):
            self._adopt(triples, words)
        else:
            for column in (column for triple in triples for column in triple.columns):
                self.meanings[column] = words[column] if self.meanings[column] in _AXES else self.meanings[column]

    def axes(self) -> list[int] | None:
        return find_named(self.meanings, *_AXES)

    def warn_of_rivals(self, name: str) -> None:
        if self._rivals and self.axes():
            taken, other = (self.listed(columns) for columns in (self.axes() or [], self._rivals[0]))
            warn(f"{name}: took {taken} for x, y and z, not {other}; if that is wrong, rename the columns")

    def listed(self, columns: Sequence[int]) -> str:
        return ", ".join(quote(self.titles[column]) for column in columns)

    def _is_position(self, best: _Triple, triples: list[_Triple], words: list[str]) -> bool:
        if best.rank == _PLAIN or best.rank == _NORMAL:
            return best.rank == _PLAIN
        taken = {column for triple in triples for column in triple.columns}
        others = {column: word for column, word in enumerate(self.meanings) if column not in taken}
        if find_named(list(others.values()), *_AXES):
            return False
        unexplained = [column for column in others if not _ATTRIBUTE.fullmatch(words[column])]
        if best.rank == _OTHER:
            return len(unexplained) < 3  # a velocity, only where nothing else could be the position
        before = [column for column in unexplained if column < min(best.columns)]
        if best.rank == _UNKNOWN and len(before) >= 3:
            self._rivals.append(before[:3])
            return sum(others[column] in ("x", "y", *_DEGREES) for column in before) < 2
        return True

    def _adopt(self, triples: list[_Triple], words: list[str]) -> None:
        best, *others = triples
        for column, word in enumerate(words):
            if word.startswith(best.prefix) and word.endswith(best.suffix):
                word = word.removeprefix(best.prefix).removesuffix(best.suffix)
            size = next((size for size in ("radius", "diameter") if word.endswith(size)), None)
            if size and size not in self.meanings:
                word = size
            found = _ALIASES.get(word, word)
            self.meanings[column] = f"other {found}" if found in _AXES else found
        for column, axis in zip(best.columns, _AXES, strict=True):
            self.meanings[column] = axis
        normals = [triple for triple in others if triple.rank == _NORMAL]
        if normals and not find_named(self.meanings, "nx", "ny", "nz"):
            for column, axis in zip(normals[0].columns, _AXES, strict=True):
                self.meanings[column] = f"n{axis}"
        worst = _PLAIN if best.rank == _PLAIN else max(best.rank, _UNKNOWN)
        self._rivals += [
            other.columns for other in others if other.rank <= worst and self.meanings[other.columns[0]] != "nx"
        ]


def meaning(title: str) -> str:
    """A column's title in a standard spelling: "//X", "Position X (mm)" and "Points:0" all give "x"."""
    return _ALIASES.get(word := _bare(title), word)


def find_named(meanings: Sequence[str], *wanted: str) -> list[int] | None:
    """The columns with these meanings, if all are there. A height serves where there is no z."""
    if "z" not in meanings:
        meanings = ["z" if word == "height" else word for word in meanings]
    return [meanings.index(word) for word in wanted] if set(wanted) <= set(meanings) else None


def find_viewpoints(meanings: Sequence[str]) -> list[int]:
    """The columns vp_x, vp_y and vp_z, as the Point Cloud Library names them, or none."""
    return find_named(meanings, "vpx", "vpy", "vpz") or []


def is_attribute(title: str) -> bool:
    """Whether the title names something that is surely no coordinate."""
    return bool(_ATTRIBUTE.fullmatch(meaning(title)))


def is_known(title: str) -> bool:
    return is_attribute(title) or meaning(title) in {*_ALIASES.values(), *_DEGREES}


def _bare(title: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", _COLUMN_NUMBER.sub("", title.strip().lower()[-_LONGEST_TITLE:])))


def _triples(words: list[str]) -> Iterator[_Triple]:
    places = defaultdict(list)
    for column, word in enumerate(words):
        places[word].append(column)
    for word in places:
        for found in re.finditer(r"x|(?<!\d)0$", word):
            prefix, suffix, axes = word[: found.start()], word[found.end() :], "xyz" if found[0] == "x" else "012"
            rank = _rank(prefix + suffix, is_quaternion=f"{prefix}w{suffix}" in places)
            if prefix.endswith("n") and f"{prefix[:-1]}x{suffix}" in places:
                rank = _NORMAL
            if axes == "xyz" or (rank in (_POSITION, _NORMAL) and len(prefix) > 1):
                for columns in zip(*(places.get(prefix + axis + suffix, []) for axis in axes), strict=False):
                    yield _Triple(rank, list(columns), prefix, suffix)


def _rank(affix: str, *, is_quaternion: bool) -> int:
    if not affix:
        return _PLAIN
    if _OF_NORMAL.search(affix):
        return _NORMAL
    if is_quaternion or _OF_OTHER.search(affix):
        return _OTHER
    return _POSITION if _OF_POSITION.search(affix) else _UNKNOWN
