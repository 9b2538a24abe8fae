import io
import json

import numpy as np
import pytest

from ballcover.formats.records import BallSet
from ballcover.saving import Saver

# Numbers whose last digit is easily lost.
TABLE = np.array([[0.1 + 0.2, -1e-300, 5e6 + 1e-9, 1 / 3], [1e22, -0.0, np.nextafter(1, 2), 1e-8]])


def text(format, /, **fields):
    return Saver(BallSet(TABLE[:, :3], TABLE[:, 3], fields)).encode(format).decode()


def test_the_cover_file_has_exact_numbers_one_ball_a_line():
    content = text("json", eps=np.float64(0.01), lower_bound=np.int64(2), covers="surface", odd=[np.inf], format="x")
    balls = [{"center": row[:3], "radius": row[3]} for row in TABLE.tolist()]
    fields = {"format": "ballcover/1", "eps": 0.01, "lower_bound": 2, "covers": "surface", "odd": [None]}
    assert json.loads(content) == {**fields, "balls": balls}
    assert [json.loads(line.rstrip(",")) for line in content.splitlines() if "center" in line] == balls


def test_csv_and_npy_are_exact_tables():
    assert text("csv").startswith("x,y,z,r\n")
    assert np.array_equal(np.loadtxt(io.StringIO(text("csv")), delimiter=",", skiprows=1), TABLE)
    assert np.array_equal(np.load(io.BytesIO(Saver(BallSet(TABLE[:, :3], TABLE[:, 3])).encode("npy"))), TABLE)


@pytest.mark.parametrize(
    ("format", "header", "before", "after"),
    [("liggghts", [], [], []), ("yade", [], [], ["1"]), ("ma", ["2 0 0"], ["v"], [])],
)
def test_rows_have_no_blank_line_and_no_comment(balls, format, header, before, after):
    table = np.column_stack([balls.centers, balls.radii])[:2]
    lines = Saver(BallSet(table[:, :3], table[:, 3])).encode(format).decode().split("\n")
    assert lines == [*header, *(" ".join([*before, *map(repr, row), *after]) for row in table.tolist()), ""]


def test_foam_has_the_balls_at_the_level_that_its_viewer_opens():
    spheres = [{"origin": row[:3], "radius": row[3]} for row in TABLE.tolist()]
    assert json.loads(text("foam", tolerance=0.5))[1:] == [{"mean": 0.5, "best": 0.5, "worst": 0.5, "spheres": spheres}]


def test_foams_first_level_is_a_sphere_around_all(balls):
    (root,) = json.loads(Saver(balls).encode("foam"))[0]["spheres"]
    assert (np.linalg.norm(balls.centers - root["origin"], axis=1) + balls.radii).max() == pytest.approx(root["radius"])
