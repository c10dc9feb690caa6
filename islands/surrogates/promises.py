"""What was said of each design that is under way, to be checked against what comes back."""

import numpy as np
from scipy.spatial.distance import cdist

from islands.algorithms.stored import Fields
from islands.arrays import Floats, Ints, Mask, State
from islands.surrogates.evidence import Reading
from islands.surrogates.goal import Goal
from islands.surrogates.trust import Trust

_MOST = 1024
_NUDGE = 0.01  # of each range: how far a design may be from a proposal and still count as it
_NEARER_FEASIBLE = 0.1  # the gain that it counts as


class Promises:
    def __init__(self, span: Floats, n_obj: int) -> None:
        self._span = span
        self._x: Floats = np.empty((0, len(span)))
        self._source: Ints = np.empty(0, np.int64)
        self._f: Floats = np.empty((0, n_obj))
        self._likely: Mask = np.empty(0, np.bool_)

    def __len__(self) -> int:
        return len(self._x)

    def add(self, x: Floats, source: Ints, f: Floats, likely: Mask) -> None:
        """`f` is NaN where nothing was predicted, and `likely` says which were expected to be feasible."""
        self._x, self._source = np.vstack([self._x, x]), np.append(self._source, source)
        self._f, self._likely = np.vstack([self._f, f]), np.append(self._likely, likely)
        self._keep(np.arange(len(self))[-_MOST:])

    def promised(self, pending: Floats) -> Floats:
        """The feasible objectives that are expected of these designs."""
        entries = self._match(pending[-_MOST:])[1]
        return self._f[entries[self._likely[entries]]]

    def settle(self, before: Reading, after: Reading, trust: Trust) -> None:
        """Tell `trust` how the designs did that are new in `after`."""
        new = np.arange(len(before.x), len(after.x))[-_MOST:]
        matched, entries = self._match(after.x[new])
        rows, sources, predicted = new[matched], self._source[entries], self._f[entries]
        self._keep(np.delete(np.arange(len(self)), entries))
        if not len(rows) or not len(before.best):
            return
        if len(before.front):
            gains, feasible = np.zeros(len(rows)), after.violation[rows] == 0
            gains[feasible] = Goal(before.front, after.front, after.f).gains(after.f[rows[feasible]])
        else:
            gains = _NEARER_FEASIBLE * (after.violation[rows] < after.violation[before.best].min())
        trust.credit(sources, gains)
        measured = np.flatnonzero(~np.isnan(before.f).any(axis=1))
        if len(measured):
            nearest = measured[
                cdist(after.x[rows] / self._span, before.x[measured] / self._span).argmin(axis=1)
            ]
            for true, said, naive in zip(after.f[rows], predicted, before.f[nearest], strict=True):
                trust.check(np.abs(said - true), np.abs(naive - true))

    def _keep(self, entries: Ints) -> None:
        self._x, self._source = self._x[entries], self._source[entries]
        self._f, self._likely = self._f[entries], self._likely[entries]

    def _match(self, x: Floats) -> tuple[Ints, Ints]:
        """The rows of `x` that were promised, and their entries."""
        if not len(self):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        distance = cdist(x / self._span, self._x / self._span, "chebyshev")
        rows = np.flatnonzero(distance.min(axis=1) < _NUDGE)
        return rows, distance[rows].argmin(axis=1)

    def state(self) -> State:
        return {"x": self._x, "source": self._source, "f": self._f, "likely": self._likely}

    def restore(self, state: State) -> None:
        with Fields(state) as fields:
            self._x = fields.array("x", None, len(self._span))
            self._f = fields.array("f", len(self), self._f.shape[1])
            self._source = fields.array("source", len(self), dtype=np.int64)
            self._likely = fields.array("likely", len(self), dtype=np.bool_)
