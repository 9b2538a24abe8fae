"""Finding the shapes among files and folders."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import NamedTuple

from ballcover.batch.ledger import LEDGER_NAME, Ledger, locate
from ballcover.formats.shape_files import SHAPE_SUFFIXES

# A folder of shapes often holds a licence or a list of labels. These suffixes count only above rows of numbers.
GENERAL_SUFFIXES = (".txt", ".csv", ".tsv", ".asc")
WORD = re.compile(rb"""[^\s,;|"'()\[\]]+""")
NUMBER = re.compile(rb"[-+.]*\d[-+.\deEdD]*")
PEEK_BYTES = 65_536  # past any header


class Input(NamedTuple):
    path: str
    wanted: str  # the stem of its outputs, unless that is taken: its path below the folder given, less the suffix


def find_inputs(paths: Iterable[str], ledger: Ledger, suffixes: tuple[str, ...] = SHAPE_SUFFIXES) -> list[Input]:
    """Each input once, in the order given and then by name. What a batch has written is no input."""
    seen, found = ledger.written(), []
    for given in paths:
        is_folder = os.path.isdir(given)
        for path in _walk(given, suffixes, seen, {os.path.realpath(ledger.folder)}) if is_folder else [given]:
            if locate(path) not in seen:
                seen.add(locate(path))
                below = os.path.relpath(path, given) if is_folder and path != given else os.path.basename(path)
                found.append(Input(path, os.path.splitext(PurePath(below).as_posix())[0]))
    return found


def _walk(folder: str, suffixes: tuple[str, ...], seen_files: set[str], seen_folders: set[str]) -> Iterator[str]:
    seen_folders.add(os.path.realpath(folder))
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        yield folder  # fails in its turn, with the reason
        return
    if LEDGER_NAME in names:
        seen_files |= Ledger(Path(folder)).written()
    for path in (os.path.join(folder, name) for name in names if not name.startswith(".")):
        if os.path.isdir(path):
            if os.path.realpath(path) not in seen_folders:
                yield from _walk(path, suffixes, seen_files, seen_folders)
        elif path.lower().endswith(suffixes) and locate(path) not in seen_files and _may_be_shape(path):
            yield path


def _may_be_shape(path: str) -> bool:
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe would be waited on for ever
        return False
    if not path.lower().endswith(GENERAL_SUFFIXES):
        return True
    try:
        with open(path, "rb") as file:
            head = file.read(PEEK_BYTES).translate(None, b"\0\xef\xbb\xbf\xfe\xff")  # UTF-16's zeros, and marks
    except OSError:
        return True
    if any(map(_is_row_of_numbers, head.splitlines())):
        return True
    logging.getLogger("ballcover").info("%s: passed over, as it holds no rows of numbers", path)
    return False


def _is_row_of_numbers(line: bytes) -> bool:
    """Loosely, since the reader has the last word: three numbers at least, and not mostly words."""
    words = WORD.findall(line)
    return sum(bool(NUMBER.fullmatch(word)) for word in words) >= max(3, len(words) / 2)
