"""Each library's run on a function of a matrix of designs, with default settings but for the population.

A contender takes (function, lower, upper, n_obj, population, evaluations, seed). The baselines make whole generations.
"""

import math
import time
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
import pygmo
from numba.core.event import install_recorder
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize
from scipy.optimize import Bounds

import islands

PYGMO, MOEAD, FCMAES, PYMOO = "pygmo NSGA-II", "pygmo MOEA/D", "fcmaes MODE", "pymoo NSGA-II"


def run_hybrid(function, lower, upper, n_obj, population, evaluations, seed):
    """As a user's function, so with the checks of its values and the memory of designs. It sizes itself."""
    problem = islands.Problem(function, list(zip(lower, upper, strict=True)), n_obj, vectorized=True)
    islands.optimize(problem, evaluations=evaluations, seed=seed, engine="inline", progress=False)


def evolve(name, task, population, evaluations, seed):
    """Run pygmo's "nsga2" or "moead" on a pygmo problem, and return the evaluations made."""
    task, options = pygmo.problem(task), {}
    if name == "moead":
        # Its default weights need the size of a lattice, of which many objectives have too few.
        if (n_obj := task.get_nobj()) > 3:
            options["weight_generation"] = "low discrepancy"
        else:
            sizes = (math.comb(divisions + n_obj - 1, n_obj - 1) for divisions in count(1))
            population = next(size for size in sizes if size >= population)
    algorithm = getattr(pygmo, name)(gen=evaluations // population - 1, seed=seed, **options)
    if name == "nsga2" and task.has_batch_fitness():
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    return (
        pygmo.algorithm(algorithm).evolve(pygmo.population(task, population, seed=seed)).problem.get_fevals()
    )


def run_pygmo(name, function, lower, upper, n_obj, population, evaluations, seed):
    class Task:
        def fitness(self, x):
            return function(x[None])[0]

        def batch_fitness(self, x):
            return function(x.reshape(-1, len(lower))).ravel()

        def get_bounds(self):
            return lower, upper

        def get_nobj(self):
            return n_obj

    evolve(name, Task(), population, evaluations, seed)


def run_fcmaes(function, lower, upper, n_obj, population, evaluations, seed):
    """The C++ MODE, through ask and tell."""
    from fcmaes.modecpp import MODE_C

    mode = MODE_C(n_obj, 0, Bounds(lower, upper), popsize=population, rg=np.random.default_rng(seed))
    for _ in range(evaluations // population):
        mode.tell(function(np.ascontiguousarray(mode.ask())))


def run_pymoo(function, lower, upper, n_obj, population, evaluations, seed):
    class Task(PymooProblem):
        def _evaluate(self, x, out):
            out["F"] = function(x)

    task = Task(n_var=len(lower), n_obj=n_obj, xl=lower, xu=upper)
    minimize(task, NSGA2(pop_size=population), ("n_gen", evaluations // population), seed=seed)


BASELINES = {
    PYGMO: partial(run_pygmo, "nsga2"),
    MOEAD: partial(run_pygmo, "moead"),
    FCMAES: run_fcmaes,
    PYMOO: run_pymoo,
}


class Trace(NamedTuple):
    """A run's evaluations in order, and the contender's own seconds until each."""

    f: np.ndarray
    own_seconds: np.ndarray
    made: np.ndarray  # how many evaluations were paid for when this one came back, with the rest of its call


def trace(contender, problem, population, evaluations, seed):
    """Own time is what passes outside the problem's function. A run that had to compile a kernel is repeated."""
    batches, clock, inside = [], [], 0.0

    def function(x):
        nonlocal inside
        entered = time.perf_counter()
        clock.append(entered - began - inside)
        batches.append(f := problem.function(x))
        inside += time.perf_counter() - entered
        return f

    with install_recorder("numba:compile") as compiled:
        began = time.perf_counter()
        contender(function, problem.lower, problem.upper, problem.n_obj, population, evaluations, seed)
    if compiled.buffer:
        return trace(contender, problem, population, evaluations, seed)
    sizes = [len(f) for f in batches]
    return Trace(np.concatenate(batches), np.repeat(clock, sizes), np.repeat(np.cumsum(sizes), sizes))
