import warnings

import numpy as np
import pytest

from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.reading.bodies import load_links
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.result import LinkCover, RobotCover


@pytest.fixture(scope="session")
def stand_in():
    """A cover with `count` tiny balls on each link, for tests that are about the files and not the balls."""
    mechanisms = {}

    def make(path, skip=(), count=1, planned=False, srdf=None):
        if (key := (path, path.read_bytes(), tuple(skip), srdf)) not in mechanisms:
            robot = Robot(path)
            mechanisms[key] = Mechanism(robot, load_links(robot, False, skip), srdf)
        mechanism = mechanisms[key]
        balls = LinkCover(np.tile([0.0, 0.0, 0.01], (count, 1)), np.full(count, 0.001), 0.0, 0.0)
        links = dict.fromkeys(mechanism.names, balls)
        return RobotCover(links, 0.0, False, mechanism.robot, mechanism, object() if planned else None)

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
