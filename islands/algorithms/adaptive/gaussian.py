"""A normal distribution that learns its center, size and covariance from ranked samples.

It is the matrix adaptation of Beyer and Sendhoff (2017), a form of CMA-ES that needs no eigenvalues, with
negative weights for the worse half.
"""

from functools import lru_cache
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from islands.algorithms.stored import Fields
from islands.arrays import Floats, State


class Rates(NamedTuple):
    center: Floats  # a weight per rank
    shape: Floats
    path: float
    push: float
    rank_one: float
    keep: float
    size: float


def usual_samples(n_var: int) -> int:
    """Two thirds of CMA-ES's: a descent has only a part of each generation, and needs many of them."""
    return max(4, int(0.7 * (4 + 3 * log(n_var))))


@lru_cache(maxsize=128)
def _rates(n: int, d: int) -> Rates:
    """For n samples of d variables. They are CMA-ES's usual ones, but the shape learns half as quickly again."""
    raw = log((n + 1) / 2) - np.log(np.arange(1, n + 1))
    better, worse = np.maximum(raw, 0), np.maximum(-raw, 0)
    better, worse = better / better.sum(), worse / worse.sum()
    mass = 1 / (better @ better)
    path, rank_one = (mass + 2) / (d + mass + 3), 2 / ((d + 1.3) ** 2 + mass)
    rank_mu = min(1 - rank_one, 3 * (mass - 1.75 + 1 / mass) / ((d + 2) ** 2 + mass))
    against = min(rank_one + rank_mu, (1 - rank_one - rank_mu) / d)
    damping = 1 + path + 2 * max(0, sqrt((mass - 1) / (d + 1)) - 1)
    return Rates(
        better,
        (rank_mu * better - against * worse) / 2,
        1 - path,
        sqrt(path * (2 - path) * mass),
        rank_one / 2,
        1 - (rank_one + rank_mu - against) / 2,
        path / damping / 2,
    )


class Gaussian:
    """A sample is center + size * shape @ z, for a standard normal z."""

    def __init__(self, center: Floats, size: float, shape: Floats) -> None:
        self.center, self.size, self.shape = center, size, shape
        self.path = np.zeros(len(center))  # where the center has lately gone, in terms of z

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        z = rng.normal(0, self.size, (n, len(self.center)))
        return self.center + np.einsum("ik,jk->ij", z, self.shape)  # @ would need `one_thread`

    def learn(self, ranked: Floats) -> None:
        """From samples, the best first. They may have been clipped or rounded, or be from before the last call."""
        n, d = ranked.shape
        rates = _rates(n, d)
        z = np.linalg.solve(self.shape, (ranked - self.center).T / self.size)
        # No sample counts as farther out than a likely one.
        z *= np.minimum(1, (sqrt(d) + 2) / np.sqrt((z * z).sum(axis=0) + 1e-300))
        step = z @ rates.center
        self.center = self.center + self.size * (self.shape @ step)
        self.path = rates.path * self.path + rates.push * step
        change = (z * rates.shape) @ z.T + (rates.rank_one * self.path)[:, None] * self.path
        self.shape = rates.keep * self.shape + self.shape @ change
        self.size *= exp(min(1.0, rates.size * (self.path @ self.path / d - 1)))

    def reach(self) -> float:
        """The root mean square of a step in one variable."""
        return self.size * sqrt(np.vdot(self.shape, self.shape) / len(self.center))

    def state(self) -> State:
        arrays = {
            "center": self.center,
            "size": np.array([self.size]),
            "shape": self.shape,
            "path": self.path,
        }
        return {name: array.copy() for name, array in arrays.items()}

    def restore(self, state: State) -> None:
        d = len(self.center)
        with Fields(state) as fields:
            self.center, self.path = fields.array("center", d), fields.array("path", d)
            self.size, self.shape = float(fields.array("size", 1)[0]), fields.array("shape", d, d)
