"""Where the models look: at the whole front, or closely at one part of it.

A process costs the cube of its designs, so each is fitted to a bounded number of them. Near models are precise
where wide ones are not, and they follow a rugged function into its details.
"""

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from islands.algorithms.stored import Fields
from islands.arrays import Floats, Ints, State
from islands.surrogates.encoding import Encoding
from islands.surrogates.evidence import Reading
from islands.surrogates.goal import Goal
from islands.surrogates.messages import Region
from islands.surrogates.models import Models
from islands.surrogates.training import Effort, unfitted
from islands.surrogates.trust import NEAR, WIDE

_MOST_DESIGNS = 160
_WIDE_RADII = (0.1, 0.25, 1.0)  # around the front, in ranges
_NEAR_RADII = (0.5, 1.0, 2.0)  # around the center, in distances of its neighbors
_STEPS = {WIDE: 5, NEAR: 4}
# The wide settings are fitted again when the evaluations have grown by this part or this number.
_REFIT, _REFIT_AT_LATEST = 0.05, 100
_AFRESH, _AFRESH_AT_LATEST = 0.5, 1000


class Surveyor:
    """Fits the regions' models, each time from the settings of the time before."""

    def __init__(self, encoding: Encoding, n_values: int) -> None:
        self._encoding = encoding
        d = len(encoding.lower)
        self.near_sizes = min(10 + 3 * d, _MOST_DESIGNS), min(30 + 5 * d, _MOST_DESIGNS)
        # For wide models, then near ones: the settings, and the evaluations at the last fit and the last fresh one.
        self._memory = np.tile(unfitted(encoding.width), (2, n_values + 1, 1))
        self._fitted = np.zeros((2, 2))

    def wide(self, reading: Reading, rng: np.random.Generator) -> Region:
        order = np.arange(len(reading.x))
        if len(order) > _MOST_DESIGNS:
            order = _spread(self._encoding.position(reading.x), rng.permutation(reading.best)[:100])
        models = self._fit(WIDE, reading, order, _MOST_DESIGNS)
        best, radius = reading.x[reading.best], rng.choice(_WIDE_RADII) * self._encoding.span
        return Region(WIDE, models, self._box(best.min(axis=0) - radius, best.max(axis=0) + radius))

    def near(self, reading: Reading, n: int, rng: np.random.Generator) -> list[Region]:
        """At most n regions, around designs of the front. Those at its gaps and ends are the likeliest."""
        weights, span = np.ones(len(reading.best)), self._encoding.span
        if len(reading.front) and 2 <= reading.n_obj <= 3:
            scaled = Goal(reading.front[:0], reading.front, reading.f).scaled(reading.front)
            contributions = moocore.hv_contributions(scaled, ref=np.ones(reading.n_obj))
            weights = np.maximum(contributions, 0.0) + 1e-100  # rounding can make one negative
        regions, position = [], self._encoding.position(reading.x)
        for center in rng.choice(
            reading.best, min(n, len(weights)), replace=False, p=weights / weights.sum()
        ):
            order = np.argsort(cdist(position[center, None], position)[0], kind="stable")
            size = int(rng.choice(self.near_sizes))
            models, x = self._fit(NEAR, reading, order, size), reading.x[center]
            distance = np.sqrt((((models.seen[: size // 2] - x) / span) ** 2).mean(axis=0))
            radius = rng.choice(_NEAR_RADII) * (distance + distance.mean() + 1e-5) * span
            regions.append(Region(NEAR, models, self._box(x - radius, x + radius)))
        return regions

    def _fit(self, source: int, reading: Reading, order: Ints, size: int) -> Models:
        kind, count = int(source == NEAR), reading.evaluations
        last, last_fresh = self._fitted[kind]
        due = source == NEAR or count - last >= min(_REFIT * last, _REFIT_AT_LATEST)
        afresh = due and count - last_fresh >= min(_AFRESH * last_fresh, _AFRESH_AT_LATEST)
        self._fitted[kind] = count if due else last, count if afresh else last_fresh
        effort = Effort(_STEPS[source] if due else 0, bool(afresh))
        return Models(self._encoding, reading, order, size, self._memory[kind], effort)

    def _box(self, lower: Floats, upper: Floats) -> Floats:
        """It has room for an integer's neighbors, and for every option of a choice that has no order."""
        encoding, room = self._encoding, np.full(len(lower), np.inf)
        room[encoding.ordered] = encoding.whole[encoding.ordered]
        return np.clip([lower - room, upper + room], encoding.lower, encoding.upper)

    def state(self) -> State:
        return {"memory": self._memory.copy(), "fitted": self._fitted.copy()}

    def restore(self, state: State) -> None:
        with Fields(state) as fields:
            self._memory, self._fitted = (
                fields.array("memory", *self._memory.shape),
                fields.array("fitted", 2, 2),
            )


def _spread(position: Floats, best: Ints) -> Ints:
    """All rows, in an order whose beginning covers them evenly, but more densely the nearer they are to `best`."""
    width = 0.5 * position[best].std(axis=0).sum() / np.sqrt(position.shape[1]) + 0.02
    weight = (1 + (cdist(position, position[best]).min(axis=1) / width) ** 2) ** -2
    columns, norms = np.ascontiguousarray(position.T), (position**2).sum(axis=1)
    gap, rows = np.full(len(position), np.inf), [int(best[0])]
    for _ in range(min(2 * _MOST_DESIGNS, len(position)) - 1):
        np.minimum(gap, (norms + norms[rows[-1]] - 2 * position[rows[-1]] @ columns) * weight, out=gap)
        gap[rows[-1]] = -1.0
        rows.append(int(gap.argmax()))
    return np.r_[rows, np.setdiff1d(np.arange(len(position)), rows)]
