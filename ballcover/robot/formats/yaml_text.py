"""Plain data as YAML that every version of the language reads alike."""

import math
import re
from collections.abc import Mapping
from typing import Any

import yaml

_BARE = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)\Z)[a-z_][a-z0-9_]*", re.I | re.ASCII)
_LONGEST_PLAIN_KEY = 1000  # characters; past 1,024, YAML needs a "?" before a key


class Name(str):
    """A name of the user's, which is always written in quotes."""


def block(mapping: Mapping[Any, Any], indent: int = 0) -> str:
    """Lines with no line end after the last."""
    margin = " " * indent
    lines = (
        margin + _key(key, "\n" + margin) + (nested(value, indent + 2) or f" {flow(value)}")
        for key, value in mapping.items()
    )
    return "\n".join(lines)


def nested(value: Any, indent: int) -> str:
    """The lines below a key, each after a line end. Empty for a value that fits on the key's line."""
    if value and isinstance(value, Mapping):
        return "\n" + block(value, indent)
    if isinstance(value, list) and value and all(item and isinstance(item, Mapping) for item in value):
        return "".join(f"\n{' ' * indent}- {block(item, indent + 2).lstrip()}" for item in value)
    return ""


def flow(value: Any) -> str:
    """One line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_key(key, ' ')} {flow(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str):
        is_bare = not isinstance(value, Name) and _BARE.fullmatch(value)
        return value if is_bare else yaml.safe_dump(str(value), default_style='"', width=math.inf).strip()
    if isinstance(value, float) and math.isfinite(value):
        digits = repr(float(value))
        return digits if "." in digits else digits.replace("e", ".0e")  # YAML 1.1 takes 1e-05 for text
    return yaml.safe_dump(value).removesuffix("...\n").strip()


def _key(key: Any, separator: str) -> str:
    written = flow(key)
    return f"{written}:" if len(written) <= _LONGEST_PLAIN_KEY else f"? {written}{separator}:"
