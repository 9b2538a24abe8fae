import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        files.stl_binary() + b"\0\0\n",
        files.stl_binary("solid part".encode("utf-16")),
        files.stl_text().replace(" endfacet\n", " endfacet\nendsolid a\nsolid vertex b\n", 1),
        files.stl_text().replace("part", "pièce").encode("cp1252"),
        files.stl_text().replace("normal 0 0 0", "normal -1.#IND00 nan nan"),
    ],
)
def test_dialects(content):
    files.assert_same(files.read(content, "a.stl"), files.read(files.stl_binary(), "a.stl"))


def test_a_count_that_was_never_filled_in_loses_nothing():
    with pytest.warns(BallcoverWarning, match="counts 0 triangles, but there are 20"):
        assert len(files.read(files.stl_binary(count=0), "a.stl").faces) == 20


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (files.stl_binary()[:-50], "promises 20 triangles, but the file ends after 19"),
        (files.stl_binary(count=4_000_000_000), "promises 4,000,000,000 triangles"),
        (files.stl_binary()[:-6] + b"\xff" * 6, "triangle 19: a coordinate is NaN"),
        (files.stl_text().removesuffix("endsolid part\n"), "without 'endsolid'"),
        (files.stl_text().replace("vertex", "vortex", 1), "line 2: a facet needs 3 vertices and has 2"),
        ("solid\nendsolid\n", "holds no face"),
    ],
)
def test_broken(content, cause):
    files.assert_refused(content, "a.stl", cause)


@pytest.mark.parametrize(
    "text",
    [
        " ".join(files.stl_text().split()),
        " ".join(files.stl_text().upper().split()) + "\n",
        "\n".join(files.stl_text().split()),
        files.stl_text().replace("\n  ", " "),
        files.stl_text().replace("\n", " ", 7),
        files.stl_text().replace("\n  endloop", " endloop"),
    ],
    ids=range(6),
)
def test_lines_may_be_joined_or_split(text):
    with pytest.warns(BallcoverWarning, match="word by word"):
        files.assert_same(files.read(text, "a.stl"), files.read(files.stl_binary(), "a.stl"))
    for size in range(100, len(text) - 15, 53):
        files.assert_refused(text[:size], "a.stl", "cut off")
