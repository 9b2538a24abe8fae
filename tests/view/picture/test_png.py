import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy.ndimage import binary_dilation, binary_erosion
from scipy.spatial import Delaunay

from ballcover.formats.records import BallSet, Geometry
from ballcover.view.camera import view_axes
from ballcover.view.parts import Part
from ballcover.view.picture import png

SIZE = 160


@pytest.fixture(autouse=True)
def small_panels(monkeypatch):
    monkeypatch.setattr(png, "PANEL_PIXELS", SIZE)


def panels(path, part, up):
    png.draw_picture(path, [part], up)
    return np.hsplit(np.asarray(Image.open(path))[:SIZE], 2)


def assert_outline(panel, expected):
    """Every pixel is right, but for the blurred one at the edge."""
    drawn = (panel < 255).any(axis=2)
    assert expected.mean() > 0.1
    assert drawn[binary_erosion(expected, np.ones((3, 3)))].all()
    assert not drawn[~binary_dilation(expected, np.ones((3, 3)))].any()


@pytest.mark.parametrize(("up", "scale", "shift"), [("z", 1, 0), ("y", 1e-8, 0), ("x", 1, 5e6)])
def test_the_pixels_have_the_outline_of_the_shape_and_of_the_balls(tmp_path, up, scale, shift):
    box = trimesh.creation.box([2, 1, 1.5])
    centers, radii = np.array([[-0.6, 0, 0], [0.9, 0.2, 0.7], [0.3, -1, -0.9]]), np.array([1, 0.6, 0.3])
    stray = np.vstack([box.vertices, [99, 99, 99]])  # no face uses it, so it must not shrink the picture
    geometry = Geometry(scale * stray + shift, np.asarray(box.faces))
    left, right = panels(tmp_path / "a.png", Part("", geometry, BallSet(scale * centers + shift, scale * radii)), up)

    corners, middles = box.vertices @ view_axes(up)[:2].T, centers @ view_axes(up)[:2].T
    rim = np.vstack([corners, middles - radii[:, None], middles + radii[:, None]])
    steps = (np.arange(SIZE) - (SIZE - 1) / 2) * np.ptp(rim, axis=0).max() / (png.FILL * SIZE)
    places = np.stack(np.meshgrid(steps, -steps), axis=2) + (rim.min(axis=0) + rim.max(axis=0)) / 2
    on_box = Delaunay(corners).find_simplex(places) >= 0
    on_balls = (np.linalg.norm(places[:, :, None] - middles, axis=3) < radii).any(axis=2)
    assert_outline(left, on_box)
    assert_outline(right, on_box | on_balls)


def test_a_ball_is_lit_from_the_upper_left(tmp_path):
    _, right = panels(tmp_path / "a.png", Part("", None, BallSet(np.zeros((1, 3)), np.ones(1))), "z")
    assert right[50, 50].mean() > right[110, 110].mean() + 30


def test_a_single_point_with_a_ball_of_no_size_is_drawn(tmp_path):
    part = Part("", Geometry(np.ones((1, 3))), BallSet(np.ones((1, 3)), np.zeros(1)))
    assert panels(tmp_path / "a.png", part, "z")[0].min() < 255
