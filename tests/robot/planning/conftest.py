import pytest

from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.reading.bodies import load_links
from ballcover.robot.reading.urdf import Robot


@pytest.fixture
def joint():
    def write(parent, child, kind="revolute", axis="0 0 1", limits=(-3, 3), origin="", extra=""):
        limit = f'<limit lower="{limits[0]}" upper="{limits[1]}" effort="1" velocity="1"/>'
        ends = f'<parent link="{parent}"/><child link="{child}"/>'
        return (
            f'<joint name="to_{child}" type="{kind}">{ends}<origin {origin}/><axis xyz="{axis}"/>{limit}{extra}</joint>'
        )

    return write


@pytest.fixture
def mechanism():
    def load(path, srdf=None, poses=None):
        robot = Robot(path)
        return Mechanism(robot, load_links(robot, False, ()), srdf, poses)

    return load


@pytest.fixture
def crane(robot_file, joint):
    """A boom swings about z, and its tip slides out. A post stands in the tip's way, `distance` from the axis."""

    def write(distance=0.5, reach=0.2, swing=(-3, 3)):
        return robot_file(
            post=('box size="0.1 0.1 0.2"', f'xyz="{distance + 0.05} 0 0"'),
            boom=('box size="0.3 0.04 0.04"', 'xyz="0.15 0 0"'),
            tip='box size="0.1 0.06 0.06"',
            extra=joint("post", "boom", limits=swing)
            + joint("boom", "tip", "prismatic", "1 0 0", (0, reach), 'xyz="0.35 0 0"'),
        )

    return write
