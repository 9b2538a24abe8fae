import numpy as np
import pytest
import trimesh

import ballcover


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
