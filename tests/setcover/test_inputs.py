import numpy as np
import pytest
import scipy.sparse

from ballcover import InputError
from ballcover.setcover import solve
from ballcover.setcover.inputs import as_instance

MATRIX = np.array([[1, 0, 0, 1], [1, 1, 0, 0], [0, 1, 1, 0]])


@pytest.mark.parametrize(
    "given",
    [
        MATRIX,
        MATRIX.astype(bool),
        MATRIX.astype(np.float16),
        MATRIX.astype(">i4"),
        MATRIX.astype(object),
        np.asfortranarray(MATRIX * 2.5),
        MATRIX.tolist(),
        *(scipy.sparse.csr_array(MATRIX).asformat(layout) for layout in ("csr", "csc", "coo", "lil", "dok", "dia")),
        scipy.sparse.csr_matrix(MATRIX),
        [{0, 1}, {1, 2}, {2}, {0}],
        [["a", "b", "a"], ("b", None), [None], "a"],
        np.array([{0, 1}, {1, 2}, {2}, {0}]),
    ],
)
def test_every_form_gives_the_same_instance(given, dense):
    assert np.array_equal(dense(as_instance(given)), MATRIX)


def test_stored_zeros_and_repeats_are_cleaned_in_a_copy(dense):
    matrix = scipy.sparse.csc_array(([1, 1, 0, 1], [0, 0, 1, 1], [0, 3, 4]), shape=(2, 2))
    instance = as_instance(matrix)
    assert np.array_equal(dense(instance), np.eye(2))
    assert instance.incidences == 2
    assert matrix.nnz == 4


def test_the_order_within_a_python_set_does_not_matter(dense):
    class Backwards(frozenset):
        def __iter__(self):
            return reversed(list(super().__iter__()))

    one, other = ([kind([*"abcd", 1, (kind("xyz"),)]), {"a", 1}, {"c"}] for kind in (frozenset, Backwards))
    assert np.array_equal(dense(as_instance(one)), dense(as_instance(other)))


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.array([[1, 1], [0, 0], [0, 0]]), {}, r"element 1 \(counting from 0\) is in no set \(2 such"),
        (np.array([[1, np.nan]]), {}, "nan at row 0, column 1"),
        (np.array([[1], [-1]]), {}, "-1 at row 1, column 0"),
        (np.ones(3), {}, "elements × sets"),
        (np.array([["a"]]), {}, "numbers"),
        ("scp41.txt", {}, "not str"),
        ({"a": {1}}, {}, "in a list"),
        ([{1}, 2], {}, "set 1 "),
        ([[[1]]], {}, "hashable"),
        ([[0, 1], [1, 0]], {}, "could be a matrix or sets"),
        (MATRIX, {"costs": [1, 1, 1]}, "4 sets"),
        (MATRIX, {"costs": [1, -2, 1, 1]}, "set 1 .* is -2"),
        (MATRIX, {"costs": [1, 1, np.nan, 1]}, "set 2 .* is nan"),
        (MATRIX, {"costs": [1, 1, 1, np.inf]}, "set 3 .* is inf"),
        (MATRIX, {"costs": [1e308] * 4}, "too large"),
        (MATRIX, {"costs": list("abcd")}, "real numbers"),
        (MATRIX, {"start": [0]}, "leaves out 1 of 3"),
        (MATRIX, {"start": [0, 4]}, "names set 4"),
        (MATRIX, {"start": [0, -1]}, "names set -1"),
        (MATRIX, {"start": [0.5]}, "set numbers"),
        (MATRIX, {"solver": "best"}, "one of auto"),
        (MATRIX, {"growth": 1}, "growth"),
        (MATRIX, {"growth": float("nan")}, "growth"),
        (MATRIX, {"seed": -1}, "seed"),
        (MATRIX, {"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_named(matrix, options, message):
    with pytest.raises(InputError, match=message):
        solve(matrix, **options)
