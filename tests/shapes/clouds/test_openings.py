import numpy as np
import pytest
from scipy import ndimage

from ballcover.shapes.clouds.lines import DIRECTIONS, Votes
from ballcover.shapes.clouds.openings import _apart_from_bores, _chambers


@pytest.mark.parametrize(("opening", "sealed"), [(0, True), (4, True), (8, False), (12, False)])
def test_a_chamber_is_twice_as_wide_as_its_opening(opening, sealed):
    x, y, z = np.indices((29, 29, 29)) - 14
    wall = np.maximum.reduce([abs(x), abs(y), abs(z)]) == 12
    wall &= ~((z == 12) & (np.hypot(x, y) < opening))
    chambers = _chambers(ndimage.distance_transform_edt(~wall))
    assert chambers[14, 14, 14] == chambers[14, 14, 4] == sealed
    assert not chambers[:2].any() and not chambers[:, :, :2].any()


@pytest.mark.parametrize(("width", "is_bore"), [(0, False), (1, False), (3, True)])
def test_large_balls_keep_clear_of_a_bore_but_not_of_a_thin_shaft(width, is_bore):
    none = np.zeros((20, 20, 5), int)
    clear = none.copy()
    clear[:width, :width] = 1
    apart = _apart_from_bores(Votes(none, none + DIRECTIONS, none, clear), none + 4.0)
    assert apart[9:].all()
    assert apart[7, 0, 2] != is_bore  # five cells from the bore, with a ball of four
