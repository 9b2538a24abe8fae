import numpy as np
import pytest
import trimesh

from ballcover.view.contour import contour


def test_a_hollow_ball_gets_a_closed_mesh_of_its_volume():
    vertices, faces = contour(lambda points: np.abs(np.linalg.norm(points, axis=1) - 0.3) < 0.1, np.full(3, 0.4))
    mesh = trimesh.Trimesh(vertices, faces)
    assert mesh.is_watertight and mesh.volume == pytest.approx(4 / 3 * np.pi * (0.4**3 - 0.2**3), rel=0.01)


def test_nothing_gets_no_faces():
    assert not len(contour(lambda points: np.zeros(len(points), bool), np.array([0.5, 0, 0]))[1])
