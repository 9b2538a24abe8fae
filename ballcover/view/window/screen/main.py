"""The start and the end of a window's process."""

import os
import queue
import signal
import threading
import traceback
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import IO, NoReturn

from ballcover.base.errors import InputError, MissingExtraError
from ballcover.base.pipes import take_standard_pipes
from ballcover.view.window import messages
from ballcover.view.window.display import connect_to_display, import_open3d
from ballcover.view.window.screen.controls import Controls


def main(kind: str) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the solving process decides what Ctrl-C does
    requests, replies = take_standard_pipes()
    send = partial(messages.send, replies)
    os.dup2(2, 1)  # Open3D logs to standard output, and its last words say why it failed
    inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    exit_code = 1
    try:
        _run(kind, inbox, send)
        exit_code = 0
    except (InputError, MissingExtraError) as error:
        send(error)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(exit_code)  # Open3D's own teardown takes seconds, and after an exception never ends


def _run(kind: str, inbox: "queue.SimpleQueue[object]", send: Callable[[object], None]) -> None:
    connect_to_display()
    import_open3d("the viewer")
    if kind == "probe":
        send(messages.Opened())
    else:
        import_module(f"ballcover.view.window.screen.{kind}").run(Controls(inbox, send))


def _listen(pipe: IO[bytes], inbox: "queue.SimpleQueue[object]") -> None:
    for message in messages.receive(pipe):
        inbox.put(message)
    os._exit(0)  # the solving process has gone, and no window may outlive it
