"""A box with no top: the viewer shows the lid, and marks the balls that pass it."""

import json
import queue

import numpy as np
import pytest
import trimesh
from PIL import Image

import ballcover
from ballcover.formats.records import BallSet, Geometry
from ballcover.view import colors
from ballcover.view.inspection import inspected
from ballcover.view.parts import Part
from ballcover.view.picture import png
from ballcover.view.window.messages import FindSolids, Halt, StatusLine
from ballcover.view.window.screen.controls import Controls
from ballcover.view.window.screen.layers import Layers
from ballcover.view.window.session import Session
from ballcover.view.window.shape_backend import ShapeBackend

SIZE = 120
CUBE = trimesh.creation.box([2, 2, 2])
OPEN = Geometry(np.asarray(CUBE.vertices), np.asarray(CUBE.faces)[CUBE.face_normals[:, 2] < 0.5])
BALLS = np.array([[0, 0, 0.5, 0.5], [0, 0, 0.9, 0.5]])  # up to the lid, and 0.4 through it


def session_of(part):
    return Session("box", [part], "z", ShapeBackend(part, None, {}))


def part(solid):
    return Part("box", OPEN, BallSet(BALLS[:, :3], BALLS[:, 3], {"solid": solid, "tolerance": 0.2}))


@pytest.mark.parametrize("solid", ["inside", "wrap"])
def test_a_ball_that_bulges_through_an_opening_is_marked(solid):
    found, report = inspected(part(solid), 10).findings, ballcover.check(OPEN, BALLS, tolerance=0.2, solid=solid)
    assert found.overshooting.tolist() == [False, True]
    assert found.overshoot == pytest.approx(report.overshoot * report.diagonal)
    assert found.overshoot >= 0.4 - 1e-6


@pytest.mark.parametrize(
    ("fields", "options", "shown"),
    [
        ({}, [], False),
        ({}, ["--show-solid"], True),
        ({"solid": "wrap"}, [], True),
        ({}, ["--solid", "wrap", "--hide-solid"], False),
    ],
)
def test_a_picture_shows_the_lid_of_a_wrap_or_when_asked(cli, monkeypatch, tmp_path, fields, options, shown):
    monkeypatch.setattr(png, "PANEL_PIXELS", SIZE)
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(OPEN.vertices, OPEN.faces).export("box.stl")
    (tmp_path / "b.json").write_text(json.dumps({"balls": [{"center": [0, 0, 0], "radius": 0.5}], **fields}))
    assert cli("view", "box.stl", "b.json", "--up", "z", "--png", "a.png", *options).code == 0
    red, _, blue = np.asarray(Image.open("a.png"), float)[:SIZE, :SIZE].transpose(2, 0, 1)
    rows = np.nonzero(blue > red + 30)[0]
    assert (len(rows) > 0.05 * SIZE**2) == shown
    assert rows.max(initial=0) < SIZE / 2


def test_the_window_asks_for_the_solid_once_and_draws_it():
    inbox, requests = queue.SimpleQueue(), []
    session = session_of(inspected(part("hull"), 10))

    def send(message):
        inbox.put(message)
        if isinstance(message, StatusLine) and not message.busy:
            session.hear(None)

    session.greet(send)
    controls = Controls(inbox, requests.append)
    layers = Layers(controls)

    def after(keys):
        for key in keys:
            controls.keys()[key][1]()
        controls.poll()
        return {name: drawing for name, drawing, _ in layers.changes()}

    assert "solid" not in after("") and requests == []
    after("WW")
    assert [type(request) for request in requests] == [FindSolids]
    session.hear(requests[0])
    session.hear(Halt())  # which is for the search alone
    session.serve()
    solid = after("")["solid"]
    assert (solid.colors == colors.LID).all()
    assert trimesh.Trimesh(solid.vertices, solid.cells).area == pytest.approx(24 / (4 + 4 + 2.4**2))  # in diagonals
    assert controls.lines()[-1] == "teal: the solid's lids"
    assert len(after("X")["solid section"].cells) >= 4
    assert after("W") == {"solid": None, "solid section": None}


def test_a_wrap_is_on_show_from_the_start():
    inbox, requests, cover = queue.SimpleQueue(), [], ballcover.cover(OPEN, eps=0.2, solid="wrap", time=0)
    session_of(Part("box", OPEN, cover._ball_set())).greet(inbox.put)
    assert Controls(inbox, requests.append).look.solid == "see-through"
    assert [type(request) for request in requests] == [FindSolids]
