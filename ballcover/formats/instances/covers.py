"""The file that `ballcover solve` writes: JSON with the numbers of the chosen sets, from 0."""

import json
import os
from typing import Any

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike
from ballcover.formats.text import read_text


def encode_cover(fields: dict[str, Any]) -> str:
    """One key a line. A whole number is written without a point."""
    plain = {key: int(value) if _is_whole(value) else value for key, value in fields.items()}
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in plain.items()) + "\n}\n"


def read_cover(path: PathLike) -> list[int]:
    """The sets of such a file, or of a bare JSON list."""
    name, text = os.fspath(path), read_text(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not JSON as `ballcover solve` writes it: {error}") from None
    sets = content.get("sets") if isinstance(content, dict) else content
    if not isinstance(sets, list) or not all(type(number) is int or _is_whole(number) for number in sets):
        raise InputError(f'{name}: expected {{"sets": [...]}} with the numbers of the sets, counting from 0')
    return [int(number) for number in sets]


def _is_whole(value: object) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < 2**53
