"""Reading an instance, whatever its format. The content decides, not the name."""

import gzip
import io
import os
import zlib
from typing import Any

from ballcover.base import limits
from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.instances import npz, orlib
from ballcover.formats.output import PathLike
from ballcover.formats.text import read_bytes, read_stream


def read_instance(path: PathLike, unicost: bool = False) -> tuple[Any, Floats | None]:
    """A matrix, elements × sets, and the costs of the sets: None if the file has none, or with `unicost`."""
    name, data = os.fspath(path), read_bytes(path)
    if data.startswith(b"\x1f\x8b"):
        data = _unzip(data, name)
    is_npz = data.startswith(b"PK") or name.lower().endswith(".npz")
    return (npz if is_npz else orlib).read(data, name, unicost)


def _unzip(data: bytes, name: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return read_stream(file, name, limits.MAX_UNPACKED_BYTES, "unpacked bytes")
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name}: the gzip file is cut off or damaged") from None
