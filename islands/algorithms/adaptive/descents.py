"""The skill "covariance": one descent after another, each a Gaussian that aims at a part of the front.

A descent follows the best of its own latest samples, even where the archive has better points. So it smooths
over ripples that stop the other moves.
"""

import numpy as np

from islands.algorithms.adaptive.gaussian import Gaussian, usual_samples
from islands.algorithms.adaptive.skills import Following, extent
from islands.algorithms.interface import Space
from islands.algorithms.stored import Fields, points_state
from islands.arrays import Floats, Rows, State
from islands.kernels.threads import one_thread

_RESTARTS = 0.5  # the part of the descents that start anywhere, with long steps and nothing learned
_LONG_STEP = 0.15  # of each variable's range
_STEPS_FROM_A_LEADER = (0.003, 0.1)
_TO_AN_END = 0.3  # the part of the descents that minimize one objective alone
# A descent ends when its samples differ by less than this part of the front (a narrow one, a wide one),
_TOLERANCES = (1e-5, 1e-4)
# or, if it is wide, has one objective and is not ahead, when its steps are shorter than this,
_FINEST = 0.003
# or when its samples differ by less than this part of their lag behind the leaders,
_HOPELESS = 0.25
_DRAWN_PER_SAMPLE = 10  # or when it draws so many for each one that comes back, since the others fail


class Descents(Following):
    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        super().__init__(space, rng)
        self.sliding = np.flatnonzero(self.smooth)
        self.gaussian = Gaussian(np.zeros(len(self.sliding)), 0.0, np.eye(len(self.sliding)))
        self.base = np.zeros(self.n_var)  # its bits and choices stay
        self.aim = np.ones(self.n_obj)  # the weights of the objectives
        self.wide = True
        self.drawn = 0  # since the Gaussian last learned
        self.samples: list[Rows] = []  # since then, as they came

    def offspring(self, n: int, leaders: Rows) -> Floats:
        needed = usual_samples(len(self.sliding))
        if sum(len(part[2]) for part in self.samples) >= needed:
            with one_thread(), np.errstate(all="ignore"):
                self._advance(leaders)
        if self.gaussian.size == 0 or self.drawn > _DRAWN_PER_SAMPLE * max(needed, n):
            with one_thread(), np.errstate(all="ignore"):
                self._begin(leaders)
        self.drawn += n
        drawn = self.gaussian.sample(self.rng, n)
        if len(self.sliding) == self.n_var:
            return drawn
        x = np.tile(self.base, (n, 1))
        x[:, self.sliding] = drawn
        return x

    def learn(self, x: Floats, f: Floats, violation: Floats) -> None:
        self.samples.append((x, f, violation))

    def _begin(self, leaders: Rows) -> None:
        """A narrow descent starts at a leader, with the covariance that the last one ended with."""
        (x, f, _), rng, n = leaders, self.rng, len(self.sliding)
        self.wide = not self.base.any() or rng.random() < _RESTARTS
        if rng.random() < _TO_AN_END:
            self.aim = np.eye(self.n_obj)[rng.integers(self.n_obj)]
            row = (f @ self.aim).argmin()
        else:
            row = rng.integers(len(x))
            self.aim = 1 / ((f[row] - f.min(axis=0)) / extent(f) + 0.1)
            self.aim /= self.aim.sum()
        self.base, self.samples, self.drawn = self.unit(x[row]), [], 0
        if self.wide:
            self.gaussian = Gaussian(rng.uniform(0.2, 0.8, n), _LONG_STEP, np.eye(n))
            return
        shortest, longest = _STEPS_FROM_A_LEADER
        shape, size = self.gaussian.shape, shortest * (longest / shortest) ** rng.random()
        if not np.isfinite(shape).all() or not np.linalg.cond(shape) < 1e7:
            shape = np.eye(n)
        self.gaussian = Gaussian(self.base[self.sliding], size, shape * np.sqrt(n / np.vdot(shape, shape)))

    def _advance(self, leaders: Rows) -> None:
        """Learn from the samples, and end a descent that has arrived, or has settled behind the leaders."""
        (x, f, violation), self.samples, self.drawn = self._joined(), [], 0
        scores, best = self._scores(f, leaders[1])
        order = np.lexsort((scores, violation))
        try:
            self.gaussian.learn(self.unit(x.take(order, 0)).take(self.sliding, 1))
        except np.linalg.LinAlgError:  # it has become flat
            self.gaussian.size = 0.0
        first, last = order[0], order[-1]
        if violation[first] > 0:
            spread, behind = violation[last] - violation[first], violation[first] - leaders[2][0]
        else:
            spread, behind = scores.max() - scores.min(), scores[first] - best
        if self.n_obj > 1:
            arrived = violation[first] == 0 and spread < _TOLERANCES[self.wide]
        else:  # there is no front to measure the spread by
            arrived = self.wide and behind >= 0 and self.gaussian.reach() < _FINEST
        if arrived or spread <= _HOPELESS * max(behind, 0) or not 1e-12 < self.gaussian.reach() < 10:
            self.gaussian.size = 0.0

    def _joined(self) -> Rows:
        parts = self.samples or [(np.empty((0, self.n_var)), np.empty((0, self.n_obj)), np.empty(0))]
        x, f, violation = map(np.concatenate, zip(*parts, strict=True))
        return x, f, violation

    def _scores(self, f: Floats, leaders: Floats) -> tuple[Floats, float]:
        """The weighted distance from just beyond the ideal point, and the best that a leader has.

        A sum would miss all concave parts of a front, and a maximum has a ridge that is hard to follow.
        """
        both = np.concatenate((f, leaders))
        if self.n_obj == 1:
            scores = both[:, 0]
        else:
            scaled = np.minimum((both - both.min(axis=0)) / extent(leaders), 1e50) + 0.1
            scores = np.sqrt(scaled**2 @ self.aim**2)
        return scores[: len(f)], scores[len(f) :].min()

    def state(self) -> State:
        own = {"base": self.base.copy(), "aim": self.aim.copy(), "samples": points_state(self._joined())}
        return own | {"wide": int(self.wide), "drawn": self.drawn, "gaussian": self.gaussian.state()}

    def restore(self, state: State) -> None:
        with Fields(state) as fields:
            self.base, self.aim = fields.array("base", self.n_var), fields.array("aim", self.n_obj)
            self.samples = [fields.points("samples", self.n_var, self.n_obj)]
            self.wide, self.drawn = bool(fields.whole("wide", 0, 1)), fields.whole("drawn")
            self.gaussian.restore(fields["gaussian"])
