"""Checking a claim against one protocol's measurements. Each check gives a verdict and its evidence."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import solvers
from solvers.research.papers.catalogue import Paper
from solvers.research.papers.experiments import CONTROL
from solvers.research.papers.measurements import Measurement
from solvers.research.study.significance import alike, wilcoxon_tests
from solvers.research.study.summary import HIT

Measurements = Sequence[Measurement]

NEGLIGIBLE = 1e-6
NEAR = 1e-4  # of the optimum: convergence is the evaluations needed to come this close


class Claim(NamedTuple):
    text: str
    check: Callable[[Paper, Measurements], str]


def holds(condition: bool, evidence: str) -> str:
    return f"{'Holds' if condition else 'Fails'}: {evidence}"


def graded(conditions: Sequence[bool], evidence: str) -> str:
    """For a claim with several parts."""
    return holds(all(conditions), evidence) if len(set(conditions)) == 1 else f"Partly holds: {evidence}"


def _distinct_contests(measurements: Measurements) -> Iterator[Measurement]:
    """Two tables of one experiment share their trials, so they count once."""
    seen = []
    for each in measurements:
        if each.is_contest and each.trials not in seen:
            seen.append(each.trials)
            yield each


def _races(measurements: Measurements) -> list[Measurement]:
    return [each for each in _distinct_contests(measurements) if len(each.experiment.published) > 1]


def reaches_its_figures(paper: Paper, measurements: Measurements) -> str:
    """Of those that can be compared. One that no feasible schedule reaches fails the claim."""
    own, control = (
        Counter(each.verdict(name) for each in measurements) for name in (paper.favourite, CONTROL)
    )
    reached, by_chance = (count["matched"] + count["beaten"] for count in (own, control))
    total = reached + own["missed"] + own["unreachable"]
    unreachable = f", {own['unreachable']} unreachable" if own["unreachable"] else ""
    return holds(reached == total, f"{reached} of {total}{unreachable}; the control reaches {by_chance}")


def _tally(paper: Paper, contests: Sequence[tuple[Measurement, list[str]]]) -> str:
    """Wilcoxon tests of the paper's algorithm against others, with Holm's correction in each experiment."""
    winners = []
    for each, others in contests:
        scores = {name: each.scores(name) for name in (paper.favourite, *others)}
        winners += [
            test.better for test in wilcoxon_tests(scores, each.sign, NEGLIGIBLE, only=paper.favourite)
        ]
    won, undecided = winners.count(paper.favourite), winners.count(None)
    lost = [name for name in winners if name not in (paper.favourite, None)]
    word = "Fails" if lost else "Holds" if not undecided else "Partly holds" if won else "Not shown"
    to_whom = f" (to {', '.join(sorted(set(map(str, lost))))})" if lost else ""
    return f"{word}: {won} won, {len(lost)} lost{to_whom}, {undecided} undecided"


def beats_its_rivals(paper: Paper, measurements: Measurements) -> str:
    return _tally(paper, [(each, list(each.experiment.published)) for each in _races(measurements)])


def beats_the_control(paper: Paper, measurements: Measurements) -> str:
    return _tally(paper, [(each, [CONTROL]) for each in _distinct_contests(measurements)])


def _leads(paper: Paper, measurements: Measurements, figure: Callable[[Measurement, str], float]) -> str:
    """Whether the paper's algorithm has the lowest figure, alone, in most experiments with rivals."""
    races, leaders = _races(measurements), Counter[str]()
    for each in races:
        (first, leader), (second, _), *_ = sorted(
            (figure(each, name), name) for name in each.experiment.published
        )
        if not alike(first, second):
            leaders[leader] += 1
    if not leaders:
        return "Not shown: none leads"
    counts = ", ".join(f"{name} in {count}" for name, count in leaders.most_common())
    evidence = f"of {len(races)} experiments, the leader is {counts}"
    mostly, alone = leaders[paper.favourite] > len(races) / 2, set(leaders) == {paper.favourite}
    return f"Partly holds: {evidence}" if alone and not mostly else holds(mostly, evidence)


def varies_least(paper: Paper, measurements: Measurements) -> str:
    def deviation(each: Measurement, name: str) -> float:
        gaps = [each.gap(score) for score in each.scores(name)]
        return max(statistics.pstdev(gaps), NEGLIGIBLE) if math.isfinite(max(gaps)) else math.inf

    return _leads(paper, measurements, deviation)


def converges_first(paper: Paper, measurements: Measurements) -> str:
    def evaluations(each: Measurement, name: str) -> float:
        return statistics.median(
            min((count for count, best in trial.curve if each.gap(best) <= NEAR), default=math.inf)
            for trial in each.trials[name]
        )

    return _leads(paper, measurements, evaluations)


def repeats_its_best(paper: Paper, measurements: Measurements) -> str:
    """Dey 2019, Table 12: at least 18 of 20 trials in each price penalty experiment."""
    runs = [
        each.scores(paper.favourite) for each in measurements if each.experiment.title.startswith("penalty")
    ]
    hits = [sum(alike(score, min(scores), HIT) for score in scores) for scores in runs]
    counts = ", ".join(map(str, hits))
    return holds(min(hits) >= 0.9 * len(runs[0]), f"{counts} of {len(runs[0])} trials")


def renewables_save(paper: Paper, measurements: Measurements) -> str:
    """Dey 2021 divides each saving by the figure with renewables, and rounds it to half a point."""
    best = {each.experiment.title.partition(" (")[0]: each.value(paper.favourite) for each in measurements}
    cost, emission = (
        (best[f"{kind}, thermal"] or math.nan) / (best[f"{kind}, all sources"] or math.nan) - 1
        for kind in ("cost", "emission")
    )
    close = [abs(cost - 0.055) <= 0.0025, abs(emission - 0.065) <= 0.0025]
    return graded(close, f"{cost:.1%} and {emission:.1%}")


def compromise_beats_price_penalty(paper: Paper, measurements: Measurements) -> str:
    """Gholami's rivals price each unit's emission by its own factor. Here both sides use the same one."""
    gains = []
    for each in (each for each in measurements if not each.is_contest):
        problem = each.experiment.question()["problem"]
        prices = dict.fromkeys(problem["generators"][0]["emissions"], each.experiment.emission_price)
        penalised = solvers.solve({"problem": problem | {"emission_prices": prices}}).totals.cost
        gains.append((each.value(paper.favourite) or math.inf) / penalised - 1)
    evidence = f"at the same factor, it is {min(gains):+.2%} to {max(gains):+.2%} from that method's optimum"
    return holds(max(gains) < 0, evidence)


_FIGURES = Claim("{} reaches its published figures", reaches_its_figures)
_RIVALS = Claim("{} beats its rivals", beats_its_rivals)
_CONTROL = Claim("{} beats the control (our own check)", beats_the_control)
_STEADY = Claim("{} varies least between trials", varies_least)
_QUICK = Claim("{} converges first", converges_first)

#: By paper. Each text takes the name of the paper's algorithm.
CLAIMS = {
    "prah-2023": [_FIGURES, _RIVALS, _STEADY, _CONTROL],
    "dey-2021": [
        _FIGURES,
        _RIVALS,
        _STEADY,
        Claim("Renewables save 5.5% of cost and 6.5% of emission", renewables_save),
        _CONTROL,
    ],
    "abed-2025": [_FIGURES, _RIVALS, _QUICK, _CONTROL],
    "dey-2019": [
        _FIGURES,
        _RIVALS,
        _QUICK,
        Claim("{} repeats its best in 90% of trials (Table 12)", repeats_its_best),
        _CONTROL,
    ],
    "gholami-2022": [
        _FIGURES,
        _RIVALS,
        Claim("Its compromise beats the price penalty method", compromise_beats_price_penalty),
        _CONTROL,
    ],
}
