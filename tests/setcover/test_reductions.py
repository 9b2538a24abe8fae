import numpy as np
import pytest

from ballcover.setcover.inputs import as_instance
from ballcover.setcover.reductions import _keepers, drop_redundant, reduce_instance


def finish(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


@pytest.mark.parametrize("drop_supersets", [False, True])
def test_exactly_the_dominated_lists_go(make_problem, drop_supersets):
    matrix, costs = make_problem(0, 9, 70, 0.3)
    filled = matrix.any(axis=0)
    matrix, costs = matrix[:, filled], costs[filled] * (not drop_supersets)
    instance = as_instance(matrix)
    keepers = finish(_keepers(instance.members, instance.owners, costs, drop_supersets))
    within = np.array([[(small <= large).all() for large in matrix.T] for small in matrix.T])
    yields_to = within.T if drop_supersets else within & (costs[:, None] >= costs)
    kept = np.unique(keepers)
    assert yields_to[np.arange(len(costs)), keepers].all()
    assert np.array_equal(yields_to[kept][:, kept], np.eye(len(kept)))


def test_the_optimum_is_kept_and_covers_carry_over(make_problem, optimum, dense):
    for seed in range(8):
        matrix, costs = make_problem(seed, 25, 30, 0.05 + 0.01 * seed)
        instance = as_instance(matrix)
        part = finish(reduce_instance(instance, costs))
        smaller = dense(part.instance)
        assert smaller.size < matrix.size
        assert costs[part.forced].sum() + optimum(smaller, costs[part.sets]) == pytest.approx(optimum(matrix, costs))

        cover = drop_redundant(instance, costs, np.arange(len(costs)))
        assert smaller[:, part.from_whole(cover)].any(axis=1).all()
        back = part.to_whole(part.from_whole(cover))
        assert matrix[:, back].any(axis=1).all()
        assert costs[back].sum() <= costs[cover].sum() + 1e-9


def test_redundant_sets_go_dearest_first(make_problem):
    matrix, costs = make_problem(0)
    cover = list(np.argsort(-costs, kind="stable"))
    for each in cover.copy():
        if matrix[:, [other for other in cover if other != each]].any(axis=1).all():
            cover.remove(each)
    assert list(drop_redundant(as_instance(matrix), costs, np.arange(len(costs)))) == cover
