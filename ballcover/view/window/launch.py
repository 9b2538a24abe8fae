"""Show shapes and balls in a window: with widgets if they start, otherwise with keys."""

import signal
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ballcover.base.activity import activity
from ballcover.base.errors import InputError, warn
from ballcover.formats.records import BallSet, Geometry
from ballcover.view.camera import guess_up
from ballcover.view.parts import Part, no_balls
from ballcover.view.posing import NamedPose, Poser
from ballcover.view.window.display import OPENGL_PACKAGES, USE_PNG, VULKAN_PACKAGES, require_display_and_extra
from ballcover.view.window.posing import Posing
from ballcover.view.window.process import WindowProcess
from ballcover.view.window.session import Session
from ballcover.view.window.shape_backend import ShapeBackend
from ballcover.view.window.solving import Backend, CoverSource

CRASHES = (-signal.SIGABRT, -signal.SIGSEGV)  # exit codes of a driver that gives way after the first frames


def show(
    geometry: Geometry | None,
    balls: BallSet | None,
    coverer: CoverSource | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    up: str | None = None,
    show_solid: bool | None = None,
) -> None:
    """Return when the window is closed. With a coverer, the window can solve again, with these options."""
    name = geometry.name if geometry else "balls"
    part = Part(name, geometry, balls or no_balls())
    _run(Session(name, [part], up or guess_up(part), ShapeBackend(part, coverer, options or {}), show_solid))


def show_parts(
    name: str,
    parts: Sequence[Part],
    up: str,
    backend: Backend,
    poser: Poser | None,
    pose: NamedPose | None,
    show_solid: bool | None,
) -> None:
    """Show the links of a robot, together or one by one, starting in this pose."""
    posing = Posing(poser, pose) if poser and pose else None
    _run(Session(name, list(parts), up, backend, show_solid, posing))


def _run(session: Session) -> None:
    require_display_and_extra()
    try:
        _try_windows(session)
    finally:
        session.rescue()


def _try_windows(session: Session) -> None:
    failure = _try_window("widgets", session)
    if failure is None:
        return
    session.rescue()
    print(
        f"the window with widgets cannot start ({failure}), so here is the plain one; "
        f"on Debian or Ubuntu the widgets need: apt-get install {VULKAN_PACKAGES}",
        file=sys.stderr,
    )
    failure = _try_window("keys", session)
    if failure is not None:
        raise InputError(
            f"no window can open ({failure}); it needs OpenGL, on Debian or Ubuntu: apt-get install {OPENGL_PACKAGES}; "
            + USE_PNG
        )


def _try_window(kind: str, session: Session) -> str | None:
    """Run a window until it closes. Return why it failed, if it did."""
    with activity.winding_down("the window closes"), WindowProcess(kind, session.hear) as window:
        session.greet(window.send)
        with activity.doing(lambda: "opening the window"):
            if not window.opened():
                return None if window.was_closed() else window.last_words()
        with activity.doing(lambda: None):
            if not session.serve():
                return None
        if window.exit_code() in CRASHES:
            return window.last_words()
        if window.exit_code() != 0:
            warn(f"the window ended by itself: {window.last_words()}")
        return None
