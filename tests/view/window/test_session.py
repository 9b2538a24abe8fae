"""A session with the real solver, and a script in place of the window."""

import json
import shutil

import pytest

import ballcover
from ballcover.formats.shape_files import read_shape
from ballcover.view.parts import Part, no_balls
from ballcover.view.window import session as session_module
from ballcover.view.window.messages import Covers, FindGreedy, Halt, Improve, Save, Solve, StatusLine
from ballcover.view.window.session import Session
from ballcover.view.window.shape_backend import ShapeBackend


@pytest.fixture(scope="module")
def start(data):
    geometry = read_shape(data / "organic.ply")
    coverer = ballcover.Coverer(geometry)
    return Part(geometry.name, geometry, coverer.solve(eps=0.1, iterations=200)._ball_set()), coverer


def play(part, coverer, *requests, react=lambda session, message: None, **options):
    """Make each request once the one before is done. Return the last covers and every status."""
    session, sent, requests = (
        Session(part.name, [part], "z", ShapeBackend(part, coverer, {"iterations": 200, **options})),
        [],
        [*requests, None],
    )

    def send(message):
        sent.append(message)
        react(session, message)
        if isinstance(message, StatusLine) and not message.busy:
            session.hear(requests.pop(0))

    session.greet(send)
    assert session.serve()
    assert not requests
    covers = [message for message in sent if isinstance(message, Covers)]
    return covers[-1], [message.text for message in sent if isinstance(message, StatusLine)]


def count(parts):
    return len(parts[0].balls.radii)


def test_a_new_eps_gives_both_covers_checked_and_a_falling_count(start):
    covers, statuses = play(*start, Solve(eps=0.03))
    assert count(covers.greedy) > count(covers.best) > len(start[0].balls.radii)
    assert f"searching: {count(covers.best)} balls" in statuses
    for (part,) in (covers.best, covers.greedy):
        found = part.findings
        assert found.tolerance == pytest.approx(0.03 * found.diagonal)
        assert (found.gap, len(found.uncovered), found.overshooting.any()) == (0, 0, False)


def test_a_count_is_kept_with_the_options_of_the_command(start):
    covers, _ = play(*start, Solve(count=20), max_radius=0.55)
    assert count(covers.best) <= 20
    assert covers.best[0].balls.radii.max() <= 0.55
    assert not covers.best[0].findings.overshooting.any()


def test_a_shape_without_balls_is_covered_at_once(start):
    covers, _ = play(Part("", start[0].geometry, no_balls()), start[1], iterations=1)
    assert (covers.best[0].balls.fields["eps"], covers.best[0].findings.gap) == (0.01, 0)


def test_the_greedy_cover_of_the_first_balls_comes_on_request(start):
    covers, _ = play(*start, FindGreedy())
    assert covers.greedy[0].findings.tolerance == pytest.approx(covers.best[0].findings.tolerance)
    assert count(covers.greedy) >= count(covers.best) == len(start[0].balls.radii)


def test_improving_goes_on_until_stopped(start, monkeypatch):
    monkeypatch.setattr(session_module, "IMPROVE_SECONDS", 0.05)
    part, coverer = start
    greedy = Part(part.name, part.geometry, coverer.solve(eps=0.035, solver="greedy")._ball_set())

    def stop_when_better(session, message):
        if isinstance(message, Covers) and count(message.best) < count([greedy]):
            session.hear(Halt())

    covers, statuses = play(greedy, coverer, Improve(), react=stop_when_better)
    assert count(covers.best) < count([greedy])
    assert statuses[-1] == "stopped"


def test_a_target_that_is_refused_leaves_the_balls(start):
    covers, statuses = play(*start, Solve(eps=1e-7))
    assert count(covers.best) == len(start[0].balls.radii)
    assert "toleranc" in statuses[-1]


def test_saving_reports_and_never_replaces_the_shape(start, tmp_path):
    shape = shutil.copy(start[0].name, tmp_path)
    part = Part(shape, start[0].geometry, start[0].balls)
    paths = [tmp_path / "a.json", shape, tmp_path / "a.unknown"]
    _, statuses = play(part, start[1], *(Save(str(path), greedy=False) for path in paths))
    assert len(json.loads(paths[0].read_text())["balls"]) == len(part.balls.radii)
    statuses = [status for status in statuses if status != "saving"]
    assert statuses[-3].startswith("saved") and "also an input" in statuses[-2] and "format" in statuses[-1]
