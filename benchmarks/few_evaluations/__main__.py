"""python -m benchmarks.few_evaluations {report,tuning,cost,gp-sampler}"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.few_evaluations import cost, gp_sampler, page, runs
from benchmarks.few_evaluations.sets import HELD_OUT, TUNING


def _score(problems, seeds, folder, peer):
    cases = {name: make() for name, make in problems.items()}
    found, longest = runs.contest(cases, seeds, folder), {}
    for name, case in cases.items():
        longest[name] = runs.long_runs(
            name, case, [run for key, run in found.items() if key[0] == name], folder
        )
    return cases, page.regrets(cases, found, longest, peer)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.few_evaluations")
    parser.add_argument(
        "task",
        choices=["report", "tuning", "cost", "gp-sampler"],
        help="report writes the page; tuning prints its table for the problems to tune on; cost measures its last "
        "section; gp-sampler makes GPSampler's runs that are not kept yet, and needs optuna, torch and greenlet",
    )
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="a folder for the runs; those in it are not made again")
    parser.add_argument("--long", action="store_true", help=f"cost: one run of {cost.LONGEST:,} evaluations")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    if options.task == "gp-sampler":
        gp_sampler.complete(seeds)
    elif options.task == "cost":
        cost.keep(figures := cost.long() if options.long else cost.short())
        print(figures)
        page.write_cost(cost.kept())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            folder, peer = options.keep or Path(scratch), gp_sampler.kept()
            folder.mkdir(parents=True, exist_ok=True)
            cases, scores = _score(HELD_OUT if options.task == "report" else TUNING, seeds, folder, peer)
        print(page.by_problem(scores))
        if options.task == "report":
            page.write(cases, scores, peer, cost.kept())


if __name__ == "__main__":
    main()
