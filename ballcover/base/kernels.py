"""The `kernel` decorator, and a clock that stands still while kernels compile."""

import hashlib
import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import Enum
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from ballcover.base import lanes, prefetching
from ballcover.base.kernel_cache import compiling, open_cache

try:
    compiler: ModuleType | None = import_module("ballcover.base.compiler")
except (ImportError, AttributeError, TypeError):  # another numba's insides; its public `njit` is only slower
    compiler = None

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL and without fastmath, and cache where there is room."""
    return _compile_on_use(function)


def lean(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, for which threads would otherwise contend."""
    return _compile_on_use(function, _nrt=False)


def subroutine(function: Function) -> Function:
    """A lean kernel that only other kernels call. It is optimised and cached as a part of those."""
    return _compile_on_use(function, _nrt=False, no_cpython_wrapper=True, cache=False)


def inner(function: Function) -> Function:
    """A subroutine that LLVM must fold into its callers."""
    return _compile_on_use(function, _nrt=False, no_cpython_wrapper=True, forceinline=True, cache=False)


def clock() -> float:
    """Seconds on a monotonic clock that leaves out compiling kernels and loading them from the cache."""
    return _compiler_watch.now()


def _compile_on_use(function: Function, cache: bool = True, forceinline: bool = False, **private: bool) -> Function:
    settings: dict[str, Any] = {"error_model": "numpy", "nogil": True, "forceinline": forceinline}
    if compiler is None:
        dispatcher: Any = numba.njit(**settings)(function)
    else:
        settings |= {"nopython": True, "no_cfunc_wrapper": True, **private}
        dispatcher = compiler.Dispatcher(function, locals={}, targetoptions=settings, pipeline_class=compiler.Compiler)
    if cache:
        dispatcher._cache = open_cache(function, _source_digest(function.__module__))
    return cast(Function, dispatcher)


@cache
def _source_digest(module_name: str) -> str:
    """Hash a module, and the kernels and constants that it imports: numba misses a change in another file."""
    module = sys.modules[module_name]
    makers = filter(None, (module, sys.modules[__name__], lanes, prefetching, compiler))
    source, *tools = (Path(each.__file__ or "").read_bytes() for each in makers)
    words = set(re.findall(r"\b(?!__)\w+", source.decode()))

    def frozen(value: Any, within: tuple[ModuleType, ...]) -> Any:
        """What compiled code keeps of a global."""
        if isinstance(value, ModuleType) and value not in within and (value is module or not _is_library(value)):
            return [(name, frozen(vars(value)[name], (*within, value))) for name in sorted(words & set(vars(value)))]
        if numba.extending.is_jitted(value):
            return value.py_func.__module__ == module_name or _source_digest(value.py_func.__module__)
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.shape, value.tobytes()
        if isinstance(value, tuple):
            return [frozen(each, within) for each in value]
        if isinstance(value, type):
            return [getattr(value, name, None) for name in ("_fields", "_field_defaults", "__members__")]
        return value if isinstance(value, int | float | complex | str | np.generic | Enum) else None

    return hashlib.sha256(b"".join([source, *tools, repr(frozen(module, ())).encode()])).hexdigest()[:16]


def _is_library(module: ModuleType) -> bool:
    """Which names these have depends on what else was imported."""
    return module.__name__.partition(".")[0] in {*sys.stdlib_module_names, "numpy", "numba", "scipy"}


class _CompilerWatch(event.Listener):
    """Adds up the time during which any thread holds numba's compiler lock or waits for it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._since = 0.0
        self._total = 0.0

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            if self._holders == 0:
                self._since = time.perf_counter()
            self._holders += 1

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._total += time.perf_counter() - self._since

    def now(self) -> float:
        with self._lock:
            return (self._since if self._holders else time.perf_counter()) - self._total


class _CompileNotice(event.Listener):
    def __init__(self) -> None:
        self._nested: list[AbstractContextManager[None]] = []  # numba compiles under a lock, callees within callers

    def on_start(self, started: event.Event) -> None:
        self._nested.append(compiling(started.data["dispatcher"].py_func.__module__.startswith("ballcover.")))
        self._nested[-1].__enter__()

    def on_end(self, _: event.Event) -> None:
        self._nested.pop().__exit__(None, None, None)


_compiler_watch = _CompilerWatch()
event.register("numba:compiler_lock", _compiler_watch)
event.register("numba:compile", _CompileNotice())
