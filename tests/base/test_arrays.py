import numpy as np
import pytest

from ballcover.base.arrays import weighted_quantile


@pytest.mark.parametrize("count", [1, 2, 7, 100])
@pytest.mark.parametrize("share", [0.25, 0.75, 1])
def test_a_weight_counts_as_that_many_copies(count, share):
    rng = np.random.default_rng(count)
    values, copies = rng.normal(size=count), np.append(rng.integers(4, size=count - 1), 1)
    expected = np.quantile(np.repeat(values, copies), share, method="inverted_cdf")
    assert weighted_quantile(values, copies / 8, share) == expected
