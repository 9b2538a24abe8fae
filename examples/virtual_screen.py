"""A private X display with a keyboard and a mouse, for make_pictures.py and the tests. Needs Xvfb and xdotool."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from PIL import Image, ImageGrab

PATIENCE_SECONDS = 240  # a first run compiles, and the drawing is done in software
POLL_SECONDS = 0.25


class VirtualScreen:
    def __enter__(self) -> Self:
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1200x800x24", "-nolisten", "tcp", "-noreset"]
        self._server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.display = f":{int(self._server.stdout.readline())}"
        self._program: subprocess.Popen[str] | None = None
        return self

    def __exit__(self, *_: object) -> None:
        self._server.terminate()
        self._server.communicate()

    @contextmanager
    def ballcover(self, *arguments: object, env: dict[str, str] | None = None, **options: Any) -> Iterator[Any]:
        """Run the command on this screen, and yield its process once it has a window."""
        command = [sys.executable, "-m", "ballcover", *map(str, arguments)]
        with subprocess.Popen(command, env=self._environment() | (env or {}), text=True, **options) as self._program:
            try:
                self.wait_for(self.title)
                yield self._program
            finally:
                self._program.kill()

    def wait_for(self, condition: Callable[[], Any]) -> Any:
        """The condition's first true value."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (value := condition()):
            if self._program is not None and self._program.poll() is not None:
                raise RuntimeError(f"ballcover ended with exit code {self._program.returncode}")
            if time.monotonic() > deadline:
                raise TimeoutError("the window did not do what was expected")
            time.sleep(POLL_SECONDS)
        return value

    def title(self) -> str:
        return self._on_window("getwindowname").strip()

    def grab(self) -> Image.Image:
        """The window's pixels; a single black one while there is no window."""
        place = dict(line.split("=") for line in self._on_window("getwindowgeometry", "--shell").split())
        x, y, width, height = (int(place.get(key, 1)) for key in ("X", "Y", "WIDTH", "HEIGHT"))
        return ImageGrab.grab((x, y, x + width, y + height), xdisplay=self.display)

    def press(self, *keys: str) -> None:
        self._on_window("mousemove", "--window", "%1", "400", "5")
        self._xdotool("key", *keys)

    def button(self, x: int, y: int, down: bool) -> None:
        self.move(x, y)
        self._xdotool("mousedown" if down else "mouseup", "1")

    def move(self, x: int, y: int) -> None:
        self._on_window("mousemove", "--window", "%1", str(x), str(y))

    def drag(self, start: tuple[int, int], end: tuple[int, int], holding: str | None = None) -> None:
        """With this key held down. A drag of no length is a click."""
        self.move(*start)
        self._xdotool(*["keydown", holding] * bool(holding), "mousedown", "1")
        self.move(*end)
        self._xdotool("mouseup", "1", *["keyup", holding] * bool(holding))

    def type(self, text: str) -> None:
        self._xdotool("type", "--", text)

    def _on_window(self, *arguments: str) -> str:
        return self._xdotool("search", "--onlyvisible", "--name", "^ballcover", *arguments)

    def _xdotool(self, *arguments: Any) -> str:
        return subprocess.run(["xdotool", *arguments], env=self._environment(), capture_output=True, text=True).stdout

    def _environment(self) -> dict[str, str]:
        return {key: value for key, value in os.environ.items() if key != "WAYLAND_DISPLAY"} | {"DISPLAY": self.display}
