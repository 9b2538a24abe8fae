import numpy as np
import pytest

from ballcover.formats.records import Geometry
from ballcover.formats.shape_files import read_shape
from ballcover.view.camera import guess_up, view_axes
from ballcover.view.parts import Part, no_balls


@pytest.mark.parametrize("up", "xyz")
def test_the_view_is_upright_from_above_and_not_mirrored(up):
    axes = view_axes(up)
    right, upward, toward = axes[:, "xyz".index(up)]
    assert np.allclose(axes @ axes.T, np.eye(3))
    assert np.linalg.det(axes) == pytest.approx(1)
    assert right == pytest.approx(0) and upward > toward > 0


@pytest.mark.parametrize(("order", "up"), [([0, 1, 2], "z"), ([1, 2, 0], "y")])
def test_an_animal_stands_on_its_feet(data, order, up):
    assert guess_up(Part("", Geometry(read_shape(data / "organic.ply").vertices[:, order]), no_balls())) == up
