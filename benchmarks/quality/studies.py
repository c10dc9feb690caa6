"""Runs the study files through `islands.compare`, each contender into a directory of its own.

So one contender can be run again without the others, and several can run side by side.
"""

import re
import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np

import islands
from islands.algorithms.catalog import HYBRID

from .regret import BestKnown

HERE = Path(__file__).parent
PEERS = ("nsga2", "sms-emoa")
POPULATIONS = (20, 50, 100)
CHOOSING_RUNS = 3


def read(file):
    return tomllib.loads((HERE / f"{file}.toml").read_text())


def contenders(file):
    return [each if isinstance(each, str) else each["name"] for each in read(file)["contenders"]]


class Job(NamedTuple):
    """One contender of a study file. None keeps what the file says."""

    file: str
    contender: str
    evaluations: int | None = None
    runs: int | None = None

    @property
    def is_peer(self):
        return self.contender.startswith(PEERS)

    def path(self, folder):
        budget = self.evaluations or read(self.file)["evaluations"]
        return Path(folder) / f"{self.file}-{budget}" / re.sub(r"[^\w+-]", "-", self.contender)

    def load(self, folder):
        """Its study, or None if that has not finished one run on every problem."""
        path = self.path(folder)
        study = islands.load_study(path) if (path / "study.json").exists() else None
        return study if study is not None and study.analysis.rounds else None

    def run(self, folder, most_runs=None):
        """Make the runs that are missing."""
        terms, path = read(self.file), self.path(folder)
        runs = min(self.runs or terms["runs"], most_runs or terms["runs"])
        if (path / "study.json").exists():
            stored = islands.load_study(path)
            if stored.analysis.rounds >= runs:
                return
            runs = max(runs, stored.analysis.plan.runs)
        problems = HERE / f"{self.file}.toml"
        if self.contender in PEERS:
            problems = [
                {
                    "problem": str(HERE / spec) if ".py:" in spec else spec,
                    "settings": {self.contender: {"population": population}},
                }
                for spec, population in zip(
                    terms["problems"], chosen(folder)[self.contender].values(), strict=True
                )
            ]
        islands.compare(
            problems,
            [self.contender],
            evaluations=self.evaluations or terms["evaluations"],
            runs=runs,
            front=terms.get("front"),
            indicators=terms["indicators"],
            engine="inline",
            out=path,
            report=False,
            progress=False,
        )


def fronts(study):
    """By problem, a front per run."""
    (contender,), runs = study.contenders, range(study.analysis.rounds)
    return {name: [study.front(name, contender, run) for run in runs] for name in study.problems}


def sized(peer, population):
    return Job("mixed", f"{peer}-{population}", runs=CHOOSING_RUNS)


def chosen(folder, finished=True):
    """Each peer's best population on each problem, by the median regret among the runs that are made to choose."""
    studies = {(peer, size): sized(peer, size).load(folder) for peer in PEERS for size in POPULATIONS}
    if not all(
        study and (study.analysis.rounds >= CHOOSING_RUNS or not finished) for study in studies.values()
    ):
        raise SystemExit("The peers' populations are not chosen yet. Run the part `populations` first.")
    found = {key: fronts(study) for key, study in studies.items()}
    best = {peer: {} for peer in PEERS}
    for name in found[PEERS[0], POPULATIONS[0]]:
        known = BestKnown([f for runs in found.values() for f in runs[name]])
        for peer in PEERS:
            medians = [np.median([known.regret(f) for f in found[peer, size][name]]) for size in POPULATIONS]
            best[peer][name] = POPULATIONS[np.argmin(medians)]
    return best


OURS = ("hybrid", *HYBRID)
PARTS = {
    "mixed": [Job("mixed", name) for name in OURS],
    "short": [Job("mixed", name, 2_000) for name in OURS],
    "long": [Job("long", name) for name in OURS],
    "core": [Job("core", name) for name in contenders("core")],
    "cec2009": [Job("cec2009", "hybrid")],
    "ablation": [Job("ablation", name) for name in contenders("ablation")],
    "long-ablation": [Job("long", "without covariance")],
    "populations": [sized(peer, size) for peer in PEERS for size in POPULATIONS],
    "peers": [Job("mixed", peer, runs=read("mixed")["runs"] - CHOOSING_RUNS) for peer in PEERS],
}
