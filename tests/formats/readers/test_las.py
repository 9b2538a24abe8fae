import io

import laspy
import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files


def patched(content, at, value):
    return content[:at] + value.to_bytes(4, "little") + content[at + 4 :]


@pytest.mark.parametrize("compress", [False, True])
def test_survey_coordinates_keep_their_precision(compress):
    offset = (665_000, 5_648_000, 200)
    np.testing.assert_array_equal(
        files.read(files.las(compress, offset=offset), "a.las").vertices - offset, files.POINTS
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (patched(files.las(), 107, 4_000_000_000), "4,000,000,000 points is past the limit"),
        (patched(files.las(), 100, 4_000_000_000), "reaches past the file's end"),
        (files.las()[:-1], "promises 12 points, but the file ends after 11"),
        (files.las(True)[:-20], "cut off"),
        (patched(files.las(True, "1.4", 6), 511, 4_000_000_000), "chunk reaches past the points"),
        (patched(files.las(True), 313, 0), "disagree on the size of a point"),
        (patched(files.las(True), 107, 5000), "cut off or damaged"),
    ],
)
def test_broken(content, cause, capfd):
    files.assert_refused(content, "a.las", cause)
    assert not capfd.readouterr().err


@pytest.mark.parametrize("point_format", range(11))
def test_every_point_format_with_normals(point_format):
    header = laspy.LasHeader(version="1.4", point_format=point_format)
    header.add_extra_dims([laspy.ExtraBytesParams(f"Normal{axis}", "f4") for axis in "XYZ"])
    header.scales = [1 / 8] * 3
    rows = np.resize(np.hstack([files.POINTS, files.NORMALS]), (50_001 if point_format in (6, 10) else 12, 6))
    cloud, stream = laspy.LasData(header), io.BytesIO()
    cloud.x, cloud.y, cloud.z, cloud.NormalX, cloud.NormalY, cloud.NormalZ = rows.T
    cloud.write(stream, do_compress=True, laz_backend=laspy.LazBackend.Lazrs)
    found = files.read(stream.getvalue(), "a.laz")
    np.testing.assert_array_equal(np.hstack([found.vertices, found.normals]), rows)


@pytest.mark.parametrize("layout", [(False, "1.2", 3), (True, "1.4", 6)])
def test_withheld_points_are_left_out(layout):
    cloud = laspy.read(io.BytesIO(files.las(*layout)))

    def saved(count):
        cloud.withheld, stream = np.arange(12) < count, io.BytesIO()
        cloud.write(stream, do_compress=layout[0], laz_backend=laspy.LazBackend.Lazrs)
        return stream.getvalue()

    with pytest.warns(BallcoverWarning, match="left out 5 of 12 points"):
        np.testing.assert_array_equal(files.read(saved(5), "a.las").vertices, files.POINTS[5:])
    files.assert_refused(saved(12), "a.las", "all 12 points are marked as withheld")
