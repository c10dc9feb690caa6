"""The published regrets rest on this code."""

import numpy as np
import pytest


@pytest.fixture
def few(import_benchmark):
    return lambda name: import_benchmark(f"few_evaluations.{name}")


def test_regret_counts_feasible_designs_alone(few):
    front, regret = few("regret").front, few("regret").regret
    best = np.array([[10.0, 4.0], [15.0, 3.0], [20.0, 2.0]])
    values = np.array([[15, 3, 0], [16, 3.5, -1], [10, 2, 0.1], [np.nan] * 3, [1e9, 0, -1]])
    assert regret(front(values, 2), best) == pytest.approx(1 - 0.36 / 0.46)
    assert regret(front(values[2:], 2), best) == 1
    assert regret(best, best) == 1e-4


def test_a_noisy_run_is_scored_by_its_values_without_noise(few):
    case = few("sets").TUNING["noisy_bowls"]()
    run = few("runs").run(case, 50, 1, surrogate=False)
    assert np.array_equal(run.f, case.exact(run.x))
    assert (case.measured(run.x, run.f) != run.f).all()
