"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from ballcover.base.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, *inputs: PathLike) -> None:
    """Refuse an output that could not be written, or that is one of the inputs. Changes nothing."""
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{path}: cannot be written: it names a folder, so add a file name")
        if _is_stream(path):
            return
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
        if target.exists():
            if any(os.path.exists(source) and os.path.samefile(source, target) for source in inputs):
                raise InputError(f"{path}: is also an input; choose another name for the output")
            if not os.access(target, os.W_OK):
                raise InputError(f"{path}: cannot be written: the file is read-only")
        draft = _draft_beside(target)
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def write_whole(path: PathLike, content: bytes | str) -> None:
    """Replace the file in one step, so that a failure leaves the old one. Text is written as UTF-8."""
    check_writable(path)
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _replace(target: Path, data: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: PathLike) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".ballcover-{secrets.token_hex(6)}.part")
