"""One experiment under one protocol: its trials, and what they show."""

import math
import statistics
from dataclasses import dataclass
from itertools import chain

from solvers.research.papers.catalogue import Paper
from solvers.research.papers.experiments import Experiment
from solvers.research.papers.protocols import Document, Protocol, Task
from solvers.research.papers.trials import Trials
from solvers.research.study import Trial
from solvers.research.study.significance import ROUNDING

#: A priced compromise is compared with a figure and takes part in no test, so few trials will do.
COMPROMISE_TRIALS = 3
_EXACT = {"algorithm": "auto", "tolerance": ROUNDING, "time_limit_seconds": 3600}


@dataclass(frozen=True)
class Measurement:
    """One experiment under one protocol."""

    experiment: Experiment
    trials: dict[str, list[Trial]]  # by algorithm
    optimum: float  # of the whole day; for a priced compromise, that of each hour's exact front
    attainable: float  # what the exact method gives under this protocol

    @property
    def sign(self) -> int:
        is_hypervolume = self.experiment.objective.get("kind") == "pareto" and self.is_contest
        return -1 if is_hypervolume else 1

    @property
    def is_contest(self) -> bool:
        """Whether one value is better than another."""
        return self.experiment.emission_price is None

    def scores(self, algorithm: str) -> list[float]:
        """Lower is better, and a failed trial is infinite."""
        return [math.inf if t.value is None else self.sign * t.value for t in self.trials[algorithm]]

    def value(self, algorithm: str) -> float | None:
        """The best trial's, which is what the papers print; for a compromise, the median."""
        score = (min if self.is_contest else statistics.median)(self.scores(algorithm))
        return self.sign * score if math.isfinite(score) else None

    def gap(self, score: float) -> float:
        """By what share of the optimum a score is worse."""
        return (score - self.sign * self.optimum) / abs(self.optimum)

    def verdict(self, algorithm: str) -> str:
        """Against its published figure. The control is held to that of the paper's own algorithm."""
        figures = self.experiment.published
        published, value = figures.get(algorithm, next(iter(figures.values()))), self.value(algorithm)
        if published and not self.experiment.comparable:
            return "rounded data"
        if value is not None and not self.is_contest:
            return f"{value / float(published) - 1:+.2%} off"
        return verdict(published, value, self.optimum)


def decimals(printed: str) -> int:
    return len(printed.partition(".")[2])


def verdict(published: str, best: float | None, optimum: float) -> str:
    """Our best against a published figure, to the digits that it was printed with."""
    if not published:
        return ""
    figure, unit = float(published), 10.0 ** -decimals(published)
    if optimum >= figure + unit:
        return "unreachable"
    # If even the optimum rounds to more, the paper has cut its figure off, not rounded it.
    if best is None or best >= figure + (unit if optimum >= figure + unit / 2 else unit / 2):
        return "missed"
    return "beaten" if best < figure - unit / 2 else "matched"


class Design:
    """The trials of one experiment under one protocol."""

    def __init__(self, paper: Paper, experiment: Experiment, protocol: Protocol, trials: int) -> None:
        self._experiment, self._question = experiment, experiment.question()
        priced = experiment.emission_price is not None
        seeds = range(1, 1 + (min(trials, COMPROMISE_TRIALS) if priced else trials))
        self._searches = {
            algorithm: [self._task(paper.solver(algorithm, seed), protocol) for seed in seeds]
            for algorithm in experiment.algorithms()
        }
        self._optimum = self._task(_EXACT, Protocol.HOURLY if priced else Protocol.WHOLE)
        self._attainable = self._task(_EXACT, Protocol.WHOLE if protocol is Protocol.SPLIT else protocol)

    def _task(self, solver: Document, protocol: Protocol) -> Task:
        if len(self._question["problem"]["demand"]) == 1:
            protocol = Protocol.WHOLE  # one hour is searched alike under all three
        return Task(self._question, solver, protocol, self._experiment.emission_price)

    def tasks(self) -> list[Task]:
        return [self._optimum, self._attainable, *chain.from_iterable(self._searches.values())]

    def measurement(self, done: Trials) -> Measurement:
        optimum, attainable = done[self._optimum], done[self._attainable]
        assert optimum.value is not None and attainable.value is not None, (optimum, attainable)
        trials = {algorithm: [done[task] for task in tasks] for algorithm, tasks in self._searches.items()}
        return Measurement(self._experiment, trials, optimum.value, attainable.value)
