"""Our scores beside the published figures. Each table takes a study's scores and a paper's rows."""

import csv
from collections import Counter
from pathlib import Path

import numpy as np

from islands.study.analysis.statistics import rank_sum, t_test

from ..markdown import table

HYPERVOLUME_SHARE, HYPERVOLUME_SIGMAS = 0.01, 2
IGD_SHARE = 0.15
LEVEL = 0.05
WINNERS = {-1: "MODE-DE", 0: "neither", 1: "MODE"}
AGREES, BETTER, WORSE, EMPTY = "agrees", "better", "**worse**", "not judged"
CONTROLS = ("WFG1 (3)", "WFG8 (3)", "WFG1 (5)")


def published(paper):
    path = Path(__file__).parent / "published" / f"{paper.removesuffix('-controls')}.csv"
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def claimed(rows, number):
    """The rows of one of MODE-DE's tables in which the paper's t-test finds a difference."""
    return [row for row in rows if row["table"] == number and int(row["t_test"])]


def hypervolume_table(scores, rows):
    lines, results = [], Counter()
    for row in rows:
        ours = _sample(scores, "hypervolume", row["problem"])
        mean, std = float(row["mean"]), float(row["std"])
        margin = max(HYPERVOLUME_SHARE * mean, HYPERVOLUME_SIGMAS * std)
        # No result can be worse than a hypervolume of 0.
        result = _result(-ours.mean(), -mean - margin, -mean + margin) if mean else EMPTY
        results[result] += 1
        lines.append([row["problem"], f"{mean:.4f} ± {std:.4f}", _marked(_spread(ours, ".4f"), result)])
    return _judged(["Problem", "Paper", "Ours"], lines, results, scores)


def igd_table(scores, rows):
    lines, results = [], Counter()
    for row in rows:
        ours, baseline = (_sample(scores, "igd", row["problem"], name) for name in ("IDMEA", "DMEA"))
        mean = float(row["IDMEA"])
        result = _result(ours.mean(), (1 - IGD_SHARE) * mean, (1 + IGD_SHARE) * mean)
        results[result] += 1
        figures = [f"{mean:.4f}", _marked(_spread(ours, ".4f"), result)]
        lines.append([row["problem"], *figures, f"{float(row['DMEA']):.4f}", _spread(baseline, ".4f")])
    header = ["Problem", "IDMEA, paper", "IDMEA, ours", "DMEA, paper", "DMEA, ours"]
    return _judged(header, lines, results, scores)


def r2_table(scores, rows):
    lines, recurring, places = [], 0, Counter()
    for row in claimed(rows, "2") + claimed(rows, "3"):
        enhanced, plain = (
            _sample(scores, "r2_cec2007", row["problem"], f"{name}-{row['table']}")
            for name in ("MODE-DE", "MODE")
        )
        p = t_test(enhanced, plain)
        winner = 0 if p is None or p >= LEVEL else int(np.sign(enhanced.mean() - plain.mean()))
        recurring += winner == int(row["t_test"])
        # Judged at the paper's three digits, since its best and worst run can be one printed number.
        mean = f"{enhanced.mean():.2e}"
        place = _result(float(mean), float(row["best"]), float(row["worst"]))
        places[place] += 1
        figures = [f"{row['MODE-DE']} ({row['best']} to {row['worst']})", _marked(mean, place)]
        figures += [row["MODE"], f"{plain.mean():.2e}"]
        lines.append([f"{row['problem']}, Table {row['table']}", *figures, WINNERS[winner]])
    header = ["Problem", "MODE-DE, paper (best to worst)", "MODE-DE, ours"]
    header += ["MODE, paper", "MODE, ours", "Winner here"]
    winners = Counter(line[-1] for line in lines)
    summary = (
        f"{_runs(scores)} runs: {recurring} of the paper's {len(lines)} significant differences recur; "
        f"MODE wins {winners['MODE']}. Our MODE-DE's mean is within the paper's best and worst run in "
        f"{places[AGREES]} rows, better in {places[BETTER]} and worse in {places[WORSE]}."
    )
    repeated = p_values_of_repeats(5, 6)
    note = (
        f"Five results that are each counted six times allow only {len(repeated)} Wilcoxon p-values. "
        f"Of the paper's {len(rows)}, {sum(row['wilcoxon_p'] in repeated for row in rows)} equal one of these "
        "to three digits."
    )
    return f"{summary}\n\n{table(header, lines)}\n\n{note}"


def p_values_of_repeats(distinct, times):
    """The rank-sum test's p-values, as printed, for two samples of `distinct` results, each held `times` times."""
    first = np.arange(distinct) + 0.5
    # The second sample wins `wins` of the pairs. Its small offsets keep its own results apart.
    seconds = (
        (wins + np.arange(distinct)) // distinct + np.arange(distinct) / (4 * distinct)
        for wins in range(distinct**2 + 1)
    )
    return {f"{rank_sum(first.repeat(times), second.repeat(times)):.2e}" for second in seconds}


def controls_table(scores, rows):
    variants = {
        "MODE-DE": "MODE-DE-2",
        "MODE-DE, long steps thrown away": "WithoutLongSteps",
        "MODE": "MODE-2",
        "MODE, donors from the archive too": "ArchiveDonors",
    }
    printed = {row["problem"]: row for row in rows if row["table"] == "2"}
    lines = [[f"{name}, paper", *(printed[p][name] for p in CONTROLS)] for name in ("MODE-DE", "MODE")]
    for label, name in variants.items():
        lines.append([label, *(_spread(_sample(scores, "r2_cec2007", p, name), ".2e") for p in CONTROLS)])
    return f"{_runs(scores)} runs, with Table 2's settings.\n\n{table(['Variant', *CONTROLS], lines)}"


def _sample(scores, indicator, problem, contender=None):
    runs = [run for run in scores if run["problem"] == problem and contender in (None, run["contender"])]
    return np.array([run[indicator] for run in runs], dtype=float)


def _runs(scores):
    return len({run["run"] for run in scores})


def _spread(sample, form):
    return f"{sample.mean():{form}}" + (f" ± {sample.std(ddof=1):{form}}" if len(sample) > 1 else "")


def _result(cost, low, high):
    """A cost that is not a number is worse."""
    return BETTER if cost < low else AGREES if cost <= high else WORSE


def _marked(figure, result):
    return figure if result == AGREES else f"{figure} ({result})"


def _judged(header, lines, count, scores):
    summary = (
        f"{_runs(scores)} runs. Of {len(lines) - count[EMPTY]} figures: {count[AGREES]} agree, "
        f"{count[BETTER]} better, {count[WORSE]} worse."
    )
    return f"{summary}\n\n{table(header, lines)}"


TABLES = {
    "mode-ld-ss": hypervolume_table,
    "mcde": hypervolume_table,
    "idmea": igd_table,
    "mode-de": r2_table,
    "mode-de-controls": controls_table,
}
