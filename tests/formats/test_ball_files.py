import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import ballcover
from ballcover.base.errors import InputError
from ballcover.formats.ball_files import parse_balls, read_balls
from tests.formats.readers import files

ROWS = [[1.5, 2, -3, 0.5]] * 2
SAMPLE = Path(__file__).parent.parent / "samples" / "ballcover-1.json"


def as_rows(balls):
    return np.column_stack([balls.centers, balls.radii]).tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_file_of_version_1_opens_whole(encoding, tmp_path):
    """The sample stands for users' files: never write it anew."""
    saved = json.loads(text := SAMPLE.read_text(encoding="utf-8"))
    (tmp_path / "a.JSON").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    balls = read_balls(tmp_path / "a.JSON")
    assert as_rows(balls) == [[*ball["center"], ball["radius"]] for ball in saved.pop("balls")]
    assert balls.fields == saved
    assert saved["format"] == "ballcover/1" and {"eps", "tolerance", "covers", "lower_bound"} <= set(saved)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        *files.BALLS.items(),
        ("a.json", json.dumps(ROWS)),
        ("a.json", json.dumps({"centers": [[1.5, 2, -3]] * 2, "radii": [0.5, 0.5], "masses": [1, 1]})),
        ("a.foam", json.dumps([{"spheres": [{"origin": [1.5, 2, -3], "radius": 0.5}] * n} for n in (1, 2, 0)])),
        ("a.yade", files.rows(ROWS).replace("\n", " 1\n")),
        ("a.csv", "Diameter;Z;Y;X\n" + "1;-3;2;1,5\n" * 2),
        ("a.csv", "x,y,z,r,g,b,radius\n" + "1.5,2,-3,9,9,9,0.5\n" * 2),
    ],
)
def test_files(name, content):
    assert as_rows(parse_balls(content.encode() if isinstance(content, str) else content, name)) == ROWS


def test_a_straight_yade_clump_is_not_shifted_by_a_column():
    chain = [[x, 0, 0, 0.6] for x in range(6)]
    assert as_rows(parse_balls(files.rows(chain).replace("\n", " 1\n").encode(), "a.yade")) == chain


def test_objects():
    centers, radii = np.array(ROWS)[:, :3], np.array(ROWS)[:, 3]
    for source in (
        ROWS,
        np.array(ROWS),
        (centers, radii),
        (centers, 0.5),
        SimpleNamespace(centers=centers, radii=radii),
    ):
        assert as_rows(read_balls(source)) == ROWS
    with pytest.raises(InputError, match=r"radii \(k,\)"):
        read_balls((centers, np.ones(3)))
    with pytest.raises(InputError, match=r"shape \(k, 4\)"):
        read_balls(centers)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.json", '{"format": "ballcover/2", "orbs": 1}', "'ballcover/2'.* upgrade"),
        ("a.json", '{"balls": []}', "no balls"),
        ("a.json", '{"sets": [1]}', "not a cover file"),
        ("a.json", '{"balls": [\n{"center": [1, 2', "line 2, .* cut off"),
        ("a.json", '{"balls": [{"center": [1, 2], "radius": 1}]}', "ball 0: needs"),
        ("a.json", '{"balls": [[0, 0, 0, 1], [0, 0, 0, -1]]}', "ball 1: the radius"),
        ("a.json", '{"balls": [[0, NaN, 0, 1]]}', "ball 0: a coordinate is NaN"),
        ("a.json", '{"balls": [[0, 0, 0, 1]], "eps": "small"}', '"eps" must be a number'),
        pytest.param("a.json", "[" * 100_000, "nested too deeply|cut off", id="deep"),
        ("a.csv", "x,y,z,r,g,b\n1,2,3,4,5,6\n", "one of r, radius or diameter"),
        ("a.ma", "2 0 0\nv 0 0 0 1\n", "promises 2 balls"),
        ("a.stl", "solid", r"not read from \.stl"),
    ],
)
def test_broken(name, content, cause):
    with pytest.raises(InputError, match=f"^{name}: .*{cause}"):
        parse_balls(content.encode(), name)


def test_the_saved_file_loads_and_saves_with_nothing_lost(tmp_path):
    ballcover.load(SAMPLE).save(tmp_path / "again.json")
    saved, again = (json.loads(path.read_text(encoding="utf-8")) for path in (SAMPLE, tmp_path / "again.json"))
    assert {key: again.get(key) for key in saved} == saved


def test_lists_of_centers_and_radii_must_match():
    with pytest.raises(InputError, match="lists of the same length"):
        read_balls({"centers": np.zeros((2, 3)), "radii": np.ones(3)})
