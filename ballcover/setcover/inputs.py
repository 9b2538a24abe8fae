"""Turning what a caller passes into an instance, costs and a start cover, or into a clear error."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import scipy.sparse

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError
from ballcover.setcover.instance import Instance

MAX_COUNT = 2**31 - 2  # sets or elements; their numbers are kept in 32 bits
MAX_TOTAL_COST = 1e300  # leaves room to add and scale costs without overflow


def as_instance(matrix: Any) -> Instance:
    """From a sparse or dense matrix (elements × sets) or a list of sets. Every element must be in some set."""
    if isinstance(matrix, Instance):
        instance = matrix
    elif scipy.sparse.issparse(matrix):
        instance = _from_matrix(matrix)
    elif hasattr(matrix, "__array__") and not _is_array_of_sets(np.asarray(matrix)):
        instance = _from_matrix(_native_numbers(np.asarray(matrix)))
    else:
        instance = _from_collections(matrix)
    orphans = np.flatnonzero(instance.owners.lengths == 0)
    if len(orphans):
        in_all = f" ({len(orphans):,} such elements in all)" if len(orphans) > 1 else ""
        raise InputError(f"element {orphans[0]} (counting from 0) is in no set{in_all}, so there is no cover")
    return instance


def as_costs(costs: Any, set_count: int) -> Floats:
    """One finite cost, 0 or more, for each set; all 1 when none are given."""
    if costs is None:
        return np.ones(set_count)
    try:
        given = np.asarray(costs)
        if given.dtype.kind not in "biufO":
            raise TypeError
        values = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("costs must be real numbers, one for each set") from None
    if values.shape != (set_count,):
        raise InputError(f"costs has shape {values.shape}, but there are {set_count:,} sets: give one for each")
    wrong = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if len(wrong):
        raise InputError(
            f"the cost of set {wrong[0]} (counting from 0) is {values[wrong[0]]:g}: a cost must be finite and 0 or more"
        )
    if values.max(initial=0) > MAX_TOTAL_COST / max(set_count, 1):
        raise InputError(f"the cost of set {values.argmax()} (counting from 0) is too large to add up: scale the costs")
    return np.abs(values)  # dividing by -0.0 would turn a free set into the worst


def as_cover(start: Any, instance: Instance) -> Ints:
    """The numbers of sets that together hold every element, ascending. A solution stands for its sets."""
    start = getattr(start, "sets", start)
    try:
        sets = np.asarray(start if isinstance(start, np.ndarray) else list(start))
    except (TypeError, ValueError):
        raise InputError("start must be a list of set numbers") from None
    if sets.dtype == bool and sets.shape == (instance.set_count,):
        sets = np.flatnonzero(sets)
    if sets.ndim != 1 or (sets.size and sets.dtype.kind not in "iu"):
        raise InputError("start must be a list of set numbers")
    wrong = sets[(sets < 0) | (sets >= instance.set_count)]
    if len(wrong):
        raise InputError(f"start names set {wrong[0]}, but the sets run from 0 to {instance.set_count - 1}")
    chosen = np.zeros(instance.set_count)
    chosen[sets.astype(np.int64)] = 1
    missed = np.flatnonzero(instance.owners.sums(chosen) == 0)
    if len(missed):
        raise InputError(f"start is no cover: it leaves out {len(missed):,} of {instance.element_count:,} elements")
    return np.flatnonzero(chosen)


def _is_array_of_sets(array: np.ndarray) -> bool:
    return array.ndim == 1 and array.dtype == object


def _native_numbers(array: np.ndarray) -> np.ndarray:
    """scipy takes neither Python objects, as a data frame of mixed columns gives, nor the other byte order."""
    try:
        return array.astype(np.float64 if array.dtype == object else array.dtype.newbyteorder("="), copy=False)
    except (TypeError, ValueError, OverflowError):
        return array


def _from_matrix(matrix: Any) -> Instance:
    if matrix.ndim != 2:
        raise InputError(f"the matrix must be elements × sets, but has shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix must hold numbers or booleans, not {matrix.dtype}")
    if max(matrix.shape) > MAX_COUNT:
        raise InputError(f"the matrix has shape {matrix.shape}; at most {MAX_COUNT:,} elements and sets are handled")
    # float16 is no type of scipy's, and repeated entries in a small integer type could add up to 0.
    widen = matrix.dtype == np.float16 or getattr(matrix, "format", None) == "coo"
    columns = scipy.sparse.csc_array(matrix.astype(np.float32) if widen else matrix, copy=True)
    wrong = np.flatnonzero(~(columns.data >= 0))
    if len(wrong):
        row, column = columns.indices[wrong[0]], np.searchsorted(columns.indptr, wrong[0], "right") - 1
        raise InputError(
            f"the matrix holds {columns.data[wrong[0]]} at row {row}, column {column} (counting from 0): "
            "use 1 where a set holds an element, and 0 elsewhere"
        )
    columns.data = columns.data > 0
    columns.sum_duplicates()
    columns.eliminate_zeros()
    return Instance.from_sets(columns.indptr, columns.indices, columns.shape[0])


def _from_collections(collections: Any) -> Instance:
    if isinstance(collections, Mapping):
        raise InputError("the sets must be in a list, since the result numbers them: pass list(sets.values())")
    if isinstance(collections, str | bytes) or not isinstance(collections, Iterable):
        kind = type(collections).__name__
        raise InputError(f"expected a sparse matrix, an array or a list of sets, not {kind}")
    collections = list(collections)
    if _is_table_of_flags(collections):
        if len(collections[0]) == 2:
            raise InputError("lists of two 0s and 1s could be a matrix or sets: pass numpy.array(...) or Python sets")
        return _from_matrix(np.array(collections))
    numbers: dict[Hashable, int] = {}
    offsets, members = [0], []
    for index, collection in enumerate(collections):
        try:
            things = list(dict.fromkeys(collection))
        except TypeError as error:
            raise InputError(
                f"set {index} (counting from 0) must be a collection of hashable things: {error}"
            ) from None
        if isinstance(collection, set | frozenset):
            # The order within a set of strings changes from one process to the next, and the result must not.
            things = _in_fixed_order(things)
        members += [numbers.setdefault(thing, len(numbers)) for thing in things]
        offsets.append(len(members))
    return Instance.from_sets(np.array(offsets, np.int64), np.array(members, np.int32), len(numbers))


def _is_table_of_flags(rows: list[Any]) -> bool:
    """Whether these are the rows of a 0/1 matrix, typed as nested lists."""
    return (
        bool(rows)
        and all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows[0]) >= 2 for row in rows)
        and all(isinstance(flag, int | float | np.number | np.bool_) and flag in (0, 1) for row in rows for flag in row)
    )


def _in_fixed_order(things: list[Any]) -> list[Any]:
    return sorted(things) if all(type(thing) is int for thing in things) else sorted(things, key=_spelling)


def _spelling(thing: Any) -> str:
    if isinstance(thing, frozenset):
        return repr(sorted(map(_spelling, thing)))
    return repr(tuple(map(_spelling, thing)) if isinstance(thing, tuple) else thing)
