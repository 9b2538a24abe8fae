import queue

import numpy as np
import pytest
import trimesh

from ballcover.formats.records import BallSet, Geometry
from ballcover.reading import Reading
from ballcover.view import colors
from ballcover.view.parts import Part
from ballcover.view.solids import find_solids
from ballcover.view.window.messages import Covers, FindGreedy, Save, Setup, Solids, Solve, StatusLine
from ballcover.view.window.screen import controls as controls_module
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.layers import Layers
from ballcover.view.window.solving import Abilities

SURVEY = 5e6


def link(index, count=2):
    centers = SURVEY + np.array([3.0 * index, 0, 0]) + np.linspace(-0.3, 0.3, count)[:, None]
    return Part(f"link{index}", None, BallSet(centers, np.full(count, 0.7), {"eps": 0.02}))


@pytest.fixture
def window():
    """Controls on two boxes far from the origin, the queue to them, and the list of what they send."""
    box, inbox, sent = trimesh.creation.box(), queue.SimpleQueue(), []
    geometries = [Geometry(box.vertices + SURVEY + [3 * index, 0, 0], np.asarray(box.faces)) for index in range(2)]
    inbox.put(Setup("boxes.stl", geometries, "z", Abilities(solves=True, improves=True)))
    inbox.put(Covers([link(0), link(1)], None))
    return Controls(inbox, sent.append), inbox, sent


def press(controls, keys):
    for key in keys:
        controls.keys()[key][1]()
    controls.poll()


def test_a_target_is_sent_once_it_has_settled(window, monkeypatch):
    controls, _, sent = window
    monkeypatch.setattr(controls_module, "SETTLE_SECONDS", np.inf)
    press(controls, "FFFC")
    assert sent == []
    monkeypatch.setattr(controls_module, "SETTLE_SECONDS", 0)
    press(controls, "")
    press(controls, "DD")
    assert sent == [Solve(eps=0.01), Solve(count=16)]


def test_coarser_and_finer_step_from_where_a_search_by_count_is(window, monkeypatch):
    controls, inbox, sent = window
    monkeypatch.setattr(controls_module, "SETTLE_SECONDS", 0)
    press(controls, "H")
    press(controls, "C")
    assert sent == [Solve(count=2), Solve(eps=0.06)]
    press(controls, "H")
    inbox.put(StatusLine("searching", busy=True, eps=0.3))
    press(controls, "")
    press(controls, "C")
    assert sent[-1].eps > 0.3


def test_the_switch_asks_for_the_greedy_cover_and_then_shows_it(window):
    controls, inbox, sent = window
    press(controls, "G")
    assert [type(message) for message in sent] == [FindGreedy]
    inbox.put(Covers([link(0), link(1)], [link(0, 5), link(1, 5)]))
    controls.poll()
    assert controls.lines() == ["10 balls (greedy)"]
    press(controls, "GL")
    assert controls.lines() == ["link0: 2 balls"]


def test_the_save_key_replaces_no_file(window, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "boxes-balls.json").touch()
    press(window[0], "S")
    assert window[2] == [Save("boxes-balls-2.json", greedy=False)]


def test_only_the_layers_that_a_key_affects_are_rebuilt(window):
    controls = window[0]
    layers = Layers(controls)

    def after(keys):
        press(controls, keys)
        return {name: drawing for name, drawing, _ in layers.changes()}

    whole = after("")
    assert abs(whole["balls"].vertices).max() < 0.5 and whole["section"] is None
    assert after("") == {}
    assert list(after("K")) == ["balls"]
    assert after("R") == {"uncovered": None}
    assert after("M") == {"shape": None, "section": None}
    cut = after("MX")
    assert cut["shape"].vertices[cut["shape"].cells][..., 0].max() < 0
    assert len(after("L")["section"].cells) == 8


def test_a_scan_has_layers_for_its_solid_its_viewpoint_and_its_dropped_points():
    sphere = trimesh.creation.icosphere(3).vertices
    reading = Reading(viewpoint=(0, 0, 5), drop_outliers=True)
    cloud = reading.clean(reading.read(np.vstack([sphere[sphere[:, 2] > 0.3], [[0.3, 0, 3]]])))
    balls, inbox = BallSet(np.zeros((1, 3)), np.ones(1), {"solid": "unseen"}), queue.SimpleQueue()
    inbox.put(Setup("scan.ply", [cloud], "z", Abilities()))
    inbox.put(Covers([Part("scan", None, balls)], None))
    controls = Controls(inbox, lambda _: None)
    inbox.put(Solids(find_solids([Part("scan", cloud, balls)])))
    press(controls, "W")
    drawn = {name: drawing for name, drawing, _ in Layers(controls).changes()}
    assert drawn["dropped"].colors.tolist() == [list(colors.DROPPED)]
    assert (
        drawn["viewpoints"].vertices[:, 2].min() > drawn["dropped"].vertices[0, 2] > drawn["solid"].vertices[:, 2].max()
    )
    assert {"black: the viewpoint", "purple: 1 dropped point", "teal: the solid"} <= set(controls.lines())
