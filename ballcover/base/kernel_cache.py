"""Where compiled kernels are kept. Whatever goes wrong there is a cache miss."""

import hashlib
import logging
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps

from ballcover.base.activity import activity
from ballcover.base.kernel_list import name_of
from ballcover.base.precompiling import ROOT_VARIABLE, group_to_compile, precompile

_config: Any = numba.config  # its type hints leave out the settings


def open_cache(function: Callable[..., Any], source_digest: str) -> Any:
    """What a numba dispatcher keeps its compiled code in."""
    if (root := cache_root()) is None:
        return NullCache()
    users_setting, _config.CACHE_DIR = _config.CACHE_DIR, str(root / f"sealed-{source_digest}")
    try:
        opened = _ForgivingCache(function)
    except (OSError, RuntimeError, AttributeError):
        return NullCache()
    finally:
        _config.CACHE_DIR = users_setting
    # Where numba cannot make the folder, it falls back on one that knows nothing of the digest.
    return opened if Path(opened.cache_path).is_relative_to(root) else NullCache()


@cache
def cache_root() -> Path | None:
    """The first folder that we can write and nobody else owns: the cache holds code that will be run."""
    for folder in _cache_folders():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            if not hasattr(os, "getuid") or folder.lstat().st_uid == os.getuid():
                return folder
        except OSError:
            continue
    return None


def _cache_folders() -> Iterator[Path]:
    if parents_root := os.environ.get(ROOT_VARIABLE):
        yield Path(parents_root)
    if _config.CACHE_DIR:
        yield Path(_config.CACHE_DIR) / "ballcover"
    yield Path(__file__).parent / "__pycache__" / "kernels"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield Path(user_cache) / "ballcover"
    try:
        temporary = tempfile.gettempdir()
    except OSError:
        return
    yield Path(temporary) / f"ballcover-{os.getuid() if hasattr(os, 'getuid') else 'kernels'}"


@contextmanager
def compiling(announced: bool) -> Iterator[None]:
    """Keeps `activity.compiling` true, and can say why there is a wait."""
    if announced:
        _announce()
    before, activity.compiling = activity.compiling, True
    try:
        yield
    finally:
        activity.compiling = before


@cache
def _announce() -> None:
    later = "later runs start at once" if cache_root() else "set NUMBA_CACHE_DIR to keep the result"
    logging.getLogger("ballcover").info("compiling for this machine; %s", later)


class _ForgivingCache(FunctionCache):
    _said = False

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _SealedFiles(self._cache_file)
        self._kernel = name_of(function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = self._load(sig, target_context)
        if compiled is None and (root := cache_root()) and (group := group_to_compile(self._kernel)):
            with compiling(announced=True):
                precompile(group, root)
            return self._load(sig, target_context)
        return compiled

    def _load(self, sig: Any, target_context: Any) -> Any:
        """numba's own way first loads all that it can compile, which takes longer than a first cover."""
        try:
            self._cache_file.context = target_context
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            with activity.writing():
                super().save_overload(sig, data)
        except Exception as error:
            if not _ForgivingCache._said:
                _ForgivingCache._said = True
                logging.getLogger("ballcover").info(
                    "the compiled code cannot be kept in %s (%s), so the next run compiles too; "
                    "set NUMBA_CACHE_DIR to another folder",
                    cache_root(),
                    getattr(error, "strerror", None) or error,
                )


class _SealedFiles:
    """numba's index and data files, with a checksum on each entry and a label that says what it was compiled for.

    LLVM would run damaged code. And numba numbers its data files, so two processes that compile a kernel for
    different types at once can take the same number, and leave an index that leads to the other's code.
    Nor does its key tell code that checks bounds from code that does not.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush
        self.context: Any = None

    def load(self, key: Any) -> Any:
        key = key, bool(_config.BOUNDSCHECK)
        if (entry := self._files.load(key)) is None:
            return None
        checksum, content = entry
        if checksum != hashlib.sha256(content).digest():
            return None
        if b"NRT_" in content:  # the code calls numba's runtime, which must be there before it is linked
            self.context.refresh()
        label, compiled = pickle.loads(content)
        return compiled if label == (numba.__version__, key) else None

    def save(self, key: Any, compiled: Any) -> None:
        key = key, bool(_config.BOUNDSCHECK)
        content = dumps(((numba.__version__, key), compiled))
        entry = hashlib.sha256(content).digest(), content
        try:
            self._files.save(key, entry)
        except Exception:  # saving reads the index, so a damaged one has to go first
            self.flush()
            self._files.save(key, entry)
