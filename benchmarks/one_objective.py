"""One objective: the hybrid beside pymoo's DE on COCO's bbob functions.

From the project's root, with coco-experiment installed: python -m benchmarks.one_objective
"""

import argparse

import cocoex
import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import islands
from islands.algorithms import Mcde

from .markdown import offer_writing, publish, table

PAGE = "one-objective.md"
# The first two of each of the suite's five groups. Tune on the other 14, and on other instances.
FUNCTIONS = (1, 2, 6, 7, 10, 11, 15, 16, 20, 21)
INSTANCES = range(1, 6)
BUDGETS = (2_000, 10_000)
BOUND, FLOOR = 5.0, 1e-8  # the suite's box and its final target

PEERS = ({}, {"pop_size": 30}, {"pop_size": 30, "variant": "DE/rand/1/bin", "CR": 0.9})
WITHOUT_COVARIANCE = [
    "mode-ld-ss+adaptive",
    Mcde(adaptive=True, skills=[]),
    "idmea+adaptive",
    "mode-de+adaptive",
]


def errors_of(function, n_var, instance):
    """A vectorized function that gives the distance to the optimal value, and the list of all that it gave."""
    problem, seen = cocoex.BareProblem("bbob", function, n_var, instance), []

    def evaluate(x):
        values = np.array([problem(row) for row in x])
        seen.extend(values - problem.best_value())
        return values[:, None]

    return evaluate, seen


def hybrid(function, n_var, instance, budgets, algorithms="hybrid"):
    """The least error within each budget. Sizes follow the budget, so each is a run of its own."""
    found = []
    for budget in budgets:
        evaluate, seen = errors_of(function, n_var, instance)
        problem = islands.Problem(evaluate, [(-BOUND, BOUND)] * n_var, 1, vectorized=True)
        islands.optimize(
            problem, algorithms, evaluations=budget, seed=instance, engine="inline", progress=False
        )
        found.append(min(seen))
    return np.maximum(found, FLOOR)


def de(function, n_var, instance, budgets, **settings):
    evaluate, seen = errors_of(function, n_var, instance)

    class Bbob(Problem):
        def _evaluate(self, x, out):
            out["F"] = evaluate(x)

    problem = Bbob(n_var=n_var, n_obj=1, xl=-BOUND, xu=BOUND)
    minimize(problem, DE(**settings), ("n_eval", max(budgets)), seed=instance)
    return np.maximum([min(seen[:budget]) for budget in budgets], FLOOR)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--functions", type=int, nargs="+", default=FUNCTIONS)
    parser.add_argument("--variables", type=int, default=10)
    offer_writing(parser, PAGE)
    given = parser.parse_args()

    def medians(run, budgets=BUDGETS, **settings):
        errors = [
            [run(function, given.variables, instance, budgets, **settings) for instance in INSTANCES]
            for function in given.functions
        ]
        return np.median(errors, axis=1)

    ours, best = medians(hybrid), np.min([medians(de, **settings) for settings in PEERS], axis=0)
    ablated = medians(hybrid, BUDGETS[-1:], algorithms=WITHOUT_COVARIANCE)
    header = [f"{name}, {budget:,}" for budget in BUDGETS for name in ("Hybrid", "DE")]
    header.append(f"Without `covariance`, {BUDGETS[-1]:,}")
    errors = np.hstack([np.dstack([ours, best]).reshape(len(ours), -1), ablated])
    rows = [
        [f"f{number}", *(f"{error:.2g}" for error in row)]
        for number, row in zip(given.functions, errors, strict=True)
    ]
    publish(PAGE, "errors", table(["Function", *header], rows), given.write)


if __name__ == "__main__":
    main()
