import pytest

from tests.formats.readers import files

BODY = "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"


@pytest.mark.parametrize(
    "text",
    [
        "OFF3 1 0\n" + BODY,
        "3 1\n" + BODY,
        "# a title\nOFF\n# counts\n3 1 3\n" + BODY,
        "COFF\n3 1 0\n" + BODY.replace("\n", " 255 0 0 255\n"),
    ],
)
def test_dialects(text):
    files.assert_same(files.read(text, "a.off"), files.read("OFF\n3 1 0\n" + BODY, "a.off"))


def test_a_cloud_keeps_its_normals():
    assert files.read("NOFF\n1 0 0\n1 2 3 0 1 0\n", "a.off").normals.tolist() == [[0, 1, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("OFF\n4000000000 1 0\n" + BODY, "4,000,000,000 vertices is past the limit"),
        ("OFF\n3 2 0\n" + BODY, "promises 2 faces, but the file ends after 1"),
        ("OFF\n3 0 0\n" + BODY, "line 6: there are more rows"),
        ("OFF\n3 1 0\n" + BODY.replace("1 2", "1 3"), "line 6: vertex index 3 is out of range"),
        ("OFF\n3 1 0\n" + BODY.replace("3 0", "4 0"), "line 6: a face of 4 corners lists 3"),
        ("OFF BINARY\n\0\0", "binary OFF"),
        ("4OFF\n3 1 0\n", "three dimensions"),
    ],
)
def test_broken(text, cause):
    files.assert_refused(text, "a.off", cause)
