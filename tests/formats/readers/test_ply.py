import struct

import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from ballcover.formats.readers.lines import parse_numbers
from tests.formats.readers import files
from tests.formats.readers.files import XYZ_PROPERTIES, ply_header

SQUARE = "0 0 0\n1 0 0\n0 1 0\n1 1 0\n"
FACES = ["element face 1", "property list uchar int vertex_index"]


def square(*lines):
    return ply_header("ascii", "element vertex 4", *XYZ_PROPERTIES, *lines) + SQUARE


def test_nan_among_whole_numbers_is_skipped():
    with pytest.warns(BallcoverWarning, match="skipped 1 of 4 points"):
        assert files.read(square().replace("1 1 0", "1 nan 0"), "a.ply").vertices.min() == 0


def test_strips():
    text = square("element tristrips 2", "property list int int vertex_indices") + "8 0 1 2 3 -1 3 2 1\n3 0 1 3\n"
    assert files.read(text, "a.ply").faces.tolist() == [[0, 1, 2], [2, 1, 3], [3, 2, 1], [0, 1, 3]]


def test_rows_may_be_wrapped_and_other_elements_follow():
    text = square(*FACES, "element edge 1", "property int a", "property int b") + "3\n0 1\n2 0 1\n"
    assert files.read(text, "a.ply").faces.tolist() == [[0, 1, 2]]


def test_no_faces_is_a_cloud_with_its_normals_in_any_order():
    properties = [f"property double {key}" for key in ("nz", "z", "red", "y", "x", "nx", "ny")]
    header = ply_header("binary_big_endian", "element vertex 1", *properties, "element face 0", FACES[1])
    cloud = files.read(header.encode() + struct.pack(">7d", 1, 3, 9, 2, 0.1, 0, 0), "a.ply")
    assert (cloud.faces, cloud.vertices.tolist(), cloud.normals.tolist()) == (None, [[0.1, 2, 3]], [[0, 0, 1]])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_binary_data_may_start_with_a_line_feed(line_end):
    header = ply_header(
        "binary_little_endian", "comment é", "element vertex 1", *(f"property uchar {a}" for a in "xyz")
    )
    assert files.read(header.replace("\n", line_end).encode("cp1252") + b"\n\r\n", "a.ply").vertices.tolist() == [
        [10, 13, 10]
    ]


def test_gaussian_splats_have_no_normals():
    properties = [f"property float {key}" for key in ("x", "y", "z", "nx", "ny", "nz", "f_dc_0", "opacity")]
    cloud = files.read(ply_header("ascii", "element vertex 1", *properties) + "1 2 3 0 0 0 1 inf\n", "a.ply")
    assert (cloud.vertices.tolist(), cloud.normals) == ([[1, 2, 3]], None)


def test_compressed_splats():
    bounds = [f"property float {end}_{axis}" for end in ("min", "max") for axis in "xyz"]
    header = ply_header(
        "binary_little_endian", "element chunk 1", *bounds, "element vertex 2", "property uint packed_position"
    )
    body = struct.pack("<6f2I", 1, 2, 3, 4, 5, 6, 2047 << 21, 1023 << 11 | 2047)
    np.testing.assert_allclose(files.read(header.encode() + body, "a.ply").vertices, [[4, 2, 3], [1, 5, 6]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (square(*FACES) + "3 0 1 4\n", "face 0: vertex index 4 is out of range"),
        (square(*FACES) + "3 0 1\n", "line 14: this face needs 4 numbers and has 3"),
        (square(*FACES), "promises 1 faces, but the file ends after 0"),
        (square(*FACES).replace("1 1 0", "1 nan 0") + "3 0 1 2\n", "vertex 3: a coordinate is NaN"),
        (square() + "3 0 1 2\n", "line 12: there are more rows"),
        (square().replace("1 1 0", "1 1"), "line 11: this vertex needs 3 numbers and has 2"),
        (square("property uchar red").replace(" 0\n", " 0 7\n")[:-3], "line 12: .* cut off"),
        (square(*FACES).replace("vertex 4", "vertex 5") + "3 0 1 2\n3 0 1 3\n", "line 14: this vertex needs 3"),
        (square().replace("1.0", "2.0"), "is PLY version '2.0'"),
        (square().replace("vertex 4", "vertex 4000000000"), "4,000,000,000 vertices is past the limit"),
        (square("element camera 99999999999999999", "property list uchar int a"), "cut off"),
        (square().replace("float z", "float w"), "lack one of the properties"),
        (square().replace("float z", "real z"), "line 6: cannot make sense"),
        (files.ply("<")[:-1], "promises 8 faces, but the file ends after 7"),
    ],
)
def test_broken(content, cause):
    files.assert_refused(content, "a.ply", cause)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # as it is for users, where numpy 2.0 would cast these
@pytest.mark.parametrize("word", ["nan", "inf", "-INF", "9" * 19, "-" + "9" * 25])
def test_among_whole_numbers_nothing_is_cast(word):
    np.testing.assert_array_equal(parse_numbers(f"1 {word} 3", "a"), [1, float(word), 3])


@pytest.mark.parametrize("end", ["\n", ""])
@pytest.mark.parametrize(
    ("content", "note"),
    [
        (
            square(*FACES).replace("1 0 0", "1 0 0 255 255") + "3 0 1 2",
            "line 11: this vertex needs 3 numbers and has 5",
        ),
        (square("property uchar red", *FACES) + "3 0 1 2", "in 4 such rows"),
        (square("property list uchar int vertex_indices", *FACES) + "3 0 1 2", "in 4 such rows"),
        (square(*FACES) + "3 0 1 2 9 9 9", "this face needs 4 numbers and has 7"),
        (square(*FACES, "property uchar red").replace("face 1", "face 2") + "3 0 1 2\n3 0 1 2", "in 2 such rows"),
        (square(*FACES) + "3 0 1 2\n3 0 1 2", "counts 1 face rows, but 1 more follow"),
    ],
    ids=range(6),
)
def test_untidy_rows_are_read_with_a_warning(content, note, end):
    with pytest.warns(BallcoverWarning, match=note):
        mesh = files.read(content + end, "a.ply")
    assert mesh.vertices.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]
    assert mesh.faces.tolist() == [[0, 1, 2]] * content.count("3 0 1 2")


def test_points_past_the_count_are_kept():
    with pytest.warns(BallcoverWarning, match="1 more follow"):
        assert files.read(square() + "1 1 1\n", "a.ply").vertices[4:].tolist() == [[1, 1, 1]]
