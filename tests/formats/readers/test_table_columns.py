"""The right columns are read, and every guess that could be wrong is told."""

import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from ballcover.formats.ball_files import parse_balls
from ballcover.formats.shape_files import read_shape
from tests.formats.readers import files
from tests.formats.readers.files import NORMALS, POINTS, rows

pytestmark = pytest.mark.filterwarnings("error")

COUNTER = np.arange(12)
IDS = 1000 + COUNTER * 7 % 12
COLORS = COUNTER[:, None] * [7, 11, 13]
OTHER = POINTS[::-1] / 2
SURVEY = [[500094.74, 5400108.51, 100.0], [500105.26, 5400091.49, 108.51]]


def table(*parts, separator=" "):
    """Whole numbers stay whole."""
    columns = [column.tolist() for part in parts for column in np.reshape(part, (len(part), -1)).T]
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def assert_points(text, expected=POINTS):
    np.testing.assert_array_equal(files.read(text, "a.txt").vertices, expected)


@pytest.mark.parametrize("header", ["X|Y|Z\n", "# X|Y|Z\n", ""])
@pytest.mark.parametrize("blank", " \u00a0\u202f\u2009")
@pytest.mark.parametrize(("delimiter", "mark"), ["\t,", "\t.", ";,", "|.", ",."])
def test_a_delimiter_wins_over_blanks_that_mark_thousands(header, blank, delimiter, mark):
    text = header + "500_094:740|5_400_108:510|100:000\n500_105:260|5_400_091:490|108:510\n"
    assert_points(text.translate(str.maketrans("_:|", blank + mark + delimiter)), SURVEY)


def test_blanks_for_both_jobs():
    text = "X Y Z\n500_094,740 5_400_108,510 100,000\n500_105,260 5_400_091,490 108,510\n"
    assert_points(text.replace("_", "\u00a0"), SURVEY)
    files.assert_refused(text.replace("_", " "), "a.txt", "both the columns and the thousands, as in '500 094,740'")


@pytest.mark.parametrize(
    ("header", "front"),
    [("", "Point 7\t"), ("", "3 May 2024\t"), ("date\tx\ty\tz\n", "2024 05 03\t"), ("id\tname\tx\ty\tz\n", "7\t\t")],
)
def test_tabs_keep_their_cells(header, front):
    assert_points(header + rows(POINTS, "\t", front))


def test_tabs_and_blanks_may_be_mixed():
    assert_points("x\ty\tz\n" + rows(POINTS[:9], "\t") + rows(POINTS[9:]))
    assert_points(rows(POINTS).replace("\n", "\t1\t2\t3\n"))


def test_a_damaged_row_does_not_hand_the_table_to_the_blanks():
    text = "X\tY\tZ\n" + "500 194,7\t5 400 108,5\t100,0\n" * 3 + "500 194,7\t5 400 108,5 100,0\n"
    files.assert_refused(text, "a.txt", "line 5")


@pytest.mark.parametrize("mark", ["", "# ", "#", "%", "// ", "! ", "; ", "#\t", "# Format: ", "## "])
@pytest.mark.parametrize(
    "pattern", ["t{}", "field.point.{}", "{}_world", "Marker1:{}(mm)", "Cartesian{}", "p_RS_R_{} [m]", "v{}"]
)
def test_axes_under_a_shared_prefix_or_suffix(mark, pattern):
    for separator in " ,\t":
        header = separator.join(["timestamp", *map(pattern.format, "zyx")])
        assert_points(f"{mark}{header}\n" + table(OTHER[:, 0], POINTS[:, ::-1], separator=separator))


@pytest.mark.parametrize(
    "header",
    [
        "px py pz x y z",
        "vx vy vz tx ty tz",
        "pose.orientation.x pose.orientation.y pose.orientation.z pose.position.x pose.position.y pose.position.z",
        "a b c translation[0] translation[1] translation[2]",
        "1:a 2:b 3:c 4:x 5:y 6:z",
    ],
)
def test_the_position_is_told_from_other_vectors(header):
    assert_points(f"# {header}\n" + table(OTHER, POINTS))


@pytest.mark.parametrize("normal", ["hit.normal.{}", "hit.n{}", "n{}"])
def test_normals_under_a_prefix(normal):
    header = ",".join([*map(normal.format, "xyz"), *map("hit.{}".format, "xyz")])
    cloud = files.read(header + "\n" + table(NORMALS, POINTS, separator=","), "a.csv")
    np.testing.assert_array_equal([cloud.vertices, cloud.normals], [POINTS, NORMALS])


@pytest.mark.parametrize(
    "header", ["seq,ball_x,ball_y,ball_z,ball_r", "%time,f.center.x,f.center.y,f.center.z,f.radius"]
)
def test_balls_under_a_prefix(header):
    balls = parse_balls(f"{header}\n9,1,2,3,0.5\n".encode(), "a.csv")
    assert (balls.centers.tolist(), balls.radii.tolist()) == ([[1, 2, 3]], [0.5])


def test_records_under_a_prefix():
    records = np.rec.fromarrays([IDS, *POINTS.T], names="seq,field.point.x,field.point.y,field.point.z")
    np.testing.assert_array_equal(read_shape(records).vertices, POINTS)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (table(IDS, POINTS, ["GRND"] * 12, separator=","), "column 1 is taken for row numbers, and columns 2, 3, 4"),
        (table(IDS, ["oak"] * 12, POINTS), "columns 3, 4, 5 for x, y and z"),
        (table(IDS * 1.0, POINTS), "columns 2, 3, 4 for"),
        (table(COUNTER % 4, COUNTER // 4, POINTS, COLORS), "columns 1, 2 are taken for indices, and columns 3, 4, 5"),
        (table(COUNTER, COUNTER % 2, POINTS), "columns 3, 4, 5 for"),
        (table(1.7e9 + COUNTER / 8, POINTS, NORMALS), "column 1 is taken for times"),
        ("# time a b c\n" + table(OTHER[:, 0], POINTS), "'a', 'b', 'c' are read"),
        ("Punkt;E;N;H\n" + table(IDS, POINTS, separator=";"), "'E', 'N', 'H' are read"),
        ("u v w vx vy vz id\n" + table(POINTS, OTHER, IDS), "'u', 'v', 'w' are read"),
        ("x1 y1 z1 x2 y2 z2\n" + table(POINTS, OTHER), "'x1', 'y1', 'z1' for x, y and z, not 'x2'"),
        ("x y z x y z\n" + table(POINTS, OTHER), "took 'x'"),
        ("# each line has x y z\n" + table(POINTS, OTHER[:, 0]), "columns 1, 2, 3 are read"),
        ("lon,lat,alt,ux,uy,uz\n" + table(POINTS, OTHER, separator=","), "'lon', 'lat', 'alt' are read"),
        ("a b c image_x image_y image_z\n" + table(OTHER, POINTS), "'image_z' for x, y and z, not 'a', 'b', 'c'"),
        ("# lines are x/y/z/i\n" + table(POINTS, OTHER[:, 0]), "columns 1, 2, 3 are read"),
    ],
    ids=range(15),
)
def test_guesses_are_right_and_told(text, note):
    with pytest.warns(BallcoverWarning, match=note):
        assert_points(text)


@pytest.mark.parametrize(
    ("header", "parts", "rival"),
    [
        ("", (COUNTER / 8, POINTS), "2, 3, 4 if column 1 is times"),
        ("", (COUNTER // 4, POINTS), "2, 3, 4 if column 1 is row numbers"),
        ("", (COUNTER, COLORS[::-1]), "2, 3, 4"),
        ("", (COLORS % 5, POINTS), "4, 5, 6 if columns 1, 2, 3 are indices or colours"),
        ("", (NORMALS, POINTS), "4, 5, 6 if columns 1, 2, 3 are normals"),
        ("x y z\n", (IDS, POINTS), "2, 3, 4"),
    ],
)
def test_the_first_columns_are_kept_and_the_doubt_is_told(header, parts, rival):
    # Normals along the axes are whole numbers, so they are tilted.
    parts = [part @ [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]] if part is NORMALS else part for part in parts]
    with pytest.warns(BallcoverWarning, match=f"columns 1, 2, 3 are taken for x, y and z, but those are {rival}"):
        assert_points(header + table(*parts), np.column_stack(parts)[:, :3])


def test_an_array_keeps_x_first_and_the_doubt_is_told():
    with pytest.warns(BallcoverWarning, match="but those are 2, 3, 4"):
        assert read_shape(np.column_stack([IDS, POINTS])).vertices[:, 0].tolist() == IDS.tolist()


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("", (COUNTER % 4, COUNTER // 4, POINTS[:, 0], NORMALS)),
        ("", (COUNTER % 4, COUNTER // 4, POINTS[:, :2])),
        ("", (COLORS % 5, POINTS[:, 0])),
        ("", (POINTS, IDS, COLORS)),
        ("x y height px py pz\n", (POINTS, OTHER)),
        ("# point cloud from scanner\n", (POINTS, IDS)),
        ("# offset_x 1 offset_y 2 offset_z 3\n", (POINTS, COLORS)),
    ],
)
def test_plain_tables_raise_no_doubt(header, parts):
    assert_points(header + table(*parts), np.column_stack(parts)[:, :3])


def test_the_first_rows_alone_do_not_decide():
    points = np.random.default_rng(0).integers(1, 999, (900, 5)) / 8
    points[:300, :2], points[:, 3] = 0, np.round(points[:, 3])
    assert_points("".join(" ".join(f"{value:g}" for value in row) + "\n" for row in points), points[:, :3])


def test_thousands_in_quotes_and_unpadded_ones():
    assert_points('"500 094,740","5 400 108,510","100,000"\n"500 105,260","5 400 091,490","108,510"\n', SURVEY)
    with pytest.warns(BallcoverWarning, match="both the columns and the thousands, as in '500 194,7'"):
        files.read("X Y Z\n500 194,7 5 400 108,5 100,0\n500 195,7 5 400 109,5 100,0\n", "a.txt")


def test_an_empty_axis_is_not_replaced_by_another_column():
    files.assert_refused("%time,seq,p.x,p.y,p.z\n1,2,0.5,0.5,\n", "a.csv", "line 2, column 5: a number is missing")


def test_a_quoted_cell_may_have_several_lines():
    text = 'id,"X\n(mm)","Y\n(mm)","Z\n(mm)",note\n7,1,2,3,"old\n""oak"", 2 m"\n8,4,5,6,ash\n'
    assert_points(text, [[1, 2, 3], [4, 5, 6]])
    files.assert_refused(text + "9,4,?,6,elm\n", "a.csv", "line 8, column 3")
    assert_points('1,2,3,"\n4,5,6,"\n', [[1, 2, 3], [4, 5, 6]])


@pytest.mark.parametrize(
    "header",
    [
        "Point time   Pos X   Pos Y   Pos Z",
        "# t(s) x(m) y(m) z(m) # as logged",
        '"# t x y z"',
        "#! FIELDS time p.x p.y p.z",
        "ITEM: NUMBER OF ATOMS\n12\nITEM: BOX BOUNDS pp pp pp\n-1.0 1.0\n-1.0 1.0\nITEM: ATOMS q xu yu zu",
    ],
)
def test_headers_of_other_programs(header):
    assert_points(header + "\n" + table(OTHER[:, 0], POINTS))


@pytest.mark.parametrize("behind", [(), (COLORS,), (NORMALS,)], ids=len)
@pytest.mark.parametrize("points", [POINTS, np.round(100 * POINTS).astype(int)], ids=["decimal", "whole"])
def test_an_unordered_decimal_column_in_front_is_a_doubt(points, behind):
    with pytest.warns(BallcoverWarning, match="columns 1, 2, 3 are taken .* those are 2, 3, 4 if column 1 is"):
        files.read(table(IDS / 7, points, *behind), "a.txt")


def test_colors_and_formats_with_a_fixed_order_leave_no_doubt():
    assert_points(table(POINTS, COLORS / 255))
    np.testing.assert_array_equal(files.read(table(POINTS, IDS / 7), "a.pts").vertices, POINTS)


def colmap(tracks):
    lines = table(IDS, POINTS, COLORS, IDS / 7).splitlines()
    return "".join(f"{line}{' 3 41' * track} \n" for line, track in zip(lines, tracks, strict=True))


@pytest.mark.parametrize("tracks", [COUNTER % 5, [2] * 12, [0] * 12, [2] * 11 + [40]])
def test_a_header_may_announce_a_list_at_the_end_of_each_row(tracks):
    header = "# 3D point list:\n#   POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)\n"
    assert_points(header + colmap(tracks))
    files.assert_refused(header + colmap(tracks) + "7 0.5 0.25 0.1", "a.txt", "line 15: .* cut off")


def test_lists_at_the_end_of_rows_with_no_header():
    with pytest.warns(BallcoverWarning) as caught:
        assert_points(colmap(COUNTER % 5))
    assert "rows differ in length" in str(caught[0].message)
