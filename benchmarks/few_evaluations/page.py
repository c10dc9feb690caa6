"""The text of docs/benchmarks/few-evaluations.md."""

import re
from pathlib import Path

import numpy as np
from scipy.stats import gmean, mannwhitneyu

from benchmarks.few_evaluations.regret import front, regret
from benchmarks.few_evaluations.runs import LONG, PLAIN_BUDGETS, SURROGATE_BUDGETS
from benchmarks.few_evaluations.sets import TUNING
from benchmarks.markdown import table

PATH = Path(__file__).parents[2] / "docs" / "benchmarks" / "few-evaluations.md"
PEER = "GPSampler", 100
_COST = "## Own cost"

_KINDS = {
    "transistor_amplifier": "ngspice, log scales, 8% of designs fail",
    "disc_brake": "an integer",
    "mast": "choices, an integer",
    "stepped_cantilever": "hardly any design is feasible",
    "cold_plate": "jumps, penalties of 1e9",
    "noisy_crash": "noise",
    "linkage": "86% of designs fail",
    "c2dtlz2": "pymoo, a front in pieces",
    "rosenbrock_powers_10": "bbob-biobj f30",
    "rastrigin_schaffer_5": "bbob-biobj f47, rugged",
}
_FAILING = ("transistor_amplifier", "cold_plate", "linkage")
_AIMS = [
    (100, PEER, "GPSampler at 100", 0.6),
    (300, (False, 3000), "the plain hybrid at 3,000", 1.0),
    (1000, (False, 1000), "the plain hybrid at 1,000", 0.2),
]


def regrets(cases, runs, longest, peer):
    """Each seed's regret, by problem and then by contender and budget."""
    scores = {}
    for name, case in cases.items():
        fronts = {}
        for (problem, on, budget, _), run in runs.items():
            if problem == name:
                fronts.setdefault((on, budget), []).append(run.f)
        for (problem, _), entry in peer.items():
            if problem == name:
                fronts.setdefault(PEER, []).append(np.reshape(entry["front"], (-1, case.n_obj)))
        pooled = [f for each in fronts.values() for f in each] + [run.f for run in longest[name]]
        best = front(np.vstack(pooled), case.n_obj)
        scores[name] = {key: [regret(f, best) for f in each] for key, each in fronts.items()}
    return scores


def _overall(scores, key):
    return gmean([np.median(each[key]) for each in scores.values()])


def _label(name):
    return f"`{name}`: {_KINDS[name]}" if name in _KINDS else f"`{name}`"


def by_problem(scores):
    keys = [(True, budget) for budget in SURROGATE_BUDGETS] + [(False, budget) for budget in PLAIN_BUDGETS]
    header = [f"{'Surrogate' if on else 'Plain'} {budget:,}" for on, budget in keys]
    if all(PEER in each for each in scores.values()):
        keys, header = [*keys, PEER], [*header, "GPSampler 100"]
    rows = [[_label(name), *(f"{np.median(each[key]):.2g}" for key in keys)] for name, each in scores.items()]
    rows.append(["Geometric mean", *(f"**{_overall(scores, key):.2g}**" for key in keys)])
    return table(["Problem", *header], rows)


def _aims(scores):
    rows = []
    for budget, other, words, aim in _AIMS:
        ratio = _overall(scores, (True, budget)) / _overall(scores, other)
        ahead = sum(np.median(each[True, budget]) < np.median(each[other]) for each in scores.values())
        verdict = f"{aim:g}, {'met' if ratio <= aim else '**missed**'}"
        rows.append(
            [f"{budget:,} evaluations, against {words}", f"{ratio:.2f}", verdict, f"{ahead} of {len(scores)}"]
        )
    return table(["The surrogate at", "Ratio of regrets", "Aim", "Problems where it is ahead"], rows)


def _without_failures(scores):
    working = {name: each for name, each in scores.items() if name not in _FAILING}
    return f"{_overall(working, (True, 100)) / _overall(working, PEER):.2f}"


def _behind(scores):
    lines = []
    for name, each in scores.items():
        for budget, other in [*((budget, (False, budget)) for budget in SURROGATE_BUDGETS), (100, PEER)]:
            if np.median(each[True, budget]) > np.median(each[other]):
                p = mannwhitneyu(each[True, budget], each[other], alternative="greater").pvalue
                who = "GPSampler" if other == PEER else "the plain hybrid"
                lines.append(f"- `{name}` at {budget:,}: behind {who} (p = {p:.2g}).")
    return "\n".join(lines) or "- Nowhere."


def _cost(figures):
    rows = [[f"{int(n):,} evaluations", f"{figures[n]:.1f}", ""] for n in ("100", "1000") if n in figures]
    if "gp_sampler" in figures:
        rows.insert(1, ["GPSampler, 100 evaluations", f"{figures['gp_sampler']:.1f}", ""])
    rows += [
        [f"A long run, after {n:,}", f"{seconds:.0f}", size] for n, seconds, size in figures.get("long", ())
    ]
    return f"""{_COST}

CPU time of the whole run on one core of an AMD EPYC, with 10 variables, 2 objectives and 2 constraints that cost
next to nothing.

{table(["Run", "CPU seconds", "Memory of the process, MB"], rows)}
"""


def write_cost(figures):
    PATH.write_text(re.sub(f"{_COST}\n.*", lambda _: _cost(figures), PATH.read_text(), flags=re.DOTALL))


def write(cases, scores, peer, figures):
    seeds = min(len(each[True, 100]) for each in scores.values())
    peer_seeds = sorted({len(each[PEER]) for each in scores.values()})
    version = next(iter(peer.values()))["optuna"]
    PATH.parent.mkdir(exist_ok=True)
    PATH.write_text(f"""# Few evaluations

[The surrogate](../surrogate.md) beside the plain hybrid and Optuna's GPSampler, on {len(cases)} problems
that nothing was tuned on.

{_aims(scores)}

GPSampler does not model failures or penalties. Without the {len(_FAILING)} problems that have them, the first ratio is
{_without_failures(scores)}. At 1,000 evaluations a generation holds 32 designs.

## Regret by problem

The median of {seeds} seeds. Lower is better.

{by_problem(scores)}

Where the surrogate's median is worse at the same budget, with a one-sided Mann-Whitney test:

{_behind(scores)}

## Method

[Regret](quality.md#method) is taken from the values without noise.
The best known front pools every run with two plain ones of {LONG:,}
evaluations, one of which starts from the best designs of the others.

Our runs set no option of the search but `surrogate`.
GPSampler (Optuna {version}, {" to ".join(map(str, peer_seeds))} seeds) has its defaults, proposes one design at a
time, and is told the constraints. Its runs take about an hour, so their fronts are kept in the repository.

The problems have 4 to 20 variables, 2 or 3 objectives and up to 3 constraints.
They were fixed before the models were written, and the defaults were chosen on {len(TUNING)} others.
Most are written for this benchmark, or adapted from the literature.

```text
pip install pymoo coco-experiment; apt-get install libngspice0
python -m benchmarks.few_evaluations report   # this page, in about 20 minutes; see --help
```

{_cost(figures)}""")
