"""A study's answer in plain sentences. It says no more than the tests support."""

from collections.abc import Iterator, Sequence

from islands.study.analysis import statistics
from islands.study.analysis.analysis import BETTER, UNCLEAR, WORSE, Analysis
from islands.study.analysis.scoring import INDICATORS
from islands.study.plan.plan import Case, Plan
from islands.wording import counted, figure, listed

_LONGEST_LIST = 4


def verdict(analysis: Analysis) -> list[str]:
    """Paragraphs: the answer first, then each problem, then what limits the answer."""
    plan = analysis.plan
    unfinished = f"The study is unfinished: {len(analysis.records):,} of its {plan.size:,} runs are done"
    if not analysis.rounds:
        return [f"{unfinished}, too few to compare anything."]
    paragraphs = [_Finding(analysis, case).paragraph() for case in analysis.cases]
    if len(analysis.cases) > 1 and len(plan.contenders) > 1:
        paragraphs.insert(0, _overall(analysis))
    if (needed := _runs_needed(plan)) > analysis.rounds:
        paragraphs.insert(
            0,
            f"Too few runs to tell: with {counted(analysis.rounds, 'run')} each, the test cannot detect any "
            f"difference, however large. It needs at least {needed}.",
        )
    if analysis.rounds < plan.runs:
        paragraphs.append(f"{unfinished}. This rests on the first {counted(analysis.rounds, 'run')} of each.")
    return paragraphs


def _runs_needed(plan: Plan) -> int:
    if len(plan.contenders) == 1:
        return 1
    if plan.test == "t-test":
        return 2
    return statistics.fewest_runs(len(plan.contenders) - 1 if plan.correction == "holm" else 1, plan.level)


def _rivals(plan: Plan) -> tuple[list[str], bool]:
    """Whom the first contender has to beat, and whether it is a hybrid that faces single algorithms."""
    case, (first, *others) = plan.cases[0], plan.contenders
    singles = [name for name in others if case.islands(name) <= 1]
    mixed = len({island["name"] for island in case.contenders[first].get("algorithms", ())}) > 1
    return (singles, True) if mixed and singles else (others, False)


def _subject(plan: Plan, article: str = "the") -> str:
    return f"{article} hybrid" if plan.contenders[0] == "hybrid" else plan.contenders[0]


class _Finding:
    """What the deciding indicator shows on one problem."""

    def __init__(self, analysis: Analysis, case: Case) -> None:
        self._analysis, self._case, self._plan = analysis, case, analysis.plan
        self._sample = analysis.sample(case, self._plan.indicators[0])
        self._rivals, self._is_hybrid = _rivals(self._plan)
        self._ranked = [name for name in analysis.ranking(case) if name in self._sample.tests]

    @property
    def outcome(self) -> str:
        """Better than all rivals, worse than one, or neither."""
        if self._with(WORSE, self._rivals):
            return WORSE
        return UNCLEAR if self._with(UNCLEAR, self._rivals) else BETTER

    def paragraph(self) -> str:
        if self._sample.lost.all():
            sentences = [
                f"On {self._case.name}, no run found a feasible design: there is nothing to compare."
            ]
        elif self._rivals:
            sentences = [*self._comparison(), *self._losses()]
        else:
            first = self._plan.contenders[0]
            sentences = [f"On {self._case.name}, {first} has a {self._figures(first)}.", *self._losses()]
        return " ".join([*sentences, *self._errors()])

    def _comparison(self) -> Iterator[str]:
        outcome, subject = self.outcome, _subject(self._plan)
        rival = next(name for name in self._ranked if name in self._with(outcome, self._rivals))
        opening, figures = f"On {self._case.name},", self._figures(self._plan.contenders[0], rival)
        kind = "single algorithm" if self._is_hybrid else "other contender"
        if outcome == BETTER:
            claim = f"{subject} helps: it" if self._is_hybrid else subject
            beaten = f"every {kind}, the strongest being {rival}" if len(self._rivals) > 1 else rival
            yield f"{opening} {claim} beats {beaten} ({figures})."
        elif outcome == WORSE:
            claim = f"{subject} does not help: it" if self._is_hybrid else subject
            yield f"{opening} {claim} loses to {rival}{' alone' * self._is_hybrid} ({figures})."
        else:
            strongest = next(name for name in self._ranked if name in self._rivals)
            role = f", the strongest {kind}" if rival == strongest and len(self._rivals) > 1 else ""
            yield f"{opening} there is no clear difference between {subject} and {rival}{role} ({figures})."

        told = self._rivals if outcome == BETTER else [rival]
        # Other island configurations come first, so that a shortened list still says what migration is worth.
        rest = sorted((name for name in self._ranked if name not in told), key=self._rivals.__contains__)
        verbs = {WORSE: "loses to", BETTER: "beats", UNCLEAR: "shows no clear difference from"}
        clauses = [f"{verb} {_names(names)}" for o, verb in verbs.items() if (names := self._with(o, rest))]
        if clauses:
            yield f"{_subject(self._plan, 'The')} {'; it '.join(clauses)}."

    def _losses(self) -> Iterator[str]:
        lost = [
            f"{name} ({row.lost} of {row.runs})" for name, row in self._sample.summaries.items() if row.lost
        ]
        if lost:
            yield f"Runs that found nothing feasible count as losses: {', '.join(lost)}."

    def _errors(self) -> Iterator[str]:
        runs = [run for name in self._plan.contenders for run in self._analysis.runs(self._case, name)]
        if errors := [run.error for run in runs if run.error]:
            yield f"{counted(len(errors), 'run')} ended with an error. {errors[0].splitlines()[0]}"

    def _with(self, outcome: str, among: Sequence[str]) -> list[str]:
        return [name for name in among if self._sample.tests[name].outcome == outcome]

    def _figures(self, *names: str) -> str:
        centre = "mean" if self._plan.test == "t-test" else "median"
        values = [getattr(self._sample.summaries[name], centre) for name in names]
        digits = next((n for n in range(3, 8) if len({figure(v, n) for v in values}) == len(values)), 3)
        title = INDICATORS[self._plan.indicators[0]].title
        return f"{centre} {title} of {' against '.join(figure(value, digits) for value in values)}"


def _overall(analysis: Analysis) -> str:
    plan = analysis.plan
    outcomes = {case.name: _Finding(analysis, case).outcome for case in analysis.cases}
    wins, losses, ties = ([n for n in outcomes if outcomes[n] == o] for o in (BETTER, WORSE, UNCLEAR))
    rivals, is_hybrid = _rivals(plan)
    kind = "single algorithm" if is_hybrid else "other contender"
    every, some = (f"every {kind}", "at least one") if len(rivals) > 1 else (rivals[0], rivals[0])
    named = f" ({_names(wins)})" if wins else ""
    sentences = [f"{_subject(plan, 'The')} beats {every} on {len(wins)} of {len(outcomes)} problems{named}."]
    if losses:
        sentences.append(f"It loses to {some} on {len(losses)} ({_names(losses)}).")
    if ties:
        sentences.append(f"There is no clear difference on {len(ties)} ({_names(ties)}).")
    return " ".join(sentences)


def _names(names: Sequence[str]) -> str:
    return listed(names, _LONGEST_LIST)
