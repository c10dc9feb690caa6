"""The time to a good front rests on this code."""

import math

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from islands.problems import get_problem

pytest.importorskip("pygmo")


@pytest.fixture
def speed(import_benchmark):
    return lambda name: import_benchmark(f"speed.{name}")


def test_a_lead_is_the_ratio_of_the_times_to_the_baselines_final_regret(speed):
    good_front, count = speed("good_front"), np.arange(1, 1001)
    best = good_front.BestKnown([np.array([[0.0, 1], [1, 0], [0.1, 0.1]])])

    def course(own_seconds, improvements):
        f = np.full((1000, 2), 9.0)
        for evaluation, value in improvements.items():
            f[evaluation - 1] = value
        return good_front.Course(speed("contenders").Trace(f, own_seconds * count, count), best)

    baseline, quick = course(1.0, {100: 0.9, 800: 0.5}), course(2.0, {50: 0.6, 200: 0.5, 300: 0.2})
    assert quick.lead_over(baseline, 0.0) == 800 / 400
    assert quick.lead_over(baseline, 3.0) == 800 * 4 / (200 * 5)
    assert baseline.seconds_to(quick.final, 0.0) == math.inf and baseline.lead_over(quick, 0.0) == 0
    lost = course(1.0, {})
    assert quick.lead_over(lost, 0.0) == 1000 / 100 and lost.lead_over(lost, 0.0) == 0


@pytest.mark.parametrize(
    ("label", "call"),
    [("pygmo NSGA-II", 32), ("pygmo MOEA/D", 1), ("fcmaes MODE", 32), ("pymoo NSGA-II", 32)],
)
def test_a_baseline_gets_its_whole_budget_and_pays_for_whole_calls(speed, label, call):
    pytest.importorskip(label.split()[0])
    contenders = speed("contenders")
    run = contenders.trace(contenders.BASELINES[label], get_problem("zdt1:n_var=5"), 32, 320, 1)
    assert run.f.shape == (320, 2)
    assert_array_equal(run.made[-32:], np.ceil(np.arange(289, 321) / call) * call)


def test_a_run_that_compiles_is_not_the_one_that_is_timed(speed):
    doubled, runs = numba.njit(lambda x: 2 * x), []

    def contender(function, lower, *_):
        runs.append(doubled(1))
        function(lower[None])

    speed("contenders").trace(contender, get_problem("zdt1"), None, 1, 0)
    assert runs == [2, 2]


def test_the_page_has_a_place_for_every_part(speed, import_benchmark):
    command, markdown = speed("__main__"), import_benchmark("markdown")
    page = (markdown.PAGES / command.PAGE).read_text(encoding="utf-8")
    for name in ("machine", "populations", *command.PARTS):
        assert "\na table\n" in markdown.fill(page, name, "a table")
