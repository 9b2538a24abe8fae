import tracemalloc

import numpy as np
import scipy.sparse

from ballcover.setcover import solve
from ballcover.setcover.inputs import as_instance
from ballcover.setcover.instance import Instance


def test_owners_sums_and_restriction_agree_with_the_matrix(make_problem, dense):
    matrix, costs = make_problem(0)
    instance = as_instance(matrix)
    owners = np.split(instance.owners.entries, instance.owners.offsets[1:-1].astype(int))
    assert [list(sets) for sets in owners] == [list(np.flatnonzero(row)) for row in matrix]
    assert np.allclose(instance.owners.sums(costs), matrix @ costs)
    sets, elements = np.array([7, 2, 39, 11]), np.array([29, 0, 4, 5, 17, 8])
    assert np.array_equal(dense(instance.restrict(sets, elements)), matrix[elements][:, sets])


def test_offsets_have_64_bits_whatever_scipy_chose():
    instance = as_instance(scipy.sparse.csr_array(np.eye(3)))
    assert instance.members.offsets.itemsize == instance.owners.offsets.itemsize == 8


def test_greedy_adds_only_the_second_direction_to_memory():
    solve([{0}], solver="greedy")
    count, size = 4000, 1000
    members = ((np.arange(count)[:, None] + np.arange(size)) % count).astype(np.int32).ravel()
    tracemalloc.start()
    solution = solve(Instance.from_sets(np.arange(count + 1) * size, members, count), solver="greedy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert solution.size == 4
    assert peak < 1.1 * members.nbytes
