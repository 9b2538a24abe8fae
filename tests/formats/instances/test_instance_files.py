import gzip
import io
import zipfile

import numpy as np
import pytest
import scipy.sparse

from ballcover import InputError
from ballcover.formats.instances import numbers
from ballcover.formats.instances.files import read_instance
from ballcover.setcover import solve

MATRIX = np.array([[1, 0, 0, 1], [1, 1, 0, 0], [0, 1, 1, 0]], bool)
COSTS = [2, 1.5, 1, 3]
BY_ROW = "3 4\n2 1.5 1 3\n2\n1 4\n2\n1 2\n2\n2 3\n"
BY_COLUMN = "3 4\n2 2 1 2\n1.5 2 2 3\n1 1 3\n3 1 1\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, name="instance.txt", unicost=False):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        matrix, costs = read_instance(tmp_path / name, unicost)
        return scipy.sparse.csr_array(matrix).toarray().tolist(), None if costs is None else costs.tolist()

    return read_content


def archive(**arrays):
    content = io.BytesIO()
    np.savez(content, **arrays)
    return content.getvalue()


def saved(layout, compressed=False):
    content = io.BytesIO()
    scipy.sparse.save_npz(content, scipy.sparse.csr_array(MATRIX).asformat(layout), compressed)
    return content.getvalue()


def changed(layout, **arrays):
    return archive(**{**np.load(io.BytesIO(saved(layout))), **arrays})


@pytest.mark.parametrize("text", [BY_ROW, BY_COLUMN])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: text.replace("\n", " "),
        lambda text: text.replace(" ", "\n"),
        lambda text: text.replace("\n", " \r\n\r\n").replace(" ", "\t").encode("utf-16"),
        lambda text: ("Données 2\n# elements, sets\n" + text.replace("\n", " # note\n")).encode("cp1252"),
        lambda text: text.replace(" ", ",").replace("\n", ",,\n"),
        lambda text: text.replace(" ", ";").replace(".", ","),
        lambda text: text.replace(" ", "\u00a0").replace("3", "3.0e0"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_both_layouts_as_people_save_them(read, text, save, monkeypatch):
    monkeypatch.setattr(numbers, "_BLOCK_BYTES", 7)
    assert read(save(text)) == (MATRIX.tolist(), COSTS)


def test_the_layout_of_small_files_is_never_mistaken(read):
    random, ambiguous = np.random.default_rng(0), 0
    for _ in range(200):
        elements, sets = random.integers(1, 5, 2)
        matrix, costs = random.random((elements, sets)) < 0.3, random.integers(1, 3, sets).tolist()
        matrix[np.arange(elements), random.integers(sets, size=elements)] = True
        rows, columns = ([[line.sum(), *np.flatnonzero(line) + 1] for line in lines] for lines in (matrix, matrix.T))
        by_column = [[cost, *column] for cost, column in zip(costs, columns, strict=True)]
        for name, lines in (("scp.txt", [costs, *rows]), ("rail.txt", by_column)):
            text = "\n".join(" ".join(map(str, line)) for line in [[elements, sets], *lines])
            try:
                found = read(text)
            except InputError:
                ambiguous += 1
                found = read(text, name)
            assert found == (matrix.tolist(), costs), text
    assert ambiguous <= 4


def test_the_name_decides_when_nothing_else_does(read):
    text = "2 3\n1 1 1\n2 1 2\n2 1 2\n"
    assert read(text, "scp.txt") == ([[1, 1, 0], [1, 1, 0]], [1, 1, 1])
    assert read(text, "rail.txt") == ([[1, 0, 0], [0, 1, 1]], [1, 2, 2])
    with pytest.raises(InputError, match="both by row and by column"):
        read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BY_ROW[:9], "line 2: the file is cut off: it ends in the costs, after 2 of 4"),
        (BY_ROW[:-3], "line 8: the file is cut off: it ends in element 3 of 3"),
        (BY_COLUMN[:-6], "line 4: the file is cut off: it ends in set 4 of 4"),
        (BY_ROW.replace("1 4", "1 5"), "line 4: element 1 lists set 5, which is out of range"),
        (BY_ROW.replace("1 4", "0 4"), "line 4: element 1 lists set 0, .* numbered 1 to 4"),
        (BY_ROW.replace("1 4", "1 2.5"), "line 4: element 1 lists set 2.5"),
        (BY_COLUMN.replace("1 1 3", "1 1 4"), "line 4: set 3 lists element 4, which is out of range"),
        (BY_ROW.replace("1.5", "-1"), "line 2: the cost of set 2 is -1"),
        (BY_COLUMN.replace("1.5", "NaN"), "line 3: the cost of set 2 is nan"),
        (BY_ROW.replace("1.5", "1,500"), "line 2: the comma in '1,500'"),
        (BY_ROW.replace("1 4", "1 x"), "line 4: 'x' is not a number"),
        (BY_ROW.replace("3 4", "3 4x"), "line 1: '4x' is not a number"),
        (BY_ROW.replace("2\n1 2\n", "0\n"), "line 5: element 2 .* is in no set"),
        (BY_ROW.replace("2\n1 2\n", "-2\n1 2\n"), "line 5: element 2 cannot have -2 sets"),
        (BY_COLUMN.replace("3 4", "1e30 4"), "element 4 .* is in no set"),
        (BY_ROW + "7\n", "line 9: more numbers follow"),
        ("1e30 1e30\n1 1 1", "cut off"),
        ("3", "counts of elements and sets"),
        ("ply\nend_header", "no line of numbers"),
        ("%%MatrixMarket matrix\n1 1 1\n1 1 1", "Matrix Market"),
        (gzip.compress(BY_ROW.encode())[:-9], "gzip file is cut off"),
        (saved("csr")[:-30], "cut off"),
        (archive(sets=np.array([{1}])), "pickles are never loaded"),
        (archive(a=[1], b=[2]), "no sparse matrix"),
        (archive(format="csr"), "lacks the array"),
        (changed("csr", indices=[0, 3, 0, 1, 1, 4]), "ind(ices|ex values) must be < 4"),
        (changed("csr", indices=[0, 3, 0, 1, 1, 2.5]), "whole numbers"),
        (changed("csr", indptr=[0, 9, 4, 0]), "must not decrease"),
        (changed("coo", shape=[3, 10**12]), "past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named_with_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"instance.txt: .*{message}"):
        read(content)


def test_unicost_ignores_even_bad_costs(read):
    assert read(BY_ROW.replace("1.5", "nan"), unicost=True) == (MATRIX.tolist(), None)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_every_sparse_layout(read, layout):
    assert read(saved(layout, compressed=True), "instance.npz") == (MATRIX.tolist(), None)
    assert read(changed(layout, costs=COSTS)) == (MATRIX.tolist(), COSTS)


def test_a_dense_matrix(read):
    assert read(archive(anything=MATRIX, costs=COSTS)) == (MATRIX.tolist(), COSTS)


def test_a_header_that_claims_terabytes_allocates_nothing(read):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file, file.open("data.npy", "w") as entry:
        np.lib.format.write_array_header_1_0(entry, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with pytest.raises(InputError, match="cut off"):
        read(content.getvalue())


def damaged_files(random):
    for content in (BY_ROW.encode(), BY_COLUMN.encode(), saved("csr"), saved("coo", compressed=True)):
        for _ in range(150):
            at = random.integers(len(content))
            patch = random.choice([b"", b"9", b"-", b" ", b"e99", b"nan", b"inf ", b",", random.bytes(1)])
            yield content[:at] + patch + content[at + random.choice([0, 1, 3, 10**6]) :]
    # A zip's checksums catch nearly all of the above, so the arrays are damaged too.
    for layout in ("csr", "csc", "coo", "bsr", "dia"):
        for key, array in np.load(io.BytesIO(saved(layout))).items():
            for other in (array.ravel()[1:], array[None], [], 0, "x", [-1, 2**40], np.zeros_like(array)):
                yield changed(layout, **{key: other})
            if array.dtype.kind == "i":
                for _ in range(8):
                    yield changed(layout, **{key: array + random.integers(-3, 4, array.shape)})


def test_damage_gives_a_cover_or_one_line(tmp_path):
    refused = 0
    for content in damaged_files(np.random.default_rng(0)):
        (tmp_path / "instance").write_bytes(content)
        try:
            solve(*read_instance(tmp_path / "instance"), solver="greedy")
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused > 500


@pytest.mark.parametrize(("name", "shape", "count"), [("scp41", (200, 1000), 4009), ("rail507", (507, 63009), 409349)])
def test_or_library_files(public, name, shape, count):
    matrix, costs = read_instance(public(f"setcover/{name}.txt"))
    assert (matrix.shape, matrix.nnz, len(costs)) == (shape, count, shape[1])
