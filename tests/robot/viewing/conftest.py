import json

import pytest

JOINTS = """
<joint name="turn" type="continuous"><parent link="base"/><child link="mast"/><axis xyz="1 0 0"/></joint>
<joint name="slide" type="prismatic"><parent link="mast"/><child link="tip"/><axis xyz="1 0 0"/>
  <limit lower="0.05" upper="1.05" effort="1" velocity="1"/></joint>"""
SRDF = """<robot name="test">
<group_state name="near" group="all"><joint name="slide" value="0.3"/></group_state>
<disable_collisions link1="base" link2="mast"/><disable_collisions link1="mast" link2="tip"/>{}</robot>"""


@pytest.fixture
def slider(robot_file):
    """Two cubes of side 0.2, with `slide` between their centers. They touch below 0.2."""
    cube = 'box size="0.2 0.2 0.2"'
    return robot_file(base=cube, mast=('box size="0.05 0.05 0.05"', 'xyz="0 0 0.5"'), tip=cube, extra=JOINTS)


@pytest.fixture
def model(put):
    """A ball of this radius in the middle of each cube, and a speck before it."""

    def write(radius):
        balls = [{"center": [0, 0, 0.02], "radius": 0.001}, {"center": [0, 0, 0], "radius": radius}]
        links = {"base": balls, "mast": [{"center": [0, 0, 0.5], "radius": 0.044}], "tip": balls}
        return put("model.json", json.dumps(links))

    return write


@pytest.fixture
def srdf(put):
    return lambda extra="": put("robot.srdf", SRDF.format(extra))


@pytest.fixture
def poses(put):
    """The tip's cube ends at x = 0.9. A wall stands 0.05 beyond that, and a ball far away."""
    obstacles = [{"sphere": 0.1, "xyz": [0.4, 0, -0.5]}, {"box": [0.1, 0.6, 0.6], "xyz": [1, 0, 0]}]
    listed = [{"name": "wall", "joints": {"slide": 0.8}, "obstacles": obstacles}]
    return put("poses.json", json.dumps({"poses": listed}))
