import os
import sys

import pytest

from ballcover.view.window import launch, process
from ballcover.view.window.process import WindowProcess

OPEN_WHEN_TOLD = (
    "import sys, pickle; sys.path[:] = sys.argv[2:]; from ballcover.view.window.messages import Opened; "
    "sys.stdin.buffer.read(1); sys.stdout.buffer.write(pickle.dumps(Opened())); sys.stdout.flush()"
)


@pytest.mark.parametrize(("cpu_a_look", "held_up", "opens"), [(0, True, True), (1, True, False), (0, False, False)])
def test_a_start_is_given_up_for_working_or_sleeping_but_not_for_waiting_its_turn(
    monkeypatch, cpu_a_look, held_up, opens
):
    looks = []

    def usage(_):
        looks.append(None)
        if len(looks) == 20:
            window.send("now")
        return cpu_a_look * len(looks), held_up

    for name, value in {
        "LAUNCH": OPEN_WHEN_TOLD,
        "WATCH_SECONDS": 0.01,
        "START_SECONDS": 0.05,
        "MOST_DELAY": 1e4,
        "_usage": usage,
    }.items():
        monkeypatch.setattr(process, name, value)
    with WindowProcess("keys") as window:
        assert window.opened() == opens


def test_a_process_that_wants_the_processor_is_seen_to():
    seconds, held_up = process._usage(os.getpid())
    assert held_up == (sys.platform == "linux")
    assert seconds == pytest.approx(sum(os.times()[:2]) * held_up, rel=0.2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
def test_a_thread_that_has_just_ended_hides_no_other(monkeypatch):
    glob = process.Path.glob
    monkeypatch.setattr(process.Path, "glob", lambda folder, pattern: [folder / "0/stat", *glob(folder, pattern)])
    assert process._usage(os.getpid())[1]


def test_a_window_that_is_closed_before_it_has_drawn_has_not_failed(monkeypatch, capfd):
    monkeypatch.setattr(process, "LAUNCH", "pass")
    monkeypatch.setattr(launch, "require_display_and_extra", lambda: None)
    launch.show(None, None)
    assert capfd.readouterr().err == ""
