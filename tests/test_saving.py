import logging
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.formats.records import BallSet, Geometry
from ballcover.saving import Saver

CUBE = trimesh.creation.box([2, 2, 2])
MESH = Geometry(np.array(CUBE.vertices), np.array(CUBE.faces), name="cube.stl")
CLOUD = Geometry(MESH.vertices, name="cube.xyz")
SHEET = Geometry(MESH.vertices, MESH.faces[:1], name="sheet.stl")


def one_ball(geometry, solid="inside"):
    return BallSet(np.array([[0.25, 0, 0]]), np.array([2.0]), {"solid": solid}, geometry)


def mass(balls, density=None):
    return float(ElementTree.fromstring(Saver(balls, density=density).encode("urdf")).find(".//mass").get("value"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("geometry", "solid"), [(MESH, "inside"), (MESH, "hull"), (CLOUD, "hull")])
def test_the_mass_is_the_solids(geometry, solid):
    assert mass(one_ball(geometry, solid), 2.5) == pytest.approx(20)
    assert mass(one_ball(geometry, solid)) == pytest.approx(8000)


@pytest.mark.parametrize(
    ("geometry", "solid", "reason"),
    [
        (None, "inside", "loaded from a file"),
        (CLOUD, "inside", "cube.xyz: .*cloud"),
        (MESH, "shell", "cube.stl: .*shell"),
        (SHEET, "inside", "sheet.stl: .*encloses nothing"),
        (SHEET, "hull", "sheet.stl: .*flat"),
    ],
)
def test_without_a_solid_the_union_stands_in_and_the_user_is_told(geometry, solid, reason):
    with pytest.warns(BallcoverWarning, match=f"{reason}.*union"):
        assert mass(one_ball(geometry, solid), 3) == pytest.approx(32 * np.pi, rel=1e-5)


@pytest.mark.filterwarnings("ignore:.*LIGGGHTS")
@pytest.mark.parametrize("format", ["urdf", "mjcf", "lammps", "liggghts", "yade"])
def test_the_union_is_compared_with_the_solid(caplog, format):
    with caplog.at_level(logging.INFO, "ballcover"):
        Saver(one_ball(MESH)).encode(format)
    volume_ratio = 32 / 3 * np.pi / 8
    inertia_ratio = volume_ratio * (0.4 * 4) / (8 / 12)
    percents = [float(word) for word in re.findall(r"(\S+)%", caplog.text)]
    assert percents[:4] == pytest.approx([100 * (ratio - 1) for ratio in [volume_ratio, *[inertia_ratio] * 3]], abs=0.2)
    assert percents[4:] == pytest.approx([25 / 12**0.5, 100 * (1 - 1 / volume_ratio)], abs=0.1)
    assert ("--match-volume" in caplog.text) == (format in ("lammps", "liggghts", "yade"))


@pytest.mark.parametrize(
    ("balls", "density", "cause"),
    [(one_ball(MESH), 1e308, "out of range"), (BallSet(np.zeros((1, 3)), np.zeros(1)), None, "no volume")],
)
def test_a_failure_leaves_the_old_file(tmp_path, balls, density, cause):
    (tmp_path / "a.urdf").write_text("old")
    with pytest.raises(InputError, match=cause):
        Saver(balls, density=density).write(tmp_path / "a.urdf")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_one_ball_for_liggghts_is_warned_of():
    with pytest.warns(BallcoverWarning, match="LIGGGHTS refuses a clump of one sphere"):
        Saver(one_ball(MESH)).encode("liggghts")
