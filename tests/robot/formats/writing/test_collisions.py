from xml.etree import ElementTree

import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.urdf.writing import encode_urdf

pytestmark = pytest.mark.filterwarnings("error::ballcover.BallcoverWarning")


def collision(name, x, friction):
    return (
        f'<collision name="{name}" group="g"><origin xyz="{x} 0 0"/><geometry><box size="1 1 1"/></geometry>'
        f'<drake:properties><drake:mu value="{friction}"/></drake:properties></collision>'
    )


@pytest.fixture
def write(put):
    def run(collisions, centers, extra=""):
        path = put("a.urdf", f'<robot name="r" xmlns:drake="d"><link name="foot">{collisions}</link>{extra}</robot>')
        rows = np.array([[x, 0, 0, 0.9] for x in centers])
        written = ElementTree.fromstring(encode_urdf(UrdfFile(path), {"foot": rows}, path.parent).encode())
        found = written.findall("link/collision")
        assert {element.get("group") for element in found} == {"g"}
        return [(element.get("name"), float(element.find("{d}properties/{d}mu").get("value"))) for element in found]

    return run


def test_each_ball_takes_after_the_collision_that_it_covers(write):
    both = collision("heel", 0, 0.9) + collision("heel_1", 5, 0.2)
    assert write(both, [5, 0, 4.8, 0.2]) == [("heel_1", 0.2), ("heel", 0.9), ("heel_1_1", 0.2), ("heel_2", 0.9)]


def test_every_name_survives_while_there_are_balls_enough(write):
    both = collision("heel", 0, 0.9) + collision("toe", 1.5, 0.2)
    assert write(both, [0, 0.4]) == [("heel", 0.9), ("toe", 0.2)]
    with pytest.warns(BallcoverWarning, match="no ball is left.*toe"):
        assert write(both, [0]) == [("heel", 0.9)]


def test_a_contact_sensor_that_would_miss_balls_is_pointed_out(write):
    sensor = '<gazebo reference="foot"><sensor name="touch" type="contact"/></gazebo>'
    assert write(collision("sole", 0, 1), [0], sensor) == [("sole", 1)]
    with pytest.warns(BallcoverWarning, match="sensor touch.*foot now has 2"):
        write(collision("sole", 0, 1), [0, 0.1], sensor)


def test_collisions_that_hold_nothing_are_removed(put, robot_file):
    put("empty.stl", bytes(80))
    put("box.stl")
    shapes = {name: f'mesh filename="{name}.stl"' for name in ("empty", "box", "absent")}
    path = robot_file(flat='box size="0 0 0"', point='sphere radius="0"', **shapes)
    with pytest.warns(BallcoverWarning, match="in box, absent$"):
        root = ElementTree.fromstring(encode_urdf(UrdfFile(path), {}, path.parent).encode())
    assert [link.get("name") for link in root if len(link)] == ["point", "box", "absent"]
