import numpy as np
import pytest
import trimesh

from ballcover.view.window.screen import meshes
from ballcover.view.window.screen.meshes import CutPlane

GREY = (0.5, 0.5, 0.5)


def as_mesh(drawing):
    return trimesh.Trimesh(drawing.vertices, drawing.cells, process=False)


def balls(centers, radii, plane=None):
    return meshes.ball_drawing(np.array(centers, float), np.array(radii), np.ones((len(radii), 3)), plane)


@pytest.mark.parametrize("normal", [(1, 0, 0), (0, -1, 0), (0, 0, 1)])
@pytest.mark.parametrize("offset", [-0.2, 0, 0.3, 0.9])
def test_a_cut_ball_is_closed_and_has_the_volume_of_a_cap(normal, offset):
    drawing = balls([[0, 0, 0]], [0.5], CutPlane(normal, offset))
    height = min(1, 0.5 + offset)
    assert as_mesh(drawing).volume == pytest.approx(np.pi * height**2 * (1.5 - height) / 3, rel=0.01)
    assert (drawing.vertices @ normal).max() <= offset + 1e-12


def test_nothing_is_left_of_balls_beyond_the_plane_or_of_no_balls():
    assert balls([[0, 0, 2]], [0.5], CutPlane((0, 0, 1), 0)) is None
    assert balls(np.empty((0, 3)), []) is None


def test_only_buried_triangles_are_dropped():
    mesh = as_mesh(balls([[0, 0, 0], [0.2, 0, 0], [0.1, 0, 0]], [0.3, 0.3, 0.1]))
    skin = 2 * 2 * np.pi * 0.3 * 0.4  # two caps, each 0.4 high
    assert 0.99 * skin < mesh.area < 1.2 * skin


def test_5000_balls_keep_the_triangle_budget():
    random = np.random.default_rng(0)
    drawing = balls(random.random((5000, 3)), random.uniform(0.005, 0.1, 5000), CutPlane((0, 0, 1), 9))
    assert meshes.TRIANGLE_BUDGET / 3 < len(drawing.cells) <= meshes.TRIANGLE_BUDGET


def test_a_box_is_cut_at_the_plane_and_outlined_there():
    box, plane = trimesh.creation.box([1, 2, 3]), CutPlane((0, 0, 1), 0.5)
    drawing = meshes.mesh_drawing(np.asarray(box.vertices), np.asarray(box.faces), GREY)
    assert as_mesh(meshes.cut_drawing(drawing, plane)).area == pytest.approx(2 + 6 * 2)
    section = meshes.section_drawing(drawing, plane, GREY, 0)
    starts, ends = section.vertices[section.cells.T]
    assert np.allclose(section.vertices[:, 2], 0.5)
    assert np.linalg.norm(ends - starts, axis=1).sum() == pytest.approx(6)


def test_a_cloud_is_cut_and_its_section_is_a_slab():
    drawing, plane = meshes.point_drawing(np.outer(np.arange(10.0), [1, 1, 0]), GREY), CutPlane((1, 0, 0), 3.2)
    assert len(meshes.cut_drawing(drawing, plane).vertices) == 4
    assert meshes.section_drawing(drawing, plane, GREY, 1).vertices.tolist() == [[3.2, 3, 0]]
