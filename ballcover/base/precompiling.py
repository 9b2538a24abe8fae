"""Fills the kernel cache on all cores. numba compiles under one lock, so that takes processes.

They only ever save time: whatever they leave undone is compiled by the caller, on first use.
"""

import gc
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ballcover.base.kernel_list import groups, named, signatures
from ballcover.base.pipes import Child, join_parent, receive, send, start_child
from ballcover.base.workers import Workers

_MOST_PROCESSES = 6  # each takes a third of a gigabyte, and more would wait for the slowest kernel
_CORES_FOR_ALL = 4  # with these, all groups take little longer than the slowest kernel
_LONGEST_TURN = 120  # seconds to wait for another program that is compiling
ROOT_VARIABLE = "_BALLCOVER_CACHE_ROOT"  # by itself, a child might choose another folder than its parent
_SERVE = "from ballcover.base.precompiling import serve; serve()"

_untried = groups()


def group_to_compile(kernel: str) -> list[str]:
    """The kernels to compile along with this one. Each group is offered once."""
    # Where Python is embedded or frozen, `sys.executable` is another program.
    if Workers().threads == 1 or not Path(sys.executable or "").name.lower().startswith("python"):
        return []
    wanted = [group for group, kernels in _untried.items() if kernel in kernels]
    if wanted and Workers().threads >= _CORES_FOR_ALL:
        wanted = list(_untried)
    return [each for group in wanted for each in _untried.pop(group)]


def precompile(kernels: list[str], cache_root: Path) -> None:
    waiting = deque(kernels)

    def hand_out(process: Child) -> None:
        with suppress(IndexError, ValueError):  # no kernel is left, or the pipes are closed
            for _ in receive(process.stdout):
                send(process.stdin, waiting.popleft())

    with suppress(OSError), _turn(cache_root), ExitStack() as running:
        threads = []
        for _ in range(min(Workers().threads, _MOST_PROCESSES, len(kernels))):
            process = start_child(_SERVE, {ROOT_VARIABLE: str(cache_root)}, bufsize=0, stderr=subprocess.DEVNULL)
            running.enter_context(process)
            running.callback(process.kill)
            threads.append(threading.Thread(target=hand_out, args=[process], daemon=True))
            threads[-1].start()
        for thread in threads:
            thread.join()


@contextmanager
def _turn(cache_root: Path) -> Iterator[None]:
    """Programs that start together, as a batch's do, take turns. The later ones then find the work done."""
    with open(cache_root / "turn", "w") as lock:
        if sys.platform != "win32":
            import fcntl

            deadline = time.monotonic() + _LONGEST_TURN
            while time.monotonic() < deadline:
                try:
                    fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except OSError as error:
                    if not isinstance(error, BlockingIOError | PermissionError):
                        break  # this file system has no locks
                    time.sleep(0.1)
        yield


def serve() -> None:
    """Compile each kernel that the parent names, and end when the parent does."""
    asked, reply = join_parent()
    _untried.clear()
    gc.disable()
    with suppress(ImportError, AttributeError):  # see `compiler`
        from ballcover.base.compiler import remember_typing

        remember_typing()
    while True:
        reply("ready")
        kernel = asked.get()
        with suppress(Exception):  # the caller will meet the same fault, and can report it
            for signature in signatures(kernel):
                named(kernel).compile(signature)
