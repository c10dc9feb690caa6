"""Each table of search quality, as Markdown."""

import sys

import numpy as np

from ..markdown import table
from .problems import REPORTED, groups
from .regret import FLOOR, geometric_mean
from .results import RELEASE, Results
from .studies import PARTS

GROUPS = groups(REPORTED)
GROUPS["all"] = [name for names in GROUPS.values() for name in names]
HYBRID, *ALONE = PARTS["mixed"]
PEERS = dict(zip(("NSGA-II", "SMS-EMOA"), PARTS["peers"], strict=True))
FAR = 0.25  # a regret
RECORDS = {"uf1": 0.00435, "uf2": 0.00615, "uf4": 0.02356, "uf7": 0.00444, "uf8": 0.0584}


def tables(folder):
    """By their markers' names on the page. A table that lacks runs says so."""
    results, made = Results(folder), {}
    for name, (make, needed) in _TABLES.items():
        if results.has(*needed):
            made[name] = make(results)
        else:
            print(f"Runs are missing for the table {name!r}.", file=sys.stderr)
            made[name] = "Not measured."
    return made


def _mean(results, contender, names):
    return geometric_mean([results.regret(contender, name) for name in names])


def _ratio(results, contender, rivals, names):
    """Against the strongest of the rivals on these problems."""
    return _mean(results, contender, names) / min(_mean(results, rival, names) for rival in rivals)


def _label(job):
    return job.contender.removesuffix("+adaptive") + " alone" * ("+" in job.contender)


def _seeds(results, contenders):
    least, most = (pick(map(results.seeds, contenders)) for pick in (min, max))
    return str(least) if least == most else f"{least} to {most}"


def _means(results):
    contenders = {_label(job): job for job in PARTS["mixed"]} | PEERS
    rows = [
        [label, results.seeds(job), *(f"{_mean(results, job, names):#.2g}" for names in GROUPS.values())]
        for label, job in contenders.items()
    ]
    for kind, rivals in (("island alone", ALONE), ("baseline", PEERS.values())):
        ratios = (f"**{_ratio(results, HYBRID, rivals, names):.2f}**" for names in GROUPS.values())
        rows.append([f"hybrid ÷ strongest {kind}", "", *ratios])
    header = ["regret", "seeds", *(f"{group} ({len(names)})" for group, names in GROUPS.items())]
    return table(header, rows)


def _release(results):
    names = results.names(RELEASE)
    sizes = {n: [name for name in names if f"_d{n}_" in name] for n in (5, 10, 20)}
    parts = [f"{_ratio(results, HYBRID, [RELEASE], some):.2f} with {n}" for n, some in sizes.items() if some]
    return (
        f"On {len(names)} bbob-biobj problems the hybrid has {_ratio(results, HYBRID, [RELEASE], names):.2f} of the "
        f"regret that it had at commit e8184a4 ({', '.join(parts)} variables; "
        f"{_seeds(results, [HYBRID, RELEASE])} seeds)."
    )


def _problems(results):
    rows, far, lost, picked = [], [], [], []
    for name in GROUPS["all"]:
        short = name.removesuffix(f"_i{REPORTED}")
        ours, peers = results.regret(HYBRID, name), [results.regret(job, name) for job in PEERS.values()]
        values = [ours, min(results.regret(job, name) for job in ALONE), *peers]
        cells = [f"**{value:#.2g}**" if value == min(values) < 1 else f"{value:#.2g}" for value in values]
        for column, job in enumerate(PEERS.values(), 2):
            cells[column] += f" ({results.populations[job.contender][name]})"
        rows.append([short, *cells])
        far += [short] * (min(values) > FAR)
        lost += [short] * (min(peers) < ours)
        picked.append([ours / values[1], ours / min(peers)])
    alone, peer = map(geometric_mean, np.transpose(picked))
    return (
        f"{table(['regret', 'hybrid', 'best island alone', *PEERS], rows)}\n\n"
        f"- With the best rival picked anew for each problem, the hybrid has {alone:.2f} of an island's regret and "
        f"{peer:.2f} of a baseline's.\n"
        f"- A baseline beats the hybrid on {len(lost)} of {len(rows)}: {', '.join(lost) or 'none'}.\n"
        f"- Every contender is far from the front, with a regret above {FAR}, on: {', '.join(far) or 'none'}."
    )


def _budgets(results):
    rows = []
    for part, evaluations in (("short", "2,000"), ("long", "100,000")):
        if results.has(*PARTS[part]):
            hybrid, *alone = PARTS[part]
            names = results.names(hybrid)
            means = [f"{_mean(results, job, names):#.2g}" for job in PARTS[part]]
            ratio = f"**{_ratio(results, hybrid, alone, names):.2f}**"
            rows.append([evaluations, len(names), _seeds(results, PARTS[part]), *means, ratio])
    return table(
        ["evaluations", "problems", "seeds", *map(_label, PARTS["short"]), "hybrid ÷ strongest"], rows
    )


def _medians(study):
    return dict(zip(study.problems, study.summary["median"].to_pylist(), strict=True))


def _core(results):
    ours, theirs = (_medians(results.studies[job]) for job in PARTS["core"])
    ratios = {name: max(ours[name], FLOOR) / max(theirs[name], FLOOR) for name in ours}
    wins = sum(ratio < 1 for ratio in ratios.values())
    return (
        f"The hybrid's IGD+ is {geometric_mean(list(ratios.values())):.3f} of that of NSGA-II with a population of "
        f"100, and lower on {wins} of {len(ratios)} problems ({_seeds(results, PARTS['core'])} seeds)."
    )


def _records(results):
    (job,) = PARTS["cec2009"]
    study = results.studies[job]
    means = dict(zip(study.problems, study.summary["mean"].to_pylist(), strict=True))
    rows = [
        [f"hybrid, {results.seeds(job)} seeds", *(f"{means[name]:#.3g}" for name in RECORDS)],
        ["the competition's best", *RECORDS.values()],
    ]
    return table(["mean IGD", *map(str.upper, RECORDS)], rows)


def _ablation(results):
    rows = [
        [
            job.contender,
            results.seeds(job),
            *(f"{_ratio(results, job, [HYBRID], names):.2f}" for names in GROUPS.values()),
        ]
        for job in PARTS["ablation"]
        if results.has(job)
    ]
    (job,), hybrid = PARTS["long-ablation"], PARTS["long"][0]
    if results.has(job, hybrid):
        shared = [[name for name in names if name in results.names(job)] for names in GROUPS.values()]
        ratios = (f"{_ratio(results, job, [hybrid], names):.2f}" for names in shared)
        rows.append([f"{job.contender}, the long runs", _seeds(results, [job, hybrid]), *ratios])
    return table(["regret ÷ the hybrid's", "seeds", *GROUPS], rows)


_TABLES = {
    "means": (_means, [*PARTS["mixed"], *PEERS.values()]),
    "release": (_release, [HYBRID, RELEASE]),
    "budgets": (_budgets, PARTS["short"]),
    "ablation": (_ablation, [HYBRID, PARTS["ablation"][0]]),
    "core": (_core, PARTS["core"]),
    "cec2009": (_records, PARTS["cec2009"]),
    "problems": (_problems, [*PARTS["mixed"], *PEERS.values()]),
}
