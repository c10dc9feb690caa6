"""How the budget is shared: by what each source's designs have lately gained, and by how well the models predict."""

import numpy as np

from islands.algorithms.stored import Fields
from islands.arrays import Floats, Ints, State

SOURCES = PLAIN, WIDE, NEAR = range(3)
"""The islands' plain offspring, models of the whole front, and models of one part of it."""

# What is left of the past after each evaluation. A large batch counts as `_MOST_FADED` of them.
_RECORD_FADING, _USUAL_FADING, _SKILL_FADING, _MOST_FADED = 0.985, 0.9, 0.96, 30
_MOST_REWARD = 5.0  # times the usual one
_PRIOR_TRIES = 3.0
_LEAST_PLAIN, _LEAST_MODELLED = 0.02, 0.1


class Trust:
    def __init__(self) -> None:
        self._rewards, self._tries, self._owed = (np.zeros(len(SOURCES)) for _ in range(3))
        self._usual = np.zeros(2)  # the fading sum and count of all rewards
        self._skill = np.zeros(2)  # and of the predictions' scores

    @property
    def skill(self) -> float | None:
        """1 if the predictions were exact, and 0 if they were no better than the nearest evaluated design's values."""
        return max(0.0, float(self._skill[0] / self._skill[1])) if self._skill[1] else None

    def check(self, error: Floats, naive_error: Floats) -> None:
        """Take the errors of one prediction, one per objective, and NaN where there is none."""
        total = error + naive_error
        if (total > 0).any():
            score = np.mean((naive_error - error)[total > 0] / total[total > 0])
            self._skill = _SKILL_FADING * self._skill + [score, 1.0]

    def credit(self, sources: Ints, gains: Floats) -> None:
        """Gains shrink as a run goes on, so each counts relative to those of its time."""
        rewards, age = np.sqrt(gains), min(len(gains), _MOST_FADED)
        self._usual = _USUAL_FADING**age * self._usual + [rewards.sum(), len(gains)]
        rewards = np.minimum(rewards * self._usual[1] / max(self._usual[0], 1e-300), _MOST_REWARD)
        self._rewards = _RECORD_FADING**age * self._rewards + np.bincount(sources, rewards, len(SOURCES))
        self._tries = _RECORD_FADING**age * self._tries + np.bincount(sources, minlength=len(SOURCES))

    def shares(self) -> Floats:
        """No source is ever dropped, since it could not earn its way back."""
        doubt = 0.5 if self.skill is None else 1 - self.skill
        hope = np.array([0.5 * doubt, 1.0, 1.0])
        claims = ((self._rewards + _PRIOR_TRIES * hope) / (self._tries + _PRIOR_TRIES)) ** 2
        floors = np.array([_LEAST_PLAIN + 0.1 * doubt**2, _LEAST_MODELLED, _LEAST_MODELLED])
        return floors + (1 - floors.sum()) * claims / claims.sum()

    def deal(self, n: int, *, trial: bool = False) -> Ints:
        """The source of each of n designs. What rounding withholds is made up later, unless it was a `trial`."""
        shares, sources = self.shares(), np.empty(n, np.int64)
        owed = self._owed.copy() if trial else self._owed
        for i in range(n):
            owed += shares
            sources[i] = owed.argmax()
            owed[sources[i]] -= 1
        return sources

    def state(self) -> State:
        parts = self._rewards, self._tries, self._owed, self._usual, self._skill
        names = "rewards", "tries", "owed", "usual", "skill"
        return {name: part.copy() for name, part in zip(names, parts, strict=True)}

    def restore(self, state: State) -> None:
        with Fields(state) as fields:
            self._rewards, self._tries, self._owed = (
                fields.array(name, 3) for name in ("rewards", "tries", "owed")
            )
            self._usual, self._skill = fields.array("usual", 2), fields.array("skill", 2)
