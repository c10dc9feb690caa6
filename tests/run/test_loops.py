"""Both loops with every kind of function, judged by what the user's function saw."""

import numpy as np
import pytest

import islands
from islands import InputError, Migration, Problem, RunError
from islands.problems import get_problem

MODES = pytest.mark.parametrize("mode", ["sync", "async"])


def run(problem, algorithms="hybrid", **options):
    return islands.optimize(
        problem, algorithms, **{"engine": "inline", "seed": 1, "progress": False} | options
    )


def convex(x):
    return x[0], (1 - x[0]) ** 2 + x[1] ** 2


def counted(function=convex, *, vectorized=False, **options):
    """A problem, and the list of every design that it is called with."""
    seen = []

    def one(x):
        seen.append(tuple(x))
        return function(x)

    def many(x):
        return np.array([one(row) for row in x])

    return Problem(many if vectorized else one, [(0, 1)] * 3, 2, vectorized=vectorized, **options), seen


@MODES
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(("budget", "every"), [(1, 1), (3, 4), (101, 1), (997, 7)])
def test_the_function_is_called_exactly_as_often_as_asked(mode, vectorized, budget, every):
    problem, seen = counted(vectorized=vectorized)
    result = run(problem, evaluations=budget, migration=Migration(every, mode=mode))
    assert len(seen) == len(set(seen)) == result.n_evaluations == budget
    assert result.stop_reason == "evaluations"
    assert {tuple(x) for x in result.x} <= set(seen)
    assert sum(result.metrics["island_evaluations"].to_pylist()[-4:]) == budget


def test_an_interrupt_keeps_the_quick_calls_before_it():
    sizes = []

    def interrupted_in_the_third_call(x):
        if len(sizes) == 2:
            raise KeyboardInterrupt
        sizes.append(len(x))
        return convex(x.T)

    with pytest.raises(KeyboardInterrupt) as stopped:
        run(Problem(interrupted_in_the_third_call, [(0, 1)] * 2, 2, vectorized=True))
    assert stopped.value.result.n_evaluations == sum(sizes)


@MODES
@pytest.mark.parametrize("budget", [1, 1234])
def test_a_built_in_problem_numbers_every_call_once(mode, budget, tmp_path):
    result = run("zdt1", evaluations=budget, migration=Migration(5, mode=mode), out=tmp_path)
    assert result.history["evaluation"].to_pylist() == list(range(budget))


@pytest.mark.parametrize("every", [1, 6])
@pytest.mark.parametrize("name", ["zdt1", "welded_beam"])
def test_every_kind_of_function_finds_the_same_front(name, every):
    builtin = get_problem(name)
    shape = (list(zip(builtin.lower, builtin.upper, strict=True)), builtin.n_obj, builtin.n_constr)
    options = {"evaluations": 1501, "migration": Migration(every)}
    results = [
        run(builtin, **options),
        run(Problem(builtin.function, *shape, vectorized=True, cache=False), **options),
        run(Problem(lambda x: builtin.function(x[None])[0], *shape, cache=False), **options),
    ]
    for result in results[1:]:
        np.testing.assert_array_equal(result.x, results[0].x)
        np.testing.assert_array_equal(result.islands[2].f, results[0].islands[2].f)
        assert result.front["evaluation"] == results[0].front["evaluation"]


@MODES
def test_a_third_of_the_space_failing_gives_a_good_front_and_a_true_count(mode, caplog):
    def patchy(x):
        if x[2] > 5 / 6:
            raise ValueError("no mesh")
        return (np.nan, 0) if x[2] < 1 / 6 else convex(x)

    problem, seen = counted(patchy)
    result = run(problem, evaluations=2000, migration=Migration(mode=mode), progress=None)
    third = np.array(seen)[:, 2]
    counts = dict(zip(*result.failures.select(["kind", "count"]).to_pydict().values(), strict=True))
    assert counts == {"exception": (third > 5 / 6).sum(), "not finite": (third < 1 / 6).sum()}
    assert result.n_failed == sum(counts.values())
    assert np.median(result.f[:, 1] - (1 - result.f[:, 0]) ** 2) < 0.002
    assert f"{result.n_failed} of 2000 evaluations failed" in caplog.text


@MODES
def test_retries_are_calls_within_the_budget(mode):
    def flaky(x):
        if x[2] > 0.8 or (x[2] < 0.2 and seen.count(tuple(x)) == 1):
            raise OSError("licence server")
        return convex(x)

    problem, seen = counted(flaky)
    run(problem, evaluations=600, retries=2, migration=Migration(mode=mode))
    assert len(seen) == 600
    early = set(seen[:200])
    assert {seen.count(x) for x in early if x[2] > 0.8} == {3}
    assert {seen.count(x) for x in early if x[2] < 0.2} == {2}
    assert {seen.count(x) for x in early if 0.2 <= x[2] <= 0.8} == {1}


@MODES
@pytest.mark.parametrize(("budget", "calls"), [(1000, 20), (5, 5)])
def test_a_function_that_always_fails_stops_at_once_with_its_traceback(mode, budget, calls):
    problem, seen = counted(lambda x: {}["stifness"])
    with pytest.raises(RunError, match=r"(?s)All of the first.*KeyError.*test_loops\.py"):
        run(problem, evaluations=budget, retries=3, migration=Migration(mode=mode))
    assert len(seen) == calls


def test_one_early_success_shows_that_the_failures_are_no_bug():
    problem, seen = counted(lambda x: convex(x) if len(seen) == 20 else None)
    assert run(problem, evaluations=60).n_failed == 59


def test_a_tiny_space_that_only_fails_is_a_bug_too():
    with pytest.raises(RunError, match="All of the first 3 evaluations"):
        run(Problem(lambda design: 1 / 0, {"n": islands.Integer(1, 3)}, 2))


def test_a_wrong_shape_is_bad_input_at_the_first_call():
    problem, seen = counted(lambda x: (1, 2, 3))
    with pytest.raises(InputError, match="3"):
        run(problem)
    assert len(seen) == 1


def test_a_failing_setup_ends_the_run():
    def setup():
        raise FileNotFoundError("model.bin")

    with pytest.raises(RunError, match=r"could not be set up.*model\.bin"):
        run(Problem(lambda x, model: convex(x), [(0, 1)] * 2, 2, setup=setup))


@MODES
def test_a_used_up_space_ends_the_run_with_the_whole_front(mode):
    seen = []

    def grid(design):
        seen.append((design["a"], design["b"]))
        return design["a"] + design["b"], 12 - design["a"]

    problem = Problem(grid, {"a": islands.Integer(1, 12), "b": islands.Integer(0, 10)}, 2)
    result = run(problem, migration=Migration(3, mode=mode))
    assert len(seen) == len(set(seen)) == result.n_evaluations == 132
    assert result.stop_reason == "exhausted"
    assert result.x.tolist() == [[a, 0] for a in range(1, 13)]


def test_without_the_cache_designs_repeat():
    problem = Problem(
        lambda design: (design["a"], -design["a"]), {"a": islands.Integer(1, 4)}, 2, cache=False
    )
    assert run(problem, evaluations=200).n_evaluations == 200


@MODES
def test_a_warm_start_pays_only_for_designs_without_values(mode):
    problem, seen = counted()
    initial = [{"x1": 0.5, "x2": 0, "x3": 0.5, "f1": -1, "f2": 5}, {"x1": 1, "x2": 0, "x3": 0.25}]
    result = run(problem, evaluations=40, initial=initial, migration=Migration(mode=mode))
    assert len(seen) == 40
    assert seen[0] == (1, 0, 0.25)
    assert (0.5, 0, 0.5) not in seen
    rows = result.front.to_pylist()
    assert (rows[0]["f1"], rows[0]["algorithm"], rows[0]["evaluation"]) == (-1, "initial", -1)
    assert (rows[-1]["f2"], rows[-1]["algorithm"], rows[-1]["evaluation"]) == (0, "initial", 0)


def test_a_warm_start_larger_than_the_budget_says_so(capsys):
    problem, seen = counted()
    designs = np.random.default_rng(0).random((9, 3))
    run(problem, evaluations=4, initial=designs)
    assert seen == [tuple(row) for row in designs[:4]]
    assert "9 designs without values, but the budget is 4" in capsys.readouterr().err


def test_a_warm_start_from_a_run_directory_goes_on_from_its_front(tmp_path):
    first = run("zdt1", evaluations=5000, out=tmp_path)
    cold, warm = (run("zdt1", evaluations=300, seed=2, initial=initial) for initial in (None, tmp_path))
    volume = [islands.indicators.hypervolume(result.f, [1.1, 7]) for result in (cold, first, warm)]
    assert volume[0] < volume[1] <= volume[2] + 1e-3


def test_a_timeout_costs_the_hung_evaluation_alone():
    def hanging(x):
        import time

        time.sleep(600 if x[0] == 1 else 0)
        return x[0], 1 - x[0]

    result = run(Problem(hanging, [(0, 1)], 2), evaluations=3, timeout=1, initial=[[0.0], [1.0], [0.5]])
    assert result.failures["kind"].to_pylist() == ["timeout"]
    assert result.x.tolist() == [[0], [0.5]]
