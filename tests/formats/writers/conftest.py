import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ballcover.formats.records import BallSet, Geometry


@pytest.fixture(scope="session")
def brick():
    """A tilted box, so that the three products of inertia differ."""
    mesh = trimesh.creation.box([0.1, 0.2, 0.4])
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_rotvec([0.3, -0.5, 0.9]).as_matrix(), [0.5, -0.25, 1]
    mesh.apply_transform(pose)
    mesh.density = 2700
    return mesh


@pytest.fixture(scope="session")
def balls(brick):
    random = np.random.default_rng(0)
    centers = brick.center_mass + random.uniform(-0.1, 0.1, (7, 3))
    geometry = Geometry(np.array(brick.vertices), np.array(brick.faces))
    return BallSet(centers, random.uniform(0.05, 0.1, 7), {"tolerance": 0.02, "solid": "inside"}, geometry)
