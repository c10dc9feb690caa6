"""How soon the hybrid reaches the regret that each baseline ends with."""

import math
import statistics
from bisect import bisect_left
from functools import cache

from benchmarks.markdown import table
from benchmarks.quality import problems
from benchmarks.quality.regret import TRUE_POINTS, BestKnown
from benchmarks.speed.contenders import BASELINES, FCMAES, MOEAD, PYGMO, PYMOO, run_hybrid, trace

EVALUATIONS = 25_000
RUNS = 3
COSTS = {"0 ms": 0.0, "0.1 ms": 1e-4, "10 ms": 1e-2}
POPULATIONS = {PYGMO: 60, MOEAD: 100, FCMAES: 100, PYMOO: 100}
"""The best in the part `populations`."""

_SLACK = 1.1
_STEP = 50  # evaluations between two looks at the regret


def names(bbob_instance, warped_instance):
    """Every third function of bbob-biobj, each with its own instance, and every fourth warped problem."""
    functions = enumerate(range(1, 56, 3))
    return [
        *(f"bbob_f{f}_d{(5, 10, 20)[i % 3]}_i{bbob_instance(i)}" for i, f in functions),
        *(f"warped_{name}_i{warped_instance}" for name in list(problems.CORE)[::4]),
    ]


def best_known(problem, runs):
    true_front = problem.pareto_front(TRUE_POINTS) if isinstance(problem, problems.Warped) else None
    return BestKnown([run.f for run in runs], true_front)


class Course:
    """A run's regret as it goes on."""

    def __init__(self, run, best):
        self._run, self._marks = run, [*range(_STEP, len(run.f), _STEP), len(run.f)]
        self._after = cache(lambda count: best.regret(run.f[:count]))
        self.final = self._after(len(run.f))

    def seconds_to(self, target, cost):
        """When it first has that regret, if an evaluation takes `cost` seconds. Infinite if it never does."""
        # A regret of 1 is no front at all, so only a better one counts as reaching it.
        target = min(target, math.nextafter(1, 0))
        place = bisect_left(self._marks, True, key=lambda count: self._after(count) <= target)
        return math.inf if place == len(self._marks) else self._seconds(self._marks[place] - 1, cost)

    def lead_over(self, other, cost, slack=1.0):
        """How many times as quick it is to `slack` times the other's final regret."""
        target = slack * other.final
        return min(other.seconds_to(target, cost), other._seconds(-1, cost)) / self.seconds_to(target, cost)

    def _seconds(self, row, cost):
        return self._run.own_seconds[row] + cost * self._run.made[row]


def contest(name, seed, evaluations=EVALUATIONS):
    """For each baseline, the hybrid's course and its own."""
    problem = problems.get(name)
    ours = trace(run_hybrid, problem, None, evaluations, seed)
    theirs = {
        label: trace(run, problem, POPULATIONS[label], evaluations, seed) for label, run in BASELINES.items()
    }
    best = best_known(problem, [ours, *theirs.values()])
    hybrid = Course(ours, best)
    return {label: (hybrid, Course(run, best)) for label, run in theirs.items()}


def summary(contests):
    rows = []
    for label in BASELINES:
        pairs = [found[label] for found in contests]
        leads = {name: [a.lead_over(b, cost) for a, b in pairs] for name, cost in COSTS.items()}
        looser = [a.lead_over(b, COSTS["0.1 ms"], _SLACK) for a, b in pairs]
        medians = [f"{statistics.median(each):.1f}×" for each in (*leads.values(), looser)]
        counts = sum(lead >= 2 for lead in leads["0.1 ms"]), leads["0.1 ms"].count(0)
        rows.append(
            [f"{label}, population {POPULATIONS[label]}", *medians, *(f"{n} of {len(pairs)}" for n in counts)]
        )
    header = ["Baseline", *COSTS, "0.1 ms, to within 10%", "At least 2× at 0.1 ms", "Never gets there"]
    return table(header, rows)


def report():
    import cocoex

    cocoex.log_level("error")  # It remarks on each instance that it has to make.
    chosen = names(lambda i: 21 + i, problems.REPORTED)
    for name in chosen[0], chosen[-3]:
        contest(name, 0, 2_000)  # loads the kernels for two and for three objectives
    return summary([contest(name, seed) for seed, name in enumerate(chosen * RUNS, 1)])
