"""The file that an output would replace, and whether anything in it is the user's."""

import codecs
import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ballcover.formats import text
from ballcover.formats.output import PathLike

_STAMP = "Written by ballcover ({}). Once edited, this file is merged and no longer replaced."
_STAMP_PATTERN = re.compile(re.escape(_STAMP).replace(r"\{\}", "([0-9a-f]+)"))
UNSIGNED_STAMP = _STAMP.format("0")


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
            data = Path(path).read_bytes() if os.path.isfile(path) else b""
        except OSError as error:
            raise UnsafeMerge(f"it cannot be read: {error.strerror}") from None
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
