"""The memo saves time where it can. That it changes no result is tested in test_reweighting.py."""

import numpy as np

from ballcover.setcover.inputs import as_instance
from ballcover.setcover.memo import REST
from ballcover.setcover.reweighting import Reweighting
from ballcover.setcover.search import Record
from tests.setcover.test_reweighting import discs


def test_the_memo_rests_only_where_it_spares_nothing():
    def rests(matrix):
        record = Record(np.ones(matrix.shape[1]))
        search = Reweighting(as_instance(matrix), record.costs, 3, None)
        while record.iterations < 10:
            search.advance(record, 10 - record.iterations)
        return search.memo.tally[REST] > 0

    assert rests(np.random.default_rng(0).random((500, 300)) < 0.04)
    assert not rests(np.repeat(discs(), 4, axis=0))
