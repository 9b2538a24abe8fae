"""Lanes, against numpy's float32 arithmetic."""

import numba
import numpy as np
import pytest

from ballcover.base import lanes


@numba.njit
def everything(rows, number, out):
    a, b = lanes.lanes_at(rows, (0, 0)), lanes.lanes_at(rows, (0, 1))
    lanes.put_lanes(out, (0,), (a - b) * a + number)
    lanes.put_lanes(out, (1,), lanes.where_less(a, b, 7, b))
    lanes.put_lanes(out, (2,), lanes.square_roots(a * a + b * b))
    lanes.put_lanes(out, (3,), lanes.spread(number))
    return lanes.mask_at_most(a, b), lanes.least_of(b)


@pytest.mark.parametrize("seed", range(8))
def test_each_operation_gives_numpys_bits(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=1 + 64).astype(np.float32)[1:].reshape(1, 2, 32)  # need not be aligned
    (a, b), out, number = rows[0], lanes.aligned(4), rng.normal()
    a[seed], a[31] = np.nan, b[31]
    mask, least = everything(rows, number, out)
    expected = (a - b) * a + np.float32(number), np.where(a < b, 7, b), np.sqrt(a * a + b * b), np.full(32, number)
    np.testing.assert_array_equal(out, np.array(expected, np.float32))
    assert mask == sum(1 << lane for lane in np.flatnonzero(a <= b).tolist())
    assert least == b.min()


@pytest.mark.parametrize("rows", [np.zeros((1, 2, 32)), np.zeros((1, 2, 64), np.float32)[:, :, ::2]])
def test_rows_that_would_be_misread_do_not_compile(rows):
    with pytest.raises(numba.TypingError):
        everything(rows, 0.0, lanes.aligned(4))


@pytest.mark.parametrize("shape", [(0, 4), (1,), (3, 4)])
def test_aligned_rows_start_on_a_cache_line(shape):
    rows = lanes.aligned(*shape)
    assert rows.shape == (*shape, 32)
    assert not rows.any()
    assert not rows.size or rows.ctypes.data % 64 == 0
