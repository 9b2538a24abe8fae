"""The window's own process, seen from outside.

Open3D aborts where a driver is missing, can hang, logs to standard output and holds the GIL. In a process of its
own, none of that reaches the caller, and the window stays responsive whatever the solver does.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Self

from ballcover.base import pipes
from ballcover.view.window import messages

START_SECONDS = 60  # a window that has drawn nothing after working or sleeping this long is taken to hang
MOST_DELAY = 15  # times as long, on the clock, however busy the machine is
WATCH_SECONDS = 0.1
LAUNCH = "import sys; sys.path[:] = sys.argv[2:]; from ballcover.view.window.screen.main import main; main(sys.argv[1])"


class WindowProcess:
    """Runs a window of one kind: "widgets", "keys", or "probe", which only loads Open3D.

    `listener` gets each message from the window, on another thread, and then None when the window has gone.
    """

    def __init__(self, kind: str, listener: Callable[[object], None] = lambda _: None) -> None:
        self._listener = listener
        self._opened = False
        self._hung = False
        self._refusal: Exception | None = None
        self._answered = threading.Event()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed on exit)
        self._process = subprocess.Popen(
            [sys.executable, "-c", LAUNCH, kind, *map(os.fspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
        )
        self._writer = ThreadPoolExecutor(1)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._reader.join()
        self._writer.shutdown(cancel_futures=True)
        for file in (self._process.stdin, self._process.stdout, self._log):
            with suppress(OSError):
                assert file is not None
                file.close()

    def send(self, message: object) -> None:
        """Never blocks, even when the window does not read."""
        self._writer.submit(pipes.send, self._process.stdin, message)

    def opened(self) -> bool:
        """Wait for the window to draw. Raises where no kind of window could."""
        started, spent, used = time.monotonic(), 0.0, 0.0
        while not (self._hung or self._answered.wait(WATCH_SECONDS)):
            before, (used, held_up) = used, _usage(self._process.pid)
            spent += min(max(used - before, 0), WATCH_SECONDS) if held_up else WATCH_SECONDS
            self._hung = spent > START_SECONDS or time.monotonic() - started > MOST_DELAY * START_SECONDS
        if self._refusal is not None:
            raise self._refusal
        return self._opened

    def was_closed(self) -> bool:
        """By the user, who need not wait for a slow window's first frames."""
        return not self._hung and self.exit_code() == 0

    def exit_code(self) -> int:
        return self._process.wait()

    def last_words(self) -> str:
        """Why the window failed, as far as can be told."""
        if self._hung:
            return f"no answer in {START_SECONDS} s"
        self._log.seek(0)
        lines = [line for line in self._log.read().decode(errors="replace").splitlines() if line.strip()]
        ending = f"exit code {self.exit_code()}"
        return f"{lines[-1].strip()}, {ending}" if lines and self.exit_code() > 0 else ending

    def _read(self) -> None:
        try:
            for message in pipes.receive(self._process.stdout):
                if isinstance(message, messages.Opened):
                    self._opened = True
                    self._answered.set()
                elif isinstance(message, Exception):
                    self._refusal = message
                else:
                    self._listener(message)
        finally:
            self._process.wait()
            self._answered.set()
            self._listener(None)


def _usage(pid: int) -> tuple[float, bool]:
    """A process's CPU seconds, and whether a thread of it wants the processor or the disk. Only Linux tells."""
    if sys.platform != "linux":  # Wine shows the host's /proc, where the same number is another process
        return 0.0, False
    try:
        whole = _status(Path(f"/proc/{pid}/stat"))
        ticks = int(whole[11]) + int(whole[12])
        threads = map(_status, Path(f"/proc/{pid}/task").glob("*/stat"))
        return ticks / os.sysconf("SC_CLK_TCK"), any(thread[:1] in ([b"R"], [b"D"]) for thread in threads)
    except (OSError, IndexError):
        return 0.0, False


def _status(path: Path) -> list[bytes]:
    try:
        return path.read_bytes().rpartition(b")")[2].split()
    except OSError:  # a thread may end while the others are read
        return []
