"""Writing a file whole or not at all, and several files together or not at all."""

import os
import platform
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ballcover.base.activity import activity
from ballcover.base.errors import InputError

PathLike = str | os.PathLike[str]

# Earlier releases' drafts do not name their process.
_DRAFT = re.compile(r"\.ballcover-((?P<machine>[0-9a-f]{8})-(?P<process>[0-9]{1,9})-)?[0-9a-f]{12}\.part")
_LONGEST_WRITE = 24 * 3600  # seconds after which a draft is dead, where its process cannot be asked
_next_sweep: dict[Path, float] = {}
_held_back: ContextVar[list[tuple[PathLike, bytes]] | None] = ContextVar("held_back", default=None)


def check_writable(path: PathLike, *inputs: PathLike) -> None:
    """Refuse an output that could not be written, or that is one of the inputs. Changes nothing."""
    with _blaming(path):
        target = Path(os.path.realpath(path))
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{path}: cannot be written: it names a folder, so add a file name")
        if _is_stream(path):
            return
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
        with suppress(FileNotFoundError):
            target.stat()  # unlike `exists`, this tells of a name that Windows forbids
        if target.exists():
            if any(os.path.exists(source) and os.path.samefile(source, target) for source in inputs):
                raise InputError(f"{path}: is also an input; choose another name for the output")
            if not os.access(target, os.W_OK):
                raise InputError(f"{path}: cannot be written: the file is read-only")
        with activity.writing(), ExitStack() as drafts:
            _draft_beside(target, drafts).touch(exist_ok=False)


def write_whole(path: PathLike, content: bytes | str) -> None:
    """Replace the file in one step, so that a failure leaves the old one. Text is written as UTF-8."""
    check_writable(path)
    with together() as files:
        files.append((path, content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content))


@contextmanager
def together() -> Iterator[list[tuple[PathLike, bytes]]]:
    """Hold back this thread's `write_whole` until the outermost block ends. Then all the files change, or none."""
    if (files := _held_back.get()) is not None:
        yield files
        return
    files = []
    token = _held_back.set(files)
    try:
        yield files
    finally:
        _held_back.reset(token)
    _write_all(files)


def _write_all(files: list[tuple[PathLike, bytes]]) -> None:
    targets: dict[Path, tuple[PathLike, bytes]] = {}
    for path, data in files:
        if not _is_stream(path) and targets.setdefault(Path(os.path.realpath(path)), (path, data))[1] != data:
            raise InputError(f"{path}: is named for two different outputs; give each a name of its own")
    # What a stream has taken cannot be taken back, so it goes before any file changes.
    for path, data in files:
        if _is_stream(path):
            with _blaming(path), activity.doing(lambda: "waiting for an output to be read"):
                Path(path).write_bytes(data)
    with activity.writing(), ExitStack() as drafts, ExitStack() as undo:
        ready = []
        for target, (path, data) in targets.items():
            with _blaming(path):
                ready.append((path, target, _write_draft(target, data, drafts)))
        for path, target, draft in ready:
            with _blaming(path):
                if len(ready) > 1:
                    _prepare_undo(target, drafts, undo)
                os.replace(draft, target)
        undo.pop_all()


def _write_draft(target: Path, data: bytes, drafts: ExitStack) -> Path:
    _sweep(target.parent)
    draft = _draft_beside(target, drafts)
    with open(draft, "xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)
    return draft


def _prepare_undo(target: Path, drafts: ExitStack, undo: ExitStack) -> None:
    """Renaming can fail too, as when another program holds the file open on Windows."""
    if not target.exists():
        undo.callback(_remove, target)
        return
    old = _draft_beside(target, drafts)
    try:
        os.link(target, old)
    except OSError:  # not every file system has links
        shutil.copy2(target, old)
    undo.callback(_restore, old, target)


def _restore(old: Path, target: Path) -> None:
    with suppress(OSError):  # the file that could not be replaced cannot be now, and needs no restoring
        os.replace(old, target)


@contextmanager
def _blaming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _is_stream(path: PathLike) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_beside(target: Path, drafts: ExitStack) -> Path:
    """A free name. What has it when `drafts` closes is removed."""
    draft = target.with_name(f".ballcover-{_machine()}-{os.getpid()}-{secrets.token_hex(6)}.part")
    drafts.callback(_remove, draft)
    return draft


def _machine() -> str:
    """Names the processes whose ids mean the same as ours. Containers may share a host's name and not its ids."""
    space = os.path.realpath("/proc/self/ns/pid").rpartition("/")[2] if sys.platform == "linux" else ""
    return f"{zlib.crc32(os.fsencode(platform.node() + space)):08x}"


def _sweep(folder: Path) -> None:
    """Remove the drafts that killed runs left."""
    if (start := time.monotonic()) < _next_sweep.get(folder, 0):
        return
    with suppress(OSError):
        for draft in filter(None, map(_DRAFT.fullmatch, os.listdir(folder))):
            with suppress(OSError):
                if _is_abandoned(folder / draft[0], draft["machine"], draft["process"]):
                    os.unlink(folder / draft[0])
    _next_sweep[folder] = start + 100 * (time.monotonic() - start)  # so that a folder of many files slows no batch


def _is_abandoned(draft: Path, machine: str | None, process: str | None) -> bool:
    if process and machine == _machine() and os.name == "posix":
        try:
            os.kill(int(process), 0)
        except ProcessLookupError:
            return True
        return False
    status = draft.lstat()  # a link to an old file, kept for undoing, is new only by its ctime
    return time.time() - (status.st_ctime if machine else status.st_mtime) > _LONGEST_WRITE


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
