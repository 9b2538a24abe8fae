"""The file that an output would replace, and whether anything in it is the user's."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ballcover.formats import text
from ballcover.formats.output import PathLike

_STAMP = "Written by ballcover ({}). Once edited, this file is merged and no longer replaced."
_STAMP_PATTERN = re.compile(re.escape(_STAMP).replace(r"\{\}", "([0-9a-f]+)"))
UNSIGNED_STAMP = _STAMP.format("0")
_MARKS = "By these marks ballcover knows its own spheres, and the pairs that it must prove apart again:"
_MARKS_PATTERN = re.compile(f"{_MARKS}((?: [0-9a-f]{{8}})*)")


class UnsafeMerge(Exception):
    """The message is the cause, to follow "cannot be merged:"."""


@dataclass(frozen=True)
class Existing:
    """A file's text with "\\n" for line ends, and how to write it back as it was saved."""

    text: str = ""
    encoding: str = "utf-8"
    line_end: str = "\n"

    @classmethod
    def read(cls, path: PathLike) -> "Existing":
        """Empty for a path that holds no regular file."""
        try:
            return cls.of(Path(path).read_bytes() if os.path.isfile(path) else b"")
        except OSError as error:
            raise UnsafeMerge(f"it cannot be read: {error.strerror}") from None

    @classmethod
    def of(cls, data: bytes) -> "Existing":
        encoding = text.wide_encoding(data) or ("utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8")
        try:
            source = data.decode(encoding)
        except UnicodeDecodeError:
            source = data.decode(encoding := "latin-1")  # keeps the bytes of any code page
        return cls(re.sub("\r\n?", "\n", source), encoding, "\r\n" if "\r\n" in source else "\n")

    @property
    def is_blank(self) -> bool:
        return not self.text.strip()

    @property
    def is_unedited(self) -> bool:
        """Whether this is a file of ours, just as we wrote it."""
        stamp = _STAMP_PATTERN.search(self.text)
        return stamp is not None and signed(self.text.replace(stamp[0], UNSIGNED_STAMP, 1)) == self.text

    def encode(self, source: str) -> bytes:
        return source.replace("\n", self.line_end).encode(self.encoding, "xmlcharrefreplace")


def signed(source: str) -> str:
    """The text with its digest in its stamp."""
    digest = hashlib.sha256(source.encode(errors="replace")).hexdigest()[:12]
    return source.replace(UNSIGNED_STAMP, _STAMP.format(digest), 1)


def unstamped(source: str) -> str:
    """The text without the line of a stamp that has no digest yet."""
    return re.sub(f".*{re.escape(UNSIGNED_STAMP)}.*\n", "", source, count=1)


def mark_of_pair(links: Iterable[object]) -> str:
    return _mark(sorted(map(str, links)))


def mark_of_balls(link: str, rows: Iterable[list[float]]) -> str:
    return _mark([str(link), *rows])


def _mark(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:8]


def marks_in(source: str) -> set[str] | None:
    """None for a file that was last written by its user, or by a release that left no marks."""
    found = _MARKS_PATTERN.search(source)
    return set(found[1].split()) if found else None


def with_marks(source: str, marks: Iterable[str], comment: str) -> str:
    """`comment` is the format of a comment line."""
    line = " ".join([_MARKS, *sorted(marks)])
    source, replaced = _MARKS_PATTERN.subn(line, source, count=1)
    return source if replaced else source + "\n" * (not source.endswith("\n")) + comment.format(line) + "\n"


def without_marks(source: str) -> str:
    return re.sub(f".*{_MARKS}.*\n", "", source, count=1)
