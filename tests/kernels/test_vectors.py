import numpy as np
from kernel_twins import stable
from numpy.testing import assert_array_equal

from islands.kernels import vectors


def test_sorting_and_minimum(populations):
    for f in populations:
        keys = f.ravel()
        assert_array_equal(vectors.ascending(keys - 0.3), stable(keys - 0.3))
        assert_array_equal(
            vectors.ascending(np.append(keys, [np.inf, -np.inf])),
            [len(keys) + 1, *stable(keys), len(keys)],
        )
        assert vectors.least(keys, len(keys)) == keys.argmin()


def test_keys_that_differ_in_their_last_bits_alone_are_sorted():
    rng = np.random.default_rng(0)
    near = rng.choice([-1.0, 1.0, 1e-300], 700) * (1 + rng.integers(0, 90, 700) * 2.0**-52)
    keys = np.concatenate([near, [0.0, -0.0, 5e-324, 0.0, -5e-324, -0.0]])
    assert_array_equal(vectors.ascending(keys), stable(keys))
