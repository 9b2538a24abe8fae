"""A robot in the window with widgets, on a virtual screen."""

import shutil
from importlib.util import find_spec

import numpy as np
import pytest

from examples.virtual_screen import VirtualScreen

pytestmark = [
    pytest.mark.skipif(find_spec("open3d") is None, reason="windows need the viewer extra"),
    pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"),
]

SLIDE_HALF_OUT = (1085, 434)  # pixels


def has(screen, color):
    red, green, blue = np.asarray(screen.grab().resize((120, 78)), int)[:68, 28:96].transpose(2, 0, 1)
    return (np.minimum(red, green) - blue > 70 if color == "yellow" else blue - red > 70).sum() > 20


def test_a_slider_ends_a_false_alarm_and_a_key_jumps_to_another(slider, model, srdf):
    arguments = slider, model(0.18), "--srdf", srdf(), "--pose", "near", "--solid", "inside", "--tolerance", 0.1
    with VirtualScreen() as screen, screen.ballcover("view", *arguments) as program:
        screen.wait_for(lambda: has(screen, "yellow"))
        screen.button(*SLIDE_HALF_OUT, down=True)
        screen.wait_for(lambda: has(screen, "blue") and not has(screen, "yellow"))
        screen.button(*SLIDE_HALF_OUT, down=False)
        screen.press("n")
        screen.wait_for(lambda: has(screen, "yellow"))
        screen.press("q")
        assert program.wait(timeout=120) == 0
