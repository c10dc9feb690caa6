import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from islands.kernels.lanes import (
    LANES,
    bits,
    first_bit,
    greater,
    last_bit,
    lesser,
    load,
    lowest,
    root,
    spread,
    store,
    where,
)


def everything(rows, out):
    a, b, number = load(rows, 0, 3), load(rows, 1, 0), rows[0, 0]
    store(a * b + number - a, out, 0, 1)
    store(lesser(abs(a), b) + greater(a, number), out, 1, 0)
    store(where(a < b, a, spread(number)), out, 2, 2)
    store(root(abs(a)) / (b * b + a * a + rows[1, -1]), out, 3, 0)
    found = bits(a <= b)
    return lowest(a), found, bits(a == b), bits(a > b), bits(number >= b), first_bit(found), last_bit(found)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_compiled_lanes_do_what_their_python_bodies_say(dtype):
    compiled, rng = numba.njit(everything), np.random.default_rng(1)
    for _ in range(20):
        rows = (1.1 * rng.integers(-3, 4, (2, LANES + 3))).astype(dtype)
        rows[1, -1] = 1
        got, expected = np.zeros((2, 4, LANES + 3), dtype)
        assert compiled(rows, got) == everything(rows, expected)
        assert_array_equal(got, expected)
