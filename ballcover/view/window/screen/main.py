"""The start and the end of a window's process."""

import os
import queue
import traceback
from collections.abc import Callable
from importlib import import_module
from typing import NoReturn

from ballcover.base.errors import InputError, MissingExtraError
from ballcover.base.pipes import join_parent
from ballcover.view.window import messages
from ballcover.view.window.display import connect_to_display, import_open3d
from ballcover.view.window.screen.controls import Controls


def main(kind: str) -> NoReturn:
    inbox, send = join_parent()
    os.dup2(2, 1)  # Open3D logs to standard output, and its last words say why it failed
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
