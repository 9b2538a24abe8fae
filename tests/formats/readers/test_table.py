import numpy as np
import pytest

from ballcover.base.errors import BallcoverWarning
from tests.formats.readers import files
from tests.formats.readers.files import NORMALS, POINTS, rows

PLAIN = "1.5 -2.5 3.5\n4.5 5.5 6.5\n"
EXPECTED = [[1.5, -2.5, 3.5], [4.5, 5.5, 6.5]]
COLORS = np.arange(36).reshape(12, 3) * 7


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2.5,3.5\n4.5,5.5,6.5",
        "1.5, -2.5, 3.5,\n,,,\n4.5, 5.5, 6.5\n",
        "sep=;\n1,5;-2,5;3,5;\n4,5;5,5;6,5;\n",
        "1,5, -2,5, 3,5\n4,5, 5,5, 6,5\n",
        '"1,5","-2,5","3,5"\n"4,5","5,5","6,5"\n',
        "1.5|-2.5|3.5\n4.5|5.5|6.5\n",
        "1.5\t\t-2.5\t3.5\n4.5\t5.5\t\t6.5\n",
        "[[1.5, -2.5, 3.5],\n [4.5, 5.5, 6.5]]\n",
        "[[ 1.5 -2.5 3.5 ]\n [ 4.5 5.5 6.5 ]]\n",
        "Scan 3 of 12 taken 2024\n\n" + PLAIN,
        "2\n" + PLAIN,
        "2 3\n" + PLAIN,
        "1\n1.5 -2.5 3.5\n1\n4.5 5.5 6.5\n",
        "# the columns are x y z\n1.5 -2.5 3.5 # first\n// between\n4.5 5.5 6.5\n",
        "//X,Y,Z\n2\n1.5,-2.5,3.5\n4.5,5.5,6.5\n",
        "# z y x\n3.5 -2.5 1.5\n6.5 5.5 4.5\n",
        "Z [m] Y [m] X [m]\n3.5 -2.5 1.5\n6.5 5.5 4.5\n",
        "Part 7\nPosition Z (mm)\tPosition Y (mm)\tPosition X (mm)\nmm\tmm\tmm\n3.5\t-2.5\t1.5\n6.5\t5.5\t4.5\n",
        '"Id","Points:0","Points:1","Points:2"\n7,1.5,-2.5,3.5\n3,4.5,5.5,6.5\n',
        'Northing,Easting,Elevation,Code\n-2.5,1.5,3.5,"oak, old"\n5.5,4.5,6.5\n',
        "x y z\n1.5 -2.5 3.5\nx y z\n4.5 5.5 6.5\n",
        ",0,1,2\n0,1.5,-2.5,3.5\n1,4.5,5.5,6.5\n",
        '"x" "y" "z"\n"1" 1.5 -2.5 3.5\n"2" 4.5 5.5 6.5\n',
        "2\nwater 1 2\nO 1.5 -2.5 3.5\nH 4.5 5.5 6.5\n",
        "A 1.5 -2.5 3.5\n#B 9 9 9\nC 4.5 5.5 6.5\n",
        "1.5 -2.5 3.5 oak\n4.5 5.5 6.5 old ash\n",
    ],
)
def test_untidy_tables(text):
    assert files.read(text, "a.txt").vertices.tolist() == EXPECTED


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (PLAIN + "END OF DATA\n", "line 3: ignored the text below"),
        ("name,x,y,z\na,1.5,-2.5,3.5\nb,4.5,5.5,6.5\nTotal,6,3,10\n", "line 4: ignored the text below"),
        ("nan nan nan\n" + PLAIN + "1 -1.#IND00 inf\n", "skipped 2 of 4 points"),
        (",x,y,z\n0,1.5,-2.5,3.5\n1,,,\n2,4.5,5.5,6.5\n", "skipped 1 of 3 points"),
        ("0,1,2\n1.5,-2.5,3.5\n4.5,5.5,6.5\n", "numbers of the columns"),
        ("id,a,b,c\n9,1.5,-2.5,3.5\n2,4.5,5.5,6.5\n", "'a', 'b', 'c' are read"),
        ("1\n" + PLAIN, "promises 1 rows, but there are 2"),
    ],
)
def test_guesses_and_skips_are_told(text, note):
    with pytest.warns(BallcoverWarning, match=note):
        assert files.read(text, "a.txt").vertices.tolist() == EXPECTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,z\n", "has no rows"),
        pytest.param(rows(np.ones((3, 40))), "line 1: has 40 numbers; .* transpose", id="sideways"),
        pytest.param("1.5 " * 30_000, "line 1: is 120,000 bytes long", id="one line"),
        ("x,y\n1,2\n", "line 2: expected x, y, z"),
        ("3\n" + PLAIN, "promises 3 rows, but there are 2"),
        ("1.5 x 2\n" + PLAIN, "line 1, column 2: 'x' is not a number"),
        ("(1.5) (2.5) (3.5)\n" + PLAIN, "line 1, column 1"),
        ("x,y,z\n#DIV/0!,2,3\n1,2,3\n", "line 2, column 1"),
        ("x,y,z\n1,2,3\n,2,3\n", "line 3, column 1: a number is missing"),
        ("x,y,z\n1.5,2,3\n1,5,2.5,3\n1.5,2,3\n", "line 3: other rows have 3 values and this one has 4"),
        (PLAIN + "oops\n" + PLAIN, "line 3: expected numbers"),
        (PLAIN + "1.5 2.", "line 3: .* cut off"),
        (PLAIN + "-", "line 3: .* cut off"),
        (PLAIN * 2 + "1.5;2.5;3.5\n", "line 5"),
        ("x,y,z,i\n1,2,3,4\n1,2,3", "line 3: .* cut off"),
        ("1,5,2,05,3,5\n", "commas may part both"),
        ("1,234;2,5;3\n1.234;2,5;3\n", "line 2, column 1: it is not clear"),
        ("0.25;1.234.567;3\n", "line 1, column 2: it is not clear"),
        ("scan z y x of part\n1 2 3 4\n", "not clear which are x, y and z"),
    ],
)
def test_broken_and_ambiguous_tables(text, cause):
    files.assert_refused(text, "a.txt", cause)


@pytest.mark.parametrize("text", ["1.234,5;2.000;3\n", '"1,234.5","2,000",3\n', "1 234,5;2 000;3\n", "1'234.5 2'000 3"])
def test_thousands_marks(text):
    assert files.read(text, "a.csv").vertices.tolist() == [[1234.5, 2000, 3]]


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ([COLORS], None),
        ([COLORS / 255], None),
        ([-COLORS[:, :1], COLORS], None),
        ([NORMALS], NORMALS),
        ([3 * NORMALS], 3 * NORMALS),
        ([COLORS, NORMALS], NORMALS),
        ([NORMALS, COLORS], NORMALS),
        ([0 * COLORS, [[0, 1, 0]] * 12], [[0, 1, 0]] * 12),
        ([COLORS[:, :1], NORMALS], NORMALS),
    ],
)
def test_unnamed_normals_are_told_from_colors(extra, expected):
    cloud = files.read(rows(np.hstack([POINTS, *extra])), "a.xyz")
    np.testing.assert_array_equal(cloud.vertices, POINTS)
    np.testing.assert_array_equal(cloud.normals, expected)


def test_blanks_inside_titles_do_not_shift_the_normals():
    text = "//X Y Z Scalar field Nx Ny Nz R\n" + rows(np.hstack([POINTS, COLORS[:, :1], NORMALS, COLORS[:, :1]]))
    np.testing.assert_array_equal(files.read(text, "a.asc").normals, NORMALS)


def test_row_numbers_are_skipped_but_a_whole_x_is_kept():
    counter = np.arange(12)[:, None]
    with pytest.warns(BallcoverWarning, match="column 1 is taken for row numbers"):
        np.testing.assert_array_equal(files.read(rows(np.hstack([counter, POINTS])), "a.xyz").vertices, POINTS)
    table = np.hstack([counter, POINTS[:, 1:], COLORS])
    with pytest.warns(BallcoverWarning, match="columns 1, 2, 3 are taken"):
        np.testing.assert_array_equal(files.read(rows(table), "a.xyz").vertices, table[:, :3])


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
def test_the_quick_parser_and_the_careful_one_agree_to_the_bit(separator):
    generator = np.random.default_rng(1)
    points = generator.normal(size=(300, 3)) * 10.0 ** generator.integers(-9, 9, (300, 3))
    for text in (rows(points, separator), rows(points, separator) + "# a comment turns the quick parser off\n"):
        np.testing.assert_array_equal(files.read(text, "a.csv").vertices, points)
