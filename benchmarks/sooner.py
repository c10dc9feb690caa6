"""How much sooner more workers reach a given regret, on a simulated clock.

From the project's root: python -m benchmarks.sooner [plain] [surrogate]

Evaluation times are log-normal with σ = 0.5, and times are given in their mean. The search itself takes no time.
Regret is the part of the true front's hypervolume that the evaluations so far miss. Without the surrogate, a
problem's target is the best that every number of workers can be held to: the regret that all seeds have reached
when 512 asynchronous workers have spent the budget.
"""

import argparse
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import islands
from islands.problems import get_problem

from .few_evaluations.regret import front, regret
from .markdown import offer_writing, publish, table
from .simulated_pool import SimulatedPool

PAGE = "scaling.md"
WORKERS = (8, 32, 128, 512)
MEAN_SECONDS = 600
SIGMA = 0.5
TICK = 0.02  # results that end this close together reach the search together
LOOKS = 200  # at the regret, over a whole budget


class Series(NamedTuple):
    problems: tuple
    evaluations: int
    seeds: range
    surrogate: bool
    target: float | None


_PROBLEMS = ("zdt1", "dtlz2", "wfg4", "uf2", "s_zdt1", "s_dtlz2")
SERIES = {
    "plain": Series(_PROBLEMS, 10_000, range(101, 104), False, None),
    # 1,000 evaluations are only two turns of 512 workers, so what those reach would be no target.
    "surrogate": Series(_PROBLEMS[:2], 1_000, range(101, 102), True, 0.1),
}


class Follower:
    """A callback that follows the regret through a pool's results, and stops the run at `target`."""

    def __init__(self, pool, problem, step, target):
        self.regret, self.reached_at = 1.0, math.inf
        self._pool, self._step, self._target = pool, step, target
        best = problem.pareto_front()
        self._best = best[:: max(1, len(best) // 1000)]
        self._front, self._seen = np.empty((0, problem.n_obj)), 0

    def __call__(self, _=None):
        log, n_obj = self._pool.log, self._front.shape[1]
        while len(log) >= self._seen + self._step and self.reached_at == math.inf:
            values = np.array([values for _, values in log[self._seen : self._seen + self._step]])
            self._seen += self._step
            self._front = front(np.vstack([self._front, front(values, n_obj)]), n_obj)
            if self._target > 0 or len(log) - self._seen < self._step:
                self.regret = regret(self._front, self._best)
            if self.regret <= self._target:
                self.reached_at = log[self._seen - 1][0]
        return self.reached_at < math.inf


def follow(series, name, mode, workers, seed, target=0.0):
    problem, random = get_problem(name), np.random.default_rng(seed)
    pool = SimulatedPool(
        workers, lambda: MEAN_SECONDS * random.lognormal(-(SIGMA**2) / 2, SIGMA), MEAN_SECONDS * TICK
    )
    follower = Follower(pool, problem, series.evaluations // LOOKS, target)
    with pool.installed():
        islands.optimize(
            problem,
            evaluations=series.evaluations,
            seed=seed,
            engine="inline",
            migration=islands.Migration(mode=mode),
            parallel="workers" if mode == "sync" else None,
            surrogate=series.surrogate,
            progress=False,
            callback=follower,
        )
    follower()
    return follower


def speed_ups(series):
    """A row for each mode. The times behind it are printed."""
    targets = {
        name: series.target
        or max(follow(series, name, "async", WORKERS[-1], seed).regret for seed in series.seeds)
        for name in series.problems
    }
    for mode, title in (("async", "Asynchronous"), ("sync", 'Synchronous, `parallel="workers"`')):
        times = np.array(
            [
                [
                    np.median(
                        [follow(series, name, mode, n, seed, target).reached_at for seed in series.seeds]
                    )
                    for n in WORKERS
                ]
                for name, target in targets.items()
            ]
        )
        rows = [
            [
                name,
                f"{target:.3f}",
                *(f"{time / MEAN_SECONDS:.1f}" if time < math.inf else "not reached" for time in row),
            ]
            for (name, target), row in zip(targets.items(), times, strict=True)
        ]
        print(table([title, "Regret", *(f"{n} workers" for n in WORKERS)], rows), end="\n\n", flush=True)
        yield [title, *map(gain, times.T, times.T[1:])]


def gain(before, after):
    """The geometric mean over the problems where both reached the target, and their number if not all did."""
    both = np.isfinite(before) & np.isfinite(after)
    if not both.any():
        return "not reached"
    ratio = f"{np.exp(np.log(before[both] / after[both]).mean()):.1f}"
    return ratio if both.all() else f"{ratio} ({both.sum()} of {len(both)} problems)"


def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.sooner", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("series", nargs="*", metavar="SERIES", help="default: all")
    offer_writing(parser, PAGE)
    given = parser.parse_args()
    names = given.series or SERIES
    if unknown := set(names) - set(SERIES):
        parser.error(f"unknown series {sorted(unknown)}; choose from {', '.join(SERIES)}")
    for name in names:
        header = ["Workers", *(f"{few} to {many}" for few, many in pairwise(WORKERS))]
        publish(PAGE, name, table(header, list(speed_ups(SERIES[name]))), given.write)


if __name__ == "__main__":
    main()
