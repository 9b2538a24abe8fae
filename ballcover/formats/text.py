"""The one place where input files are opened, and where their text is decoded."""

import codecs
import os
import re
import stat
from collections.abc import Callable
from io import BufferedIOBase
from typing import BinaryIO

from ballcover.base import limits
from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike
from ballcover.formats.records import EmptyShapeError

Vet = Callable[[bytes, int, str], None]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PROBE_BYTES = 400  # enough to tell what kind of file it is
_HEAD_BYTES = 2**18  # more than any ordinary header
_STREAM_BLOCK_BYTES = 2**24
_LFS_POINTER = re.compile(rb"(\xef\xbb\xbf)?version https://(git-lfs|hawser)\.github\.com/spec/")
_LONGEST_QUOTE = 40  # characters of the user's text in a message


def read_bytes(path: PathLike, vet: Vet | None = None) -> bytes:
    """The whole file. One that is missing, empty, too large or only a Git LFS pointer is an `InputError`.

    `vet` may refuse a large file before it is read, from its first bytes, its size and its name.
    """
    name = os.fspath(path)
    try:
        with open(path, "rb") as file:
            data = _read_limited(file, name, vet)
    except FileNotFoundError as error:
        raise InputError(f"{name}: no such file") from error
    except OSError as error:
        if os.path.isdir(path):  # to which Windows only denies access
            raise InputError(f"{name}: is a folder, not a file") from error
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name!r}: is not a possible file name") from error
    if not data or data.removeprefix(codecs.BOM_UTF8).isspace() or data in (codecs.BOM_UTF8, *_WIDE_MARKS):
        raise EmptyShapeError(f"{name}: the file is empty")
    if _LFS_POINTER.match(data):
        raise InputError(f"{name}: is a Git LFS pointer, not the file itself; run `git lfs pull` in its repository")
    return data


def read_text(path: PathLike) -> str:
    """The file's text, in whatever encoding it was saved, with "\\n" for every line end."""
    return decode(read_bytes(path), os.fspath(path))


def decode(data: bytes, name: str) -> str:
    """Text with no byte-order mark and "\\n" for every line end."""
    return to_utf8(data, name).decode()


def to_utf8(data: bytes, name: str) -> bytes:
    """As `decode`, but as UTF-8 bytes, and with no copy of a file that is clean already."""
    if encoding := wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(f"{name}: byte {error.start}: the {encoding.upper()} text is cut off or damaged") from None
    if not data.isascii():
        # Marks also turn up inside files that were joined end to end.
        data = _from_code_page(data.replace(codecs.BOM_UTF8, b""))
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS programs end a file with Ctrl-Z, and some C programs with their string's zero.
    data = data.removesuffix(b"\x1a").removesuffix(b"\0")
    if (zero := data.find(b"\0")) >= 0:
        raise InputError(f"{name}: line {line_at(data, zero)}: binary data where text should be")
    if not data or data.isspace():
        raise EmptyShapeError(f"{name}: the file is empty")
    return data


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by the byte-order mark or by the zero in every other byte; else None."""
    for mark, encoding in _WIDE_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_PROBE_BYTES:2], data[1:_PROBE_BYTES:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 20 * low.count(0) < len(low):
            return encoding
    return None


def opening(data: bytes) -> bytes:
    """The first characters of a file that may or may not be text, without mark or leading blanks."""
    head = data[:_PROBE_BYTES]
    if encoding := wide_encoding(head):
        head = head.decode(encoding, "replace").encode()
    return head.removeprefix(codecs.BOM_UTF8).lstrip()


def line_at(text: bytes, offset: int) -> int:
    """The number, from 1, of the line that holds this byte."""
    return text.count(b"\n", 0, offset) + 1


def quote(value: object) -> str:
    """A piece of the user's input, short and printable enough for a one-line message."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def _read_limited(file: BinaryIO, name: str, vet: Vet | None) -> bytes:
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode):
        limits.check_limit(name, status.st_size, limits.MAX_FILE_BYTES, "bytes")
        if vet and status.st_size > _STREAM_BLOCK_BYTES:
            vet(file.read(_HEAD_BYTES), status.st_size, name)
            file.seek(0)
        return file.read()
    if not stat.S_ISFIFO(status.st_mode) and not stat.S_ISSOCK(status.st_mode):
        raise InputError(f"{name}: is a device, not a file")
    return read_stream(file, name, limits.MAX_FILE_BYTES, "bytes")


def read_stream(file: BinaryIO | BufferedIOBase, name: str, limit: int, unit: str) -> bytes:
    """All of a stream whose size is not known beforehand, unless it passes the limit."""
    blocks, size = [], 0
    while block := file.read(_STREAM_BLOCK_BYTES):
        size += len(block)
        limits.check_limit(name, size, limit, unit)
        blocks.append(block)
    return b"".join(blocks)


def _from_code_page(data: bytes) -> bytes:
    """Numbers and keywords are the same in every legacy code page, so a wrong guess can only change a title."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace").encode()
    return data
