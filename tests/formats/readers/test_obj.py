import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files

CORNERS = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"


@pytest.mark.parametrize(
    "text",
    [
        "mtllib missing.mtl\no v\n" + CORNERS + "vt 0 0\nvn 0 0 1\nvp 1\nusemtl f\ns off\nl 1 2\nf 1/1/1 2//1 3/1\n",
        CORNERS + "f -3/-1 -2/-1 -1/-1 # a comment\n",
        "f 1 2 3\n" + CORNERS,
        "v 0 0 0 1\nv 1 0 0 0.5 0.5 0.5\nv 0 1 0\nf 1 2 3\n",
        "# saved in C:\\models\\\nv 0 0 \\\n0\nv 1 0 0\nv 0 1 0\nf 1 \\\n 2 \\\n 3\n",
    ],
)
def test_dialects(text):
    files.assert_same(files.read(text, "a.obj"), files.read(CORNERS + "f 1 2 3", "a.obj"))


def test_negative_indices_count_from_their_own_line():
    assert files.read((CORNERS + "f -3 -2 -1\n") * 2, "a.obj").faces.tolist() == [[0, 1, 2], [3, 4, 5]]


def test_vertices_alone_are_a_cloud():
    with pytest.warns(BallcoverWarning, match="no faces"):
        cloud = files.read(CORNERS + "vn 0 0 1\n" * 3, "a.obj")
    assert cloud.faces is None and cloud.normals.tolist() == [[0, 0, 1]] * 3


def test_a_cut_that_leaves_a_valid_file_is_suspected():
    with pytest.warns(BallcoverWarning, match="may be cut off"):
        files.read(files.obj().partition("\nf 7")[0], "a.obj")


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("f 1 2 4", "line 4: vertex index 4 is out of range"),
        ("f 0 1 2", "line 4: vertex index 0 is out of range"),
        ("f 1 2 -4", "line 4: vertex index -4 is out of range"),
        ("f 1 \\\n2 3\nf 1 2 2.5", "line 6: .* not a whole number"),
        ("f 1 2", "line 4: a face needs 3"),
        ("f", "line 4: a face needs 3"),
        ("v 1 2", "line 4: a vertex needs 3"),
        ("v 1 nan 2\nf 1 2 3", "line 4: a coordinate is NaN"),
        ("v 1 1.#INF00 2\nf 1 2 3", "line 4: a coordinate is (NaN|infinite)"),
        ("v 1 1e99 2\nf 1 2 3", "line 4: 1e\\+99 is past the limit"),
        ("surf 0 1 0 1 1 2 3", "line 4: free-form"),
    ],
)
def test_broken(rest, cause):
    files.assert_refused(CORNERS + rest, "a.obj", cause)


def test_collapsed_faces_are_skipped():
    with pytest.warns(BallcoverWarning, match="line 4: skipped the faces of under 3 corners, 2 in all"):
        assert files.read(CORNERS + "f 1// 2//\nf 1 2 3\nf 2 3\n", "a.obj").faces.tolist() == [[0, 1, 2]]
    files.assert_refused(CORNERS + "f 1 2 3\nf 2 3", "a.obj", "line 5: .* cut off")
