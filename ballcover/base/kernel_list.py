"""The kernels and the types that they are called with, in groups that are compiled together.

scripts/list_kernels.py writes the list. A kernel that it lacks is still compiled, when it is first called.
"""

import json
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba

types: Any = numba.types  # its type hints leave out much

LIST_FILE = Path(__file__).with_suffix(".json")


def name_of(thing: Any) -> str:
    return f"{thing.__module__}:{thing.__name__}"


def named(name: str) -> Any:
    module, attribute = name.split(":")
    return getattr(import_module(module), attribute)


def groups() -> dict[str, list[str]]:
    """Each group's kernels, with the slowest to compile first."""
    return {group: list(kernels) for group, kernels in _read()["groups"].items()}


def signatures(kernel: str) -> list[tuple[Any, ...]]:
    listed = next(group[kernel] for group in _read()["groups"].values() if kernel in group)
    return [tuple(map(_parse, signature.split())) for signature in listed]


def describe(kind: Any, records: dict[str, str]) -> str:
    """A word for a type. The fields of a named tuple go to `records`."""
    if isinstance(kind, types.BaseNamedTuple):
        fields = " ".join(describe(field, records) for field in kind)
        if records.setdefault(name_of(kind.instance_class), fields) != fields:
            raise TypeError(f"{kind} is passed with two sets of types, so its kernels compile twice")
        return name_of(kind.instance_class)
    if isinstance(kind, types.UniTuple):
        return f"{describe(kind.dtype, records)}*{len(kind)}"
    if isinstance(kind, types.Array):
        return f"{kind.dtype}/{kind.ndim}/{kind.layout}/{'w' if kind.mutable else 'r'}"
    return str(kind)


def _parse(word: str) -> Any:
    if "*" in word:
        item, count = word.split("*")
        return types.UniTuple(_parse(item), int(count))
    if ":" in word:
        return types.BaseTuple.from_types([_parse(field) for field in _read()["records"][word].split()], named(word))
    if "/" in word:
        item, dimensions, layout, access = word.split("/")
        return types.Array(_parse(item), int(dimensions), layout, readonly=access == "r")
    return types.boolean if word == "bool" else getattr(types, word)


@cache
def _read() -> dict[str, Any]:
    return json.loads(LIST_FILE.read_text(encoding="utf-8"))
