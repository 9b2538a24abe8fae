"""Giving each input a stem for its outputs that is its own, in this run and in later ones."""

import os
import unicodedata
from collections import defaultdict
from dataclasses import replace
from itertools import count

from ballcover.base.errors import InputError
from ballcover.batch.inputs import Input
from ballcover.batch.job import load_source
from ballcover.batch.ledger import Ledger, LedgerEntry
from ballcover.batch.summary import SUMMARY_NAME


def choose_stems(inputs: list[Input], suffixes: list[str], ledger: Ledger) -> list[str]:
    """The stem of an earlier run; else the one wanted; else that with -2, -3 and so on. No stranger's file is taken."""
    _follow_moves(inputs, ledger)
    origins = [ledger.origin(source.path) for source in inputs]
    owners = {_fold(name): entry.origin for entry in ledger.entries.values() for name in entry.files}
    owners[_fold(SUMMARY_NAME)] = ""
    # A stem stays with its input, whichever formats a later run asks for.
    holders = {_fold(entry.stem): entry.origin for entry in ledger.entries.values()}
    stems: dict[str, str] = {}

    def claim(origin: str, stem: str) -> None:
        if origin in stems or holders.get(_fold(stem), origin) != origin:
            return
        for name in (stem + suffix for suffix in suffixes):
            owner = owners.get(_fold(name))
            if owner != origin and (owner is not None or os.path.lexists(ledger.folder / name)):
                return
        stems[origin], holders[_fold(stem)] = stem, origin
        owners.update((_fold(stem + suffix), origin) for suffix in suffixes)

    for origin in origins:
        if origin in ledger.entries:
            claim(origin, ledger.entries[origin].stem)
    for origin, source in zip(origins, inputs, strict=True):
        claim(origin, source.wanted)
    numbers: dict[str, count[int]] = defaultdict(lambda: count(2))
    for origin, source in zip(origins, inputs, strict=True):
        while origin not in stems:
            claim(origin, f"{source.wanted}-{next(numbers[source.wanted])}")
    return [stems[origin] for origin in origins]


def _follow_moves(inputs: list[Input], ledger: Ledger) -> None:
    """A new input with the name and the content of one that has gone takes over its entry."""
    gone: dict[str, dict[str, list[LedgerEntry]]] = defaultdict(lambda: defaultdict(list))
    for entry in sorted(ledger.entries.values(), key=lambda entry: entry.origin):
        if not os.path.lexists(ledger.folder / entry.origin):
            gone[entry.wanted][entry.source_digest].append(entry)
    for source in inputs:
        origin = ledger.origin(source.path)
        if source.wanted in gone and origin not in ledger.entries:
            try:
                alike = gone[source.wanted][load_source(source.path).digest()]
            except InputError:
                continue
            if alike:
                entry = alike.pop(0)
                ledger.store(replace(entry, origin=origin), {})
                ledger.forget(entry.origin)


def _fold(name: str) -> str:
    """Names that differ only in case or in how an accent is spelled are one file on macOS or Windows."""
    return unicodedata.normalize("NFD", name).casefold()
