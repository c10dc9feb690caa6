"""The published tables rest on this code."""

import numpy as np
import pytest

from islands.study.lineup import line_up

pytest.importorskip("cocoex")


@pytest.fixture
def quality(import_benchmark):
    return lambda name: import_benchmark(f"quality.{name}")


def test_the_study_files_hold_the_reported_problems(quality):
    problems, folder = quality("problems"), quality("studies").HERE
    mixed = [name for names in problems.groups(problems.REPORTED).values() for name in names]
    for file, names in {"mixed": mixed, "long": mixed[::4]}.items():
        assert list(line_up(folder / f"{file}.toml", {}).problems) == names
    assert quality("studies").read("ablation")["problems"] == quality("studies").read("mixed")["problems"]


@pytest.mark.parametrize("family", ["zdt1", "dtlz3"])
def test_a_warp_moves_the_optimum_inside_and_off_the_centre_and_keeps_the_front(quality, family):
    problem = quality("problems").get(f"warped_{family}_i1")
    centre = problem.function.centre
    assert (np.abs(centre - 0.5) >= 0.1).all() and (np.abs(centre - 0.5) <= 0.3).all()
    x = np.tile(centre, (50, 1))
    x[:, 0] = np.linspace(0, 1, 50)
    f = problem.evaluate(x)
    assert (np.sqrt(f[:, 0]) + f[:, 1] if family == "zdt1" else np.linalg.norm(f, axis=1)) == pytest.approx(1)
    steps = np.diff(problem.function.designs(x)[:, 0])
    assert (steps > 0).all() and steps.sum() == pytest.approx(1)


def test_the_greedy_front_is_close_to_the_relaxed_optimum(quality):
    from scipy.optimize import linprog

    knapsack = quality("problems").get("knapsack_i1").function
    bound = linprog(-knapsack.profits.sum(axis=1), [knapsack.weights], [knapsack.capacity], bounds=(0, 1)).fun
    assert bound <= knapsack.greedy_front().sum(axis=1).min() < 0.998 * bound


def test_regret_is_the_missed_share_of_the_pooled_hypervolume(quality):
    stretch = np.array([1e6, 1e-3])
    ends, middle = np.array([[0.0, 1], [1, 0]]) * stretch + 5, np.array([[0.5, 0.5], [3, 3]]) * stretch + 5
    known = quality("regret").BestKnown([ends, middle])
    assert [known.regret(f) for f in (ends, middle, ends[:0])] == pytest.approx([0.25 / 0.46, 0.1 / 0.46, 1])
    assert known.regret(np.vstack([ends, middle])) == 1e-4


def test_the_estimate_for_five_objectives_is_near_the_exact_regret(quality):
    import moocore

    points = np.random.default_rng(0).dirichlet(np.ones(5), 400)
    front = np.vstack([np.eye(5), points])
    some, whole = (moocore.hypervolume(f, ref=np.full(5, 1.1)) for f in (front[:200], front))
    assert quality("regret").BestKnown([front]).regret(front[:200]) == pytest.approx(
        1 - some / whole, rel=0.1
    )


def test_the_page_has_a_place_for_every_table(quality, import_benchmark, tmp_path):
    markdown = import_benchmark("markdown")
    page, names = (
        (markdown.PAGES / "quality.md").read_text(encoding="utf-8"),
        quality("tables").tables(tmp_path),
    )
    assert names and all("a new table" in markdown.fill(page, name, "a new table") for name in names)
