"""An output folder's memory of which input each file came from, and with what options."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path, PurePath
from typing import Any

from ballcover.base.errors import InputError
from ballcover.batch.summary import FIGURES, SUMMARY_NAME
from ballcover.formats.output import together, write_whole

LEDGER_NAME = ".ballcover"  # a folder with a file an entry, so that no crash can damage more than one


@dataclass(frozen=True)
class LedgerEntry:
    origin: str  # the input, from the output folder, so that the two can move together
    wanted: str  # the stem that the input asked for
    stem: str  # the one that it got: its outputs' path in the folder, less the suffix
    source_digest: str
    recipe_digest: str
    files: dict[str, str]  # digest by path in the folder, of all that was ever written for this input
    figures: dict[str, Any]
    message: str


class Ledger:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._real_folder = os.path.realpath(folder)
        entries = (_read_entry(path) for path in sorted((folder / LEDGER_NAME).glob("*.json")))
        self.entries = {entry.origin: entry for entry in entries if entry}

    def origin(self, path: str) -> str:
        try:
            return PurePath(os.path.relpath(locate(path), self._real_folder)).as_posix()
        except ValueError:  # on another drive
            return locate(path)

    def written(self) -> set[str]:
        """Every file of a batch's making in the folder, as `locate` spells it."""
        names = [name for entry in self.entries.values() for name in entry.files]
        if (self.folder / LEDGER_NAME).is_dir():
            names.append(SUMMARY_NAME)
        return {locate(os.path.join(self._real_folder, name)) for name in names}

    def is_intact(self, entry: LedgerEntry, names: list[str]) -> bool:
        try:
            return all(entry.files.get(name) == _digest((self.folder / name).read_bytes()) for name in names)
        except OSError:
            return False

    def store(self, entry: LedgerEntry, contents: dict[str, bytes]) -> None:
        """All or nothing. The entry goes first: after a crash halfway, the files are known as ours and as not done."""
        earlier = self.entries[entry.origin].files if entry.origin in self.entries else {}
        entry.files.update(earlier | {name: _digest(content) for name, content in contents.items()})
        make_folder((self.folder / entry.stem).parent)
        with together():
            write_whole(self._path(entry.origin), json.dumps(asdict(entry), default=float))
            for name, content in contents.items():
                write_whole(self.folder / name, content)
        self.entries[entry.origin] = entry

    def forget(self, origin: str) -> None:
        self._path(origin).unlink(missing_ok=True)
        del self.entries[origin]

    def _path(self, origin: str) -> Path:
        return self.folder / LEDGER_NAME / f"{_digest(os.fsencode(origin))[:32]}.json"


def locate(path: str) -> str:
    """One spelling for a file. A link to a file keeps its own name, as data sets of links need."""
    return os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from error


def _read_entry(path: Path) -> LedgerEntry | None:
    """None for an entry that is damaged, or that would lead out of the folder."""
    try:
        entry = LedgerEntry(**json.loads(path.read_bytes()))
        stem = PurePath(entry.stem)
        whole = isinstance(entry.files, dict) and isinstance(entry.origin, str) and tuple(entry.figures) == FIGURES
        return entry if whole and not stem.anchor and ".." not in stem.parts else None
    except (OSError, ValueError, TypeError):
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
