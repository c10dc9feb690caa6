"""How often a report's sentences are right: python -m benchmarks.findings [--tuning]

The rules were chosen on the tuning problems alone, with other seeds.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

import moocore
import numpy as np

import islands
from benchmarks.few_evaluations import sets as few
from benchmarks.markdown import offer_writing, publish, table
from benchmarks.quality.problems import CORE, ENGINEERING
from islands.problems import get_problem
from islands.results.convergence import NOTICEABLE
from islands.results.findings import findings

HELD_OUT = (
    *("s_zdt1", "s_zdt2", "s_zdt4", "r_zdt4", "s_zdt6", "s_dtlz2", "r_dtlz2", "s_dtlz3"),
    *("wfg1:n_obj=5,n_var=28", "wfg8:n_obj=5,n_var=28", "wfg9:n_obj=5,n_var=28"),
    *ENGINEERING,
)
IDLE = 5
WITH_SURROGATE = "The same with the surrogate, 60 and 120"
QUIET = {"engine": "inline", "progress": False}


def case_problem(case, idle=0, objective=None):
    """With `idle` further variables that it ignores, and with one of its objectives alone if that is given."""
    size = len(case.variables)
    kept = list(range(case.n_obj)) if objective is None else [objective]

    def function(columns):
        x = np.column_stack([np.asarray(column, float) for column in columns.values()])[:, :size].copy()
        return case.measured(x, case.exact(x))[:, [*kept, *range(case.n_obj, case.n_obj + case.n_constr)]]

    variables = {f"x{i}": variable for i, variable in enumerate(case.variables)}
    variables |= {f"idle{i}": islands.Real(1, 10) for i in range(idle)}
    return islands.Problem(function, variables, len(kept), case.n_constr, vectorized=True)


def true_gain(before, after):
    """The share of the later front's exact hypervolume that the earlier one lacks; for one objective, of its value."""
    if after.shape[1] == 1:
        return (before[0, 0] - after[0, 0]) / (abs(after[0, 0]) or 1.0)
    low, extent = after.min(axis=0), np.ptp(after, axis=0)
    extent = np.where(extent > 0, extent, np.maximum(0.1 * np.abs(low), 1e-150))
    was, now = (moocore.hypervolume((f - low) / extent, ref=np.full(len(low), 1.1)) for f in (before, after))
    return 1 - was / now


def continued(problem, evaluations, seed, surrogate=False):
    """A run's findings, and what as many evaluations again then gain. None if it found nothing feasible."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run")
        try:
            first = islands.optimize(
                problem, evaluations=evaluations, seed=seed, surrogate=surrogate, out=out, **QUIET
            )
        except islands.RunError:  # its first evaluations all failed
            return None
        if not first.feasible:
            return None
        found = findings(first)
        later = islands.resume(out, problem, evaluations=2 * evaluations, progress=False)
        return found, true_gain(first.f, later.f)


def groups(tuning):
    """For each group of runs, the problems with their budgets."""
    cases = {name: make() for name, make in (few.TUNING if tuning else few.HELD_OUT).items()}
    for name in ("op_amp", "transistor_amplifier"):  # their simulator would take most of the time
        cases.pop(name, None)
    return {
        "Built-in problems, 300 to 30,000 evaluations": [
            (get_problem(name), n)
            for name in (CORE.values() if tuning else [name for name in HELD_OUT if name not in few.TUNING])
            for n in (300, 1_000, 3_000, 10_000, 30_000)
        ],
        f"With {IDLE} idle variables added, 100 to 3,000": [
            (case_problem(case, IDLE), n) for case in cases.values() for n in (100, 300, 1_000, 3_000)
        ],
        WITH_SURROGATE: [(case_problem(case, IDLE), n) for case in cases.values() for n in (60, 120)],
        "Their first objective alone, 100 to 1,000": [
            (case_problem(case, IDLE, 0), n) for case in cases.values() for n in (100, 300, 1_000)
        ],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="the problems that the rules were chosen on")
    parser.add_argument("--seeds", type=int, default=1)
    offer_writing(parser, "reports.md")
    options = parser.parse_args()
    seeds = range(start := 1 if options.tuning else 101, start + options.seeds)

    rows = []
    for group, runs in groups(options.tuning).items():
        said, gained, count = Counter(), Counter(), Counter()
        for problem, evaluations in runs:
            for seed in seeds:
                if (outcome := continued(problem, evaluations, seed, group == WITH_SURROGATE)) is None:
                    continue
                found, gain = outcome
                said[verdict := found.digest.verdict.kind] += 1
                gained[verdict] += gain > NOTICEABLE
                names = [name for each in found.importances.values() for name in each.shares]
                count.update(
                    objectives=problem.n_obj,
                    answered=sum(bool(each.shares) for each in found.importances.values()),
                    idle=sum(name.startswith("idle") for name in names),
                )
        rows.append(
            [
                group,
                f"{gained['improving']} of {said['improving']}",
                f"{said['converged'] - gained['converged']} of {said['converged']}",
                said["unclear"] + said["early"],
                f"{count['answered']} of {count['objectives']}",
                count["idle"],
            ]
        )
    header = ["Runs", '"Still improving" right', '"Has converged" right', "Neither said"]
    header += ["Objectives with variables named", "Idle variables named"]
    publish("reports.md", "findings", table(header, rows), options.write and not options.tuning)


if __name__ == "__main__":
    main()
