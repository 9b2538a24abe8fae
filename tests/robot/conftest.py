import numpy as np
import pytest
import trimesh

import ballcover
from ballcover.robot.loading import LoadedRobot, RobotOptions
from ballcover.robot.viewing.scene import robot_scene


def load(path, **options):
    return LoadedRobot(path, RobotOptions(**options))


def ignored_in(model, robot):
    return set(load(robot).read_model(model).ignored or ())


def scene_of(path, model, tolerance=None, pose=None, **options):
    return robot_scene(load(path, **options), model, tolerance=tolerance, pose=pose)


@pytest.fixture(autouse=True)
def no_ros_environment(monkeypatch):
    for variable in ("ROS_PACKAGE_PATH", "AMENT_PREFIX_PATH", "GAZEBO_MODEL_PATH", "GZ_SIM_RESOURCE_PATH"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture(scope="session")
def arm(data):
    return data / "robot" / "arm.urdf"


@pytest.fixture(scope="session")
def arm_cover(arm):
    return ballcover.cover_robot(arm, tolerance=0.012, time=0)


@pytest.fixture
def put(tmp_path):
    """Write a file under tmp_path. With no text, it is a mesh: the box from (0, 0, 0) to (0.1, 0.2, 0.3)."""

    def write(name, text=None):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            box = trimesh.creation.box(bounds=np.array([(0, 0, 0), (0.1, 0.2, 0.3)]))
            box.export(path, file_type=path.suffix[1:].lower())
        else:
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


@pytest.fixture
def robot_file(put):
    """Write a URDF. Each keyword is a link: a geometry, or a list of them, each alone or as (geometry, origin)."""

    def collision(shape):
        geometry, origin = (shape, "") if isinstance(shape, str) else shape
        return f"<collision><origin {origin}/><geometry><{geometry}/></geometry></collision>"

    def write(path="robot.urdf", extra="", **links):
        lists = {name: shapes if isinstance(shapes, list) else [shapes] for name, shapes in links.items()}
        body = "".join(f'<link name="{name}">{"".join(map(collision, lists[name]))}</link>\n' for name in lists)
        return put(path, f'<robot name="test">\n{body}{extra}</robot>\n')

    return write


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


@pytest.fixture
def mechanism():
    return lambda path, srdf=None, poses=None: load(path, srdf=srdf, poses=poses).mechanism
