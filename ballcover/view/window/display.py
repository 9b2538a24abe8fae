"""Whether a window can open here, and what to do if not."""

import ctypes
import os
import sys
from importlib.util import find_spec
from types import ModuleType

from ballcover.base.errors import InputError, MissingExtraError, import_extra
from ballcover.view.window.process import WindowProcess

USE_PNG = "for a picture with no window, run: ballcover view SHAPE BALLS --png FILE"
SYSTEM_PACKAGES = "libgl1 libegl1 libx11-6 libusb-1.0-0 libudev1 libidn2-0"
OPENGL_PACKAGES = "libgl1-mesa-dri libglx-mesa0"
VULKAN_PACKAGES = "libvulkan1 mesa-vulkan-drivers"


def require_window() -> None:
    """Raise unless the display answers and Open3D loads. For use before long work that ends in a window."""
    require_display_and_extra()
    with WindowProcess("probe") as probe:
        if not probe.opened():
            raise MissingExtraError(f"Open3D does not load here: {probe.last_words()}; {USE_PNG}")


def require_display_and_extra() -> None:
    """The part of `require_window` that takes no time."""
    if _uses_x11() and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError(f"there is no display (DISPLAY is not set); {USE_PNG}")
    if find_spec("open3d") is None:
        import_open3d("the viewer")


def import_open3d(purpose: str) -> ModuleType:
    try:
        return import_extra("open3d", "viewer", purpose)
    except MissingExtraError:
        raise
    except (ImportError, OSError) as error:
        raise MissingExtraError(
            f"{purpose} needs Open3D, which lacks a system library ({error}); "
            f"on Debian or Ubuntu run: apt-get install {SYSTEM_PACKAGES}"
        ) from error


def connect_to_display() -> None:
    """Raise if DISPLAY names no X server that lets us in. This can block, so only a window's process calls it."""
    if not (_uses_x11() and os.environ.get("DISPLAY")):
        return
    try:
        open_display = ctypes.CDLL("libX11.so.6").XOpenDisplay
    except OSError:
        return  # importing Open3D will name the library
    open_display.restype = ctypes.c_void_p
    if not open_display(None):
        raise InputError(f"the display {os.environ['DISPLAY']} does not answer; {USE_PNG}")


def _uses_x11() -> bool:
    return sys.platform not in ("win32", "darwin")
