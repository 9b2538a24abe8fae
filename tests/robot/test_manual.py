"""The manual's robot pages. Pinocchio replays the path of the tutorial's script on the true shapes."""

import re
import runpy
from functools import partial

import numpy as np
import pytest

import ballcover
from tests.conftest import ROOT
from tests.robot.true_meshes import NEEDS, TrueMeshes

POST = (0.06, 0.06, 0.5), (0.4, 0.0, 0.25)


def test_the_example_plans_around_the_post(arm, tmp_path, monkeypatch):
    pytest.importorskip("roboplan.rrt", reason=NEEDS)
    monkeypatch.chdir(tmp_path)
    # The tutorial's own commands run with all the rounds.
    monkeypatch.setattr(ballcover, "cover_robot", partial(ballcover.cover_robot, iterations=4), raising=False)
    found = runpy.run_path(str(ROOT / "examples/robot.py"), run_name="__main__")
    assert found["report"].passed and found["report"].plan.usable and found["report"].plan.missed == 0
    truth, path = TrueMeshes(arm, *POST), np.pad(found["path"], [(0, 0), (0, 2)])  # the fingers stay at zero
    assert np.allclose(path[[0, -1], :5], [found["start"].positions, found["goal"].positions])
    assert truth.touch_along(path[[0, -1]])
    assert not truth.touch_along(path)


def test_the_reference_has_every_flag(cli):
    page = (ROOT / "docs/reference/robot-command.md").read_text(encoding="utf-8")
    flags = set(re.findall(r"--[a-z-]+", cli("robot", "--help").out)) - {"--help"}
    assert "--false-alarms" in flags and flags <= set(re.findall(r"--[a-z-]+", page))
