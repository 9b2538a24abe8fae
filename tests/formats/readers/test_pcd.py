import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
def test_rows_of_nan_are_skipped_and_counted(encoding):
    points = np.where(np.arange(12)[:, None] < 5, np.nan, files.POINTS)
    with pytest.warns(BallcoverWarning, match="skipped 5 of 12 points"):
        cloud = files.read(files.pcd(encoding, points), "a.pcd")
    np.testing.assert_array_equal(np.hstack([cloud.vertices, cloud.normals]), np.hstack([points, files.NORMALS])[5:])


def test_an_old_header_with_padding():
    text = "# .PCD v.5\nCOLUMNS x _ y z\nWIDTH 1\nHEIGHT 1\nDATA ascii\n1 2 3\n"
    assert files.read(text, "a.pcd").vertices.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (files.pcd().replace("POINTS 12", "POINTS 4000000000"), "4,000,000,000 points is past the limit"),
        (files.pcd().replace("POINTS 12", "POINTS 13"), "promises 13 points, but the file ends after 12"),
        (files.pcd().replace("label x", "label u"), "lack one of x, y and z"),
        (files.pcd("binary_compressed").replace(b"POINTS 12", b"POINTS 11"), "does not unpack to 11 points"),
        (files.pcd(points=np.full((12, 3), np.nan)), "all 12 points are NaN"),
    ],
)
def test_broken(content, cause):
    files.assert_refused(content, "a.pcd", cause)


def test_values_missing_or_extra_at_the_end_of_rows():
    header = "FIELDS x y z rgb\nPOINTS 2\nDATA ascii\n"
    with pytest.warns(BallcoverWarning, match="line 4: a point needs 4 numbers and has 3"):
        assert files.read(header + "1 2 3\n4 5 6 7 8\n", "a.pcd").vertices.tolist() == [[1, 2, 3], [4, 5, 6]]
    files.assert_refused(header + "1 2 3 0\n4 5 6", "a.pcd", "line 5: .* cut off")
    files.assert_refused(header + "1 2\n4 5 6 0\n", "a.pcd", "line 4: .* damaged")


@pytest.mark.parametrize("encoding", ["ascii", "binary", "binary_compressed"])
def test_a_field_of_no_values_takes_no_room(encoding):
    content = files.pcd(encoding)
    content = content.encode() if isinstance(content, str) else content
    for key, word in {b"FIELDS ": b"pad ", b"SIZE ": b"4 ", b"TYPE ": b"F ", b"COUNT ": b"0 "}.items():
        content = content.replace(key, key + word, 1)
    files.assert_same(files.read(content, "a.pcd"), files.read(files.pcd(encoding), "a.pcd"))
