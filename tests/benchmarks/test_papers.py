"""The papers' tables: their study files, and the rules that call a figure reached or missed."""

import re
import tomllib
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import islands
from islands.algorithms.mode_de import Mode, ModeDe
from islands.study.lineup import line_up

ROOT = Path(__file__).parents[2]


@pytest.fixture
def papers(import_benchmark):
    return lambda name: import_benchmark(f"papers.{name}")


def scores(indicator, samples):
    return [
        {"problem": problem, "contender": contender, "run": run, indicator: value}
        for (problem, contender), values in samples.items()
        for run, value in enumerate(values)
    ]


def marks(text):
    return re.findall(r"\((.+)\) \|", text)


@pytest.mark.parametrize(
    ("paper", "cases"), [("mode-ld-ss", 9), ("mcde", 26), ("idmea", 18), ("mode-de", 19)]
)
def test_every_published_figure_has_a_problem_and_a_place_in_the_docs(papers, import_benchmark, paper, cases):
    study = tomllib.loads((ROOT / "benchmarks/papers" / f"{paper}.toml").read_text())
    names = [problem["name"] for problem in study["problems"]]
    assert len(names) == cases
    assert set(names) == {row["problem"] for row in papers("tables").published(paper)}
    fill = import_benchmark("markdown").fill
    page = (ROOT / "docs/benchmarks/papers.md").read_text(encoding="utf-8")
    assert fill(fill(page, paper, "first"), paper, r"\1") == fill(page, paper, r"\1") != page


@pytest.mark.parametrize(
    ("mean", "std", "ours", "result"),
    [
        (1, 0.001, 0.991, "agrees"),
        (1, 0.001, 0.989, "**worse**"),
        (1, 0.001, 1.011, "better"),
        (1, 0.1, 0.81, "agrees"),
        (1, 0.1, 0.79, "**worse**"),
        (1, 0.1, float("nan"), "**worse**"),
        (0, 0, 0, "not judged"),
    ],
)
def test_hypervolume_agrees_within_a_percent_or_two_sigma(papers, mean, std, ours, result):
    runs = scores("hypervolume", {("P", "A"): [ours - 0.1, ours + 0.1]})
    text = papers("tables").hypervolume_table(runs, [{"problem": "P", "mean": mean, "std": std}])
    assert marks(text) == ([] if result == "agrees" else [result])
    assert f"Of {mean} figures: {int(result == 'agrees')} agree" in text


@pytest.mark.parametrize(
    ("ours", "result"), [(0.84, "better"), (0.86, "agrees"), (1.14, "agrees"), (1.16, "**worse**")]
)
def test_igd_agrees_within_fifteen_percent(papers, ours, result):
    runs = scores("igd", {("P", "IDMEA"): [ours], ("P", "DMEA"): [9.0]})
    text = papers("tables").igd_table(runs, [{"problem": "P", "IDMEA": 1, "DMEA": 9}])
    assert marks(text) == ([] if result == "agrees" else [result])
    assert f"{int(result == 'agrees')} agree" in text


def test_a_difference_recurs_only_if_it_is_significant_and_points_the_same_way(papers):
    low, high, near = [1, 2, 3], [11, 12, 13], [2, 3, 4]
    pairs = {"same": (low, high), "reversed": (high, low), "unclear": (near, low)}
    samples = {
        (problem, f"{name}-2"): sample
        for problem, pair in pairs.items()
        for name, sample in zip(("MODE-DE", "MODE"), pair, strict=True)
    }
    row = {"table": "2", "MODE-DE": 3, "best": 3, "worst": 4, "MODE": 9, "t_test": -1, "wilcoxon_p": ""}
    rows = [row | {"problem": p} for p in pairs] + [row | {"problem": "not run", "t_test": 0}]
    text = papers("tables").r2_table(scores("r2_cec2007", samples), rows)
    assert "1 of the paper's 3 significant differences recur; MODE wins 1." in text
    assert "in 1 rows, better in 1 and worse in 1." in text


def test_repeated_results_give_the_p_values_of_all_their_orders(papers):
    expected = {
        f"{mannwhitneyu(np.repeat(a, 6), np.repeat(np.setdiff1d(range(6), a), 6)).pvalue:.2e}"
        for a in combinations(range(6), 3)
    }
    assert papers("tables").p_values_of_repeats(3, 6) == expected


def test_mode_des_studies_hold_the_seventeen_claimed_rows(papers):
    parts = papers("studies").studies("mode-de")
    plans = [line_up(study.pop("problems"), study).plan for _, study in parts]
    assert [(plan.runs, len(plan.cases), plan.contenders) for plan in plans] == [
        (30, 8, ["MODE-DE-2", "MODE-2"]),
        (30, 9, ["MODE-DE-3", "MODE-3"]),
    ]
    for case in plans[0].cases + plans[1].cases:
        sizes = {each["algorithms"][0]["archive"] for each in case.contenders.values()}
        assert sizes == {{2: 100, 3: 150, 5: 800}[case.n_obj]}


def test_each_control_leaves_its_algorithm_only_where_it_should(papers):
    controls = papers("mode_de_controls")

    def front(kind, evaluations):
        options = {"evaluations": evaluations, "seed": 1, "engine": "inline"}
        return islands.optimize("wfg8", kind(100, archive=150), **options).islands[0].f.tolist()

    assert front(controls.WithoutLongSteps, 5_000) == front(ModeDe, 5_000)
    assert front(controls.WithoutLongSteps, 6_000) != front(ModeDe, 6_000)
    assert front(controls.ArchiveDonors, 1_000) != front(Mode, 1_000)
