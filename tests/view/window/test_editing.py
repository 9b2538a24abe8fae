"""Edits, from the mouse's rays and the keys to the saved file, with no window between the controls and the session."""

import json

import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.formats.records import BallSet
from ballcover.formats.shape_files import read_shape
from ballcover.view.gaps import SHADES
from ballcover.view.parts import Part
from ballcover.view.window import messages
from ballcover.view.window.screen.key_codes import WIDGET_KEYS, key_name
from ballcover.view.window.screen.pointer import Pointer, Ray
from ballcover.view.window.session import Session
from ballcover.view.window.shape_backend import ShapeBackend
from tests.view.window.joined import JoinedWindow

ROD = trimesh.creation.box([3, 1, 1])
ROWS = np.array([[x, 0, 0, 0.875] for x in (-1.0, 0.0, 1.0)])


@pytest.fixture
def window(tmp_path, monkeypatch):
    """Three balls that cover a rod along x."""
    monkeypatch.chdir(tmp_path)
    geometry = read_shape(ROD)
    part = Part("rod", geometry, BallSet(ROWS[:, :3], ROWS[:, 3], {"tolerance": 0.4, "covers": "surface"}))
    backend = ShapeBackend(part, ballcover.Coverer(geometry), {"iterations": 100})
    return JoinedWindow(Session("rod", [part], "z", backend))


def ray(window, x, y=0.0, direction=(0, 0, -1)):
    """Through this point of the shape's plane z = 0, with a hundred pixels to its unit."""
    point, direction = window.layers.to_scene(0, np.array([x, y, 0])), np.array(direction, float)
    return Ray(point - 1000 * direction, direction, (round(100 * x), round(100 * y)))


def drag(window, start, end=None, shift=False):
    window.pointer = getattr(window, "pointer", None) or Pointer(window.controls.editor, window.layers)
    taken = window.pointer.press(start, shift)
    window.pointer.release(end or start)
    window.press("")
    return taken


def rows(window):
    return window.controls.parts[0].rows


def found(window):
    return window.controls.parts[0].findings


def test_clicks_select_the_nearest_ball_then_those_behind_and_heed_the_cut(window):
    editor, along = window.controls.editor, ray(window, 0, direction=(-1, 0, 0))
    order = [(drag(window, along), editor.selected[1])[1] for _ in range(4)]
    assert order == [2, 1, 0, 2] and editor.numbers.tolist() == ROWS[2].tolist()
    drag(window, ray(window, 0, 5))
    assert editor.selected is None and window.drawings["selected"] is None
    window.controls.choose(cut_axis="x", cut_at=0.1)
    drag(window, along)
    assert editor.selected == (0, 0)


def test_the_gap_and_the_overshoot_follow_a_drag_and_undo_brings_them_back(window):
    assert not drag(window, ray(window, 1.4), ray(window, 1.9)), "a ball that is not selected leaves it to the camera"
    drag(window, ray(window, 1.4))
    assert drag(window, ray(window, 1.4), ray(window, 1.4, 0.3))
    assert rows(window)[2] == pytest.approx([1, 0.3, 0, 0.875], abs=1e-3)
    truth = ballcover.check(ROD, rows(window))
    assert (found(window).gap, found(window).overshoot) == pytest.approx(
        (truth.gap_length, truth.overshoot_length), 0.01
    )
    assert found(window).gap > 0 and "sticks out" in window.controls.editor.words()
    drag(window, ray(window, 1.4, 0.3), ray(window, 1.7, 0.3), shift=True)
    assert rows(window)[2, 3] == pytest.approx(1.175, abs=1e-3) and found(window).gap == 0
    window.press(["Ctrl+Z", "Ctrl+Z", "Ctrl+Z"])
    assert (rows(window) == ROWS).all() and not window.controls.covers.unsaved
    window.press(["Ctrl+Y"])
    assert found(window).gap > 0 and window.controls.look.cut_at == 0.5


def test_a_modifier_makes_another_key():
    assert [key_name(ord("z"), WIDGET_KEYS, ctrl, shift) for ctrl, shift in ((0, 0), (1, 0), (1, 1))] == [
        "Z",
        "Ctrl+Z",
        "Ctrl+Y",
    ]


@pytest.mark.parametrize("text", ["", "wide", "nan", "-1", "0", "1e999"])
def test_typed_numbers_are_taken_exactly_and_bad_ones_are_refused(window, text):
    editor = window.controls.editor
    window.press("]")
    editor.type(3, text)
    assert "radius must be a number above 0" in window.controls.status.text and not window.requests
    editor.type(1, " -0,1")
    window.press("")
    assert rows(window)[0].tolist() == [-1, -0.1, 0, 0.875]


def test_deeper_gaps_are_darker_and_an_added_ball_closes_them(window):
    window.press(["]", "Delete"])
    marks = window.drawings["uncovered"]
    shades = [marks.colors[pick(marks.vertices[:, 0])].tolist() for pick in (np.argmax, np.argmin)]
    assert [SHADES.index(tuple(shade)) for shade in shades] == [0, 3]
    gap = found(window).gap
    drag(window, ray(window, -1), shift=True)
    assert window.controls.editor.selected == (0, 2) and rows(window)[2] == pytest.approx([-1, 0, 0, 0.85], abs=0.05)
    assert found(window).gap < gap / 5 and not found(window).overshooting.any()


def test_repair_and_solving_leave_a_pinned_ball_and_hold_the_others_to_the_tolerance(window):
    window.press(["]", "Up", "Up", "Up", "Up", "T", "]", "=", "=", "="])
    pinned = rows(window)[0]
    assert found(window).overshooting.tolist() == [True, True, False]
    window.press("Y")
    assert window.controls.status.text.startswith("kept 2, changed 1") and found(window).tolerance == 0.4
    assert (rows(window)[:2] == [pinned, ROWS[2]]).all()
    for request in (None, messages.Solve(tolerance=0.3)):
        window.requests += [request] * bool(request)
        window.press("")
        assert (rows(window)[0] == pinned).all() and window.controls.parts[0].pins.sum() == 1
        assert found(window).gap == 0 and np.flatnonzero(found(window).overshooting).tolist() == [0]


def test_a_saved_file_claims_only_what_the_edits_have_left(window, tmp_path):
    def saved(keys):
        window.press(keys)
        window.controls.save("out.json")
        window.press("")
        return json.loads((tmp_path / "out.json").read_text()).keys() - {"format", "balls"}

    assert saved("]T") == {"covers", "tolerance"}
    assert saved("-") == {"gap", "tolerance"}
    assert saved("===") == {"covers", "overshoot"}


def test_closing_asks_first_and_closes_only_once_saving_has_worked(window, tmp_path):
    controls = window.controls
    window.press("]-Q")
    assert controls.requests == ["confirm_closing"] and not controls.closed
    for path, closed in (("no/such/folder.json", False), ("out.csv", True)):
        controls.save(path, then_close=True)
        window.press("")
        assert controls.closed == closed
    window.session.rescue()
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


@pytest.mark.parametrize("discarded", [False, True])
def test_edits_outlive_their_window_unless_they_were_discarded(window, tmp_path, capsys, discarded):
    window.press(["]", "Delete"])
    if discarded:
        window.controls.discard()
        window.press("")
    window.session.rescue()
    assert (tmp_path / "rod-unsaved.json").exists() == ("rod-unsaved.json" in capsys.readouterr().err) != discarded
    second = JoinedWindow(window.session)
    assert (rows(second) == ROWS[1:]).all()
    second.press(["Ctrl+Z"])
    assert (rows(second) == ROWS).all()


def test_balls_that_come_late_do_not_undo_an_edit(window):
    late = window.controls.covers
    window.controls.keys()["]"][1]()
    window.controls.editor.delete()
    window.inbox.put(late)
    window.controls.poll()
    assert len(rows(window)) == 2


def test_an_edit_during_a_search_ends_it_and_stays(window):
    def edit_at_first_progress(message):
        if getattr(message, "count", None) and len(window.session._best[0].pins) == 3:
            window.session.hear(messages.Edit(0, ROWS[:1], np.zeros(1, bool)))

    window.watch = edit_at_first_progress
    window.requests.append(messages.Solve(eps=0.05))
    window.press("")
    assert (rows(window) == ROWS[:1]).all() and found(window).gap > 0


def test_other_balls_are_opened_at_the_same_tolerance_and_a_bad_file_changes_nothing(window, tmp_path):
    (tmp_path / "one.csv").write_text("0,0,0,2\n")
    for message, words in ((messages.Load("one.csv"), "opened"), (messages.Load("absent.csv"), "absent.csv")):
        window.requests.append(message)
        window.press("")
        assert words in window.controls.status.text
        assert rows(window).tolist() == [[0, 0, 0, 2]] and found(window).tolerance == 0.4


def test_with_every_ball_deleted_nothing_is_saved_and_repair_covers_anew(window):
    assert window.press(["]", "Delete"] * 3)[0] == "0 balls" and window.drawings["balls"] is None
    window.press("S")
    assert "no balls" in window.controls.status.text
    assert window.press(["Insert"])[0] == "1 ball"
    assert "gap 0" in window.press(["Delete", "Y"])
