"""Random numbers that kernels can draw, and hashes."""

import numpy as np
from numpy.typing import NDArray

from islands.arrays import Floats, Mask
from islands.kernels.jit import kernel

Stream = NDArray[np.uint64]
"""A random generator: the one-element counter of SplitMix64."""

STRIDE = np.uint64(0x9E3779B97F4A7C15)


@kernel
def scramble(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def row_hash(x: Floats, i: int) -> np.uint64:
    """Checkpoints hold these, so they have to stay as they are."""
    total = np.uint64(0)
    for k in range(x.shape[1]):
        bits = np.float64(x[i, k] + 0.0).view(np.uint64)  # adding zero turns -0 into 0
        total += scramble(bits + scramble(np.uint64(k + 1)))
    return total


@kernel
def uniform_at(counter: np.uint64, ahead: int) -> float:
    """The draw in [0, 1) that lies `ahead` steps on. Draws do not depend on each other, so loops vectorize."""
    bits = scramble(counter + np.uint64(ahead) * STRIDE)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@kernel
def reserve(stream: Stream, draws: int) -> np.uint64:
    """Step over `draws` draws, and return the counter from which `uniform_at` gives them."""
    counter = stream[0]
    stream[0] = counter + np.uint64(draws) * STRIDE
    return counter


@kernel
def chances(counter: np.uint64, draws: int, rate: float) -> Mask:
    """Which of the next draws are below `rate`. It compares integers, which few processors convert in vectors."""
    hits, limit = np.empty(draws, np.bool_), np.int64(np.ceil(rate * 2.0**53))
    for ahead in range(draws):
        hits[ahead] = np.int64(scramble(counter) >> np.uint64(11)) < limit
        counter += STRIDE
    return hits


@kernel
def uniform(stream: Stream) -> float:
    counter = stream[0]
    stream[0] = counter + STRIDE
    return np.int64(scramble(counter) >> np.uint64(11)) * 2.0**-53


@kernel
def below(stream: Stream, n: int) -> int:
    return int(uniform(stream) * n)


@kernel
def random_points(stream: Stream, n: int, lower: Floats, upper: Floats) -> Floats:
    out = np.empty((n, len(lower)))
    for i in range(n):
        for k in range(len(lower)):
            out[i, k] = min(lower[k] + uniform(stream) * (upper[k] - lower[k]), upper[k])
    return out
