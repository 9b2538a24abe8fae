"""A child process and its parent, which send each other pickles over a pair of pipes."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

Child = subprocess.Popen[bytes]


def start_child(code: str, variables: dict[str, str], **settings: Any) -> Child:
    """The child imports from where we do, and from nowhere else (-P). The settings are those of `Popen`."""
    environment = {**os.environ, **variables, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command, pipe = [sys.executable, "-P", "-c", code], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, **settings)


def join_parent() -> tuple[queue.SimpleQueue[Any], Callable[[object], None]]:
    """In the child: the parent's messages, and a function that answers. Standard input and output then lead nowhere.

    What a library prints must not get among the replies. And on Windows, loading scipy or Open3D inspects standard
    input, which hangs while a thread waits to read it: https://github.com/numpy/numpy/issues/24290
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all of a terminal's processes; the parent acts
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:
        os.dup2(nowhere.fileno(), 0)
        os.dup2(nowhere.fileno(), 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    return inbox, partial(send, replies)


def send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe is not None
    with suppress(OSError):  # the other side has gone, which `receive` will show
        pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
        pipe.flush()


def receive(pipe: IO[bytes] | None) -> Iterator[Any]:
    """Yield messages until the other side has gone."""
    assert pipe is not None
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe ends when the parent does, however it died; so does the child then, even in the middle of its work."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(1)
