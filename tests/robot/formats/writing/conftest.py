import warnings

import numpy as np
import pytest

from ballcover.robot.result import LinkCover, RobotCover
from tests.robot.conftest import load


@pytest.fixture(scope="session")
def stand_in():
    """A cover with `count` tiny balls on each link, for tests that are about the files and not the balls."""
    robots = {}

    def make(path, skip=(), count=1, planned=False, srdf=None):
        if (key := (path, path.read_bytes(), tuple(skip), planned, srdf)) not in robots:
            robots[key] = load(path, skip=skip, plan=planned, srdf=srdf)
        balls = LinkCover(np.tile([0.0, 0.0, 0.01], (count, 1)), np.full(count, 0.001), 0.0, 0.0)
        return RobotCover(dict.fromkeys(robots[key].mechanism.names, balls), 0.0, False, robots[key])

    return make


@pytest.fixture
def save():
    """Save a cover, and return the warnings as one text."""

    def run(cover, path, *arguments, **keywords):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            cover.save(path, *arguments, **keywords)
        return "\n".join(str(warning.message) for warning in caught)

    return run
