"""The `kernel` decorator, and a clock that stands still while kernels compile."""

import hashlib
import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ballcover.base import compiler
from ballcover.base.kernel_cache import compiling, open_cache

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


def _compile_on_use(function: Function, cache: bool = True, **options: bool) -> Function:
    settings = {"nopython": True, "error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True, **options}
    dispatcher: Any = compiler.Dispatcher(function, locals={}, targetoptions=settings, pipeline_class=compiler.Compiler)
    if cache:
        dispatcher._cache = open_cache(function, _source_digest(function.__module__))
    return cast(Function, dispatcher)


@cache
def _source_digest(module_name: str) -> str:
    """Hash a module and those whose kernels it calls: numba alone misses a change to a callee in another file."""
    module = sys.modules[module_name]
    callees = {value.py_func.__module__ for value in vars(module).values() if numba.extending.is_jitted(value)}
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes() + Path(compiler.__file__).read_bytes())
    for callee in sorted(callees - {module_name}):
        digest.update(_source_digest(callee).encode())
    return digest.hexdigest()[:16]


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
