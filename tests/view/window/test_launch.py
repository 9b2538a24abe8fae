"""The real windows, on a virtual screen, worked with the mouse and the keyboard."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.base.errors import InputError
from ballcover.formats.records import BallSet
from ballcover.view.window import process
from ballcover.view.window.launch import show
from examples.virtual_screen import VirtualScreen

pytestmark = [
    pytest.mark.skipif(find_spec("open3d") is None, reason="windows need the viewer extra"),
    pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"),
]

NO_VULKAN = {"VK_ICD_FILENAMES": "absent.json", "VK_DRIVER_FILES": "absent.json"}
BRIEFLY = ("--iterations", 200)
SLIDER_AT_4_PERCENT = (155, 108)  # pixels
MIDDLE = (624, 354)  # of the scene
UNASKED_SECONDS = 2  # for a search that nobody asked for to show itself
ONE_BALL = BallSet(np.zeros((1, 3)), np.ones(1))


@pytest.fixture
def screen():
    with VirtualScreen() as screen:
        yield screen


@pytest.fixture(scope="module")
def coarse(data, tmp_path_factory):
    """A shape, a file of balls for it, and their number."""
    path, result = (
        tmp_path_factory.mktemp("view") / "coarse.json",
        ballcover.cover(data / "organic.ply", eps=0.0987, iterations=200),
    )
    result.save(path)
    return data / "organic.ply", path, len(result.radii)


def ball_pixels(screen):
    """Where the scene has a ball's colour, which is yellowish green to blue."""
    pixels = np.asarray(screen.grab().resize((120, 78)), int)[:68, 28:96]
    return pixels[..., 1:].max(axis=2) - pixels[..., 0] > 12


def wait_for_thinner_balls(screen, before):
    screen.wait_for(lambda: 0.2 * before.sum() < ball_pixels(screen).sum() < 0.8 * before.sum())


def saved_cover(screen, folder):
    screen.press("s")
    screen.wait_for((folder / "organic-balls.json").exists)
    return json.loads((folder / "organic-balls.json").replace(folder / "saved.json").read_text())


def test_the_slider_changes_the_balls(screen, coarse, tmp_path):
    shape, balls, count = coarse
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with screen.ballcover("view", shape, balls, *BRIEFLY, cwd=tmp_path, **pipes) as program:
        screen.wait_for(lambda: ball_pixels(screen).any())
        assert screen.title() == f"ballcover: organic.ply, {count} balls"
        before = ball_pixels(screen)
        time.sleep(UNASKED_SECONDS)
        assert saved_cover(screen, tmp_path) == json.loads(balls.read_text()), "nothing is solved unasked"
        screen.button(*SLIDER_AT_4_PERCENT, down=True)
        screen.wait_for(lambda: count_in(screen.title()) > count)
        screen.button(*SLIDER_AT_4_PERCENT, down=False)
        wait_for_thinner_balls(screen, before)
        saved = saved_cover(screen, tmp_path)
        screen.press("q")
        out, err = program.communicate(timeout=120)
    assert (program.returncode, out) == (0, "")
    assert "Open3D" not in err and "plain" not in err
    assert 0.03 < saved["eps"] < 0.05
    assert ballcover.check(shape, tmp_path / "saved.json", eps=saved["eps"]).passed


def count_in(title):
    return int(re.findall(r"\d+", title)[0])


def test_a_ball_is_edited_by_mouse_and_keys_and_no_edit_is_lost(screen, tmp_path):
    """One ball holds a cube, in the middle of the view."""
    trimesh.creation.box().export(cube := tmp_path / "cube.stl")
    (tmp_path / "one.csv").write_text("0,0,0,0.875\n")
    (x, y), saved = MIDDLE, tmp_path / "cube-balls.json"

    def balls():
        screen.press("s")
        screen.wait_for(saved.exists)
        return ballcover.load(saved.replace(tmp_path / "saved.json"))

    def pixel():
        return np.array(screen.grab().getpixel((x + 20, y + 20)), int)

    arguments = "view", cube, "one.csv", "--tolerance", 0.5, *BRIEFLY
    with screen.ballcover(*arguments, cwd=tmp_path, stderr=subprocess.PIPE) as program:
        screen.wait_for(lambda: ball_pixels(screen).any())
        solid, background = pixel(), np.array(screen.grab().getpixel((290, 10)))
        screen.press("b", "m")
        screen.wait_for(lambda: abs(pixel() - solid).max() > 15 and abs(pixel() - background).max() > 40)

        screen.drag(MIDDLE, MIDDLE)
        screen.drag(MIDDLE, (x + 120, y))
        screen.wait_for(lambda: "unsaved" in screen.title())
        moved = balls()
        assert moved.radii == 0.875 and 0.2 < np.linalg.norm(moved.centers) < 1 and moved.gap > 0
        screen.press("m", "m", "b")
        screen.wait_for(lambda: red_pixels(screen).any())

        screen.press("t", "y")
        screen.wait_for(lambda: count_in(screen.title()) > 1)
        repaired = balls()
        assert (repaired[0] == moved[0]).all() and ballcover.check(cube, repaired).gap == 0
        screen.press("ctrl+z", "ctrl+z", "ctrl+z")
        assert balls().balls.tolist() == [[0, 0, 0, 0.875]]
        screen.press("ctrl+shift+z", "F12")
        assert (balls().balls == moved.balls).all()
        screen.wait_for((tmp_path / "cube-view.png").exists)

        screen.press("minus", "q")
        screen.wait_for(lambda: pixel().max() < 110)  # the dialog
        assert program.poll() is None
        os.kill(window_process_of(program), signal.SIGKILL)
        assert "cube-unsaved.json" in program.communicate(timeout=120)[1]
    assert ballcover.load(tmp_path / "cube-unsaved.json").radii == pytest.approx(0.95 * 0.875)


def red_pixels(screen):
    red, green, blue = np.asarray(screen.grab(), int)[:680, 280:960].transpose(2, 0, 1)
    return (red - green > 100) & (abs(green - blue) < 25)


def window_process_of(program):
    children = [
        pid for path in Path(f"/proc/{program.pid}/task").glob("*/children") for pid in path.read_text().split()
    ]
    return next(int(pid) for pid in children if b"widgets" in Path(f"/proc/{pid}/cmdline").read_bytes())


def test_without_vulkan_keys_change_the_balls_and_ctrl_c_closes(screen, coarse, tmp_path):
    shape, balls, count = coarse
    log = tmp_path / "log"
    with (
        log.open("w") as err,
        screen.ballcover("view", shape, balls, *BRIEFLY, cwd=tmp_path, env=NO_VULKAN, stderr=err) as program,
    ):
        screen.wait_for(lambda: "gap 0," in log.read_text() and ball_pixels(screen).any())
        before = ball_pixels(screen)
        screen.press("f", "f", "f")
        screen.wait_for(lambda: "(4%), gap 0," in log.read_text())
        wait_for_thinner_balls(screen, before)
        saved = saved_cover(screen, tmp_path)
        program.send_signal(signal.SIGINT)
        assert program.wait(timeout=120) == 0
        assert screen.title() == ""
    assert "mesa-vulkan-drivers" in log.read_text()
    assert saved["eps"] == pytest.approx(0.04)
    assert len(saved["balls"]) > count


def test_a_display_that_does_not_answer_is_refused(screen, monkeypatch):
    monkeypatch.setenv("DISPLAY", f"{screen.display}.7")  # a screen that our server lacks
    with pytest.raises(InputError, match=r"does not answer.*--png"):
        show(None, ONE_BALL)


@pytest.mark.parametrize(
    ("launch", "cause"),
    [("import time; time.sleep(600)", "no answer"), ("raise SystemExit('no OpenGL')", "no OpenGL, exit code 1")],
)
def test_windows_that_hang_or_die_end_in_an_error(screen, monkeypatch, capfd, launch, cause):
    monkeypatch.setenv("DISPLAY", screen.display)
    monkeypatch.setattr(process, "LAUNCH", launch)
    monkeypatch.setattr(process, "START_SECONDS", 0.2 if cause == "no answer" else 60)
    too_large_for_a_pipe = BallSet(np.zeros((100_000, 3)), np.ones(100_000))
    with pytest.raises(InputError, match=f"no window can open.*{cause}.*--png"):
        show(None, too_large_for_a_pipe)
    assert capfd.readouterr().out == ""


def test_a_missing_system_library_is_named(screen, monkeypatch, tmp_path, cli, data):
    (tmp_path / "open3d.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setenv("DISPLAY", screen.display)
    done = cli("view", data / "organic.ply")
    assert done.code == 2
    assert "libEGL.so.1" in done.err and "apt-get install libgl1" in done.err
