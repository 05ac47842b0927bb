"""One paper's report: its claims, its figures beside ours, and any further tables."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

from solvers.research.papers import tradeoffs
from solvers.research.papers.catalogue import PAPERS, Paper
from solvers.research.papers.claims import CLAIMS, NEGLIGIBLE
from solvers.research.papers.experiments import CONTROL
from solvers.research.papers.measurements import Design, Measurement, decimals
from solvers.research.papers.protocols import Protocol
from solvers.research.papers.trials import Trials
from solvers.research.study.significance import ROUNDING, alike

#: A paragraph, or a table: its header, its rows, and how many of its columns are text.
Block = str | tuple[Sequence[str], Sequence[Sequence[str]], int]


def report(name: str, trials: int, done: Trials, on_share: Callable[[float], None]) -> list[Block]:
    """Runs the trials that `done` lacks."""
    paper = PAPERS[name]
    stated = [
        Design(paper, each, Protocol.WHOLE if each.extra else paper.protocol, trials)
        for each in paper.experiments
    ]
    split = [Design(paper, each, Protocol.SPLIT, trials) for each in paper.experiments]
    done.run((task for design in stated + split for task in design.tasks()), on_share)
    theirs, ours = ([design.measurement(done) for design in designs] for designs in (stated, split))

    evidence = [[each for each in side if not each.experiment.extra] for side in (theirs, ours)]
    claims = [
        [claim.text.format(paper.favourite), *(claim.check(paper, side) for side in evidence)]
        for claim in CLAIMS[name]
    ]
    header = ["Experiment", "Algorithm", "Published", "Optimum"]
    header += ["Paper's protocol", "Mean gap", "Verdict", "Ours (split)", "Mean gap", "Verdict"]
    blocks: list[Block] = [
        f"{paper.citation}. <{paper.link}>",
        _setting(paper, trials),
        (["Claim", "Under the paper's protocol", "Under ours (split)"], claims, 3),
        (header, [row for pair in zip(theirs, ours, strict=True) for row in _rows(*pair)], 2),
        *_notes(theirs),
    ]
    if name == "dey-2021":
        for section in tradeoffs.sections(paper):
            blocks += [section.introduction, (section.header, section.rows, 2), section.conclusion]
    return blocks


def _setting(paper: Paper, trials: int) -> str:
    unit = " for each hour" if paper.protocol is Protocol.HOURLY else ""
    protocols = f"The paper's protocol is {paper.protocol}. Ours is {Protocol.SPLIT}."
    if all(len(each.question()["problem"]["demand"]) == 1 for each in paper.experiments):
        protocols = "The system has a single hour, so the paper's protocol and ours are the same search."
    caution = f" A full run has {paper.trials} seeds; with fewer, a test may miss a real lead."
    return (
        f"{protocols} Every algorithm has a population of "
        f"{paper.population} and {paper.evaluations:,} evaluations{unit}, which is "
        f"{paper.iterations:,} iterations of {paper.favourite}. "
        f"The seeds are 1 to {trials}, and there is no polish.{caution if trials < paper.trials else ''}"
    )


def _rows(theirs: Measurement, ours: Measurement) -> Iterator[list[str]]:
    experiment = theirs.experiment
    for i, algorithm in enumerate(experiment.algorithms()):
        published = experiment.published.get(algorithm)
        yield [
            "" if i else experiment.title,
            f"{algorithm} (control)" if algorithm == CONTROL else algorithm,
            f"{float(published):,.{decimals(published)}f}" if published else "",
            "" if i else _digits(theirs.optimum),
            *_cells(theirs, algorithm),
            *_cells(ours, algorithm),
        ]


def _cells(measurement: Measurement, algorithm: str) -> list[str]:
    gap = measurement.gap(statistics.fmean(measurement.scores(algorithm)))
    shown = "failed" if gap == math.inf else "0" if abs(gap) < ROUNDING else f"{gap:.1e}"
    return [_digits(measurement.value(algorithm)), shown, measurement.verdict(algorithm)]


def _digits(value: float | None) -> str:
    return "-" if value is None else f"{value:,.{4 if value > 1000 else 5 if value > 1 else 7}f}"


def _notes(measurements: Sequence[Measurement]) -> Iterator[str]:
    for each in measurements:
        if each.experiment.extra:
            yield (
                f'The paper has no "{each.experiment.title}", so no claim rests on it. In its rows, '
                f"the paper's protocol is replaced by {Protocol.WHOLE}."
            )
        if not alike(each.attainable, each.optimum, NEGLIGIBLE):
            yield (
                f"On {each.experiment.title}, the exact method gives {_digits(each.attainable)} under the "
                f"paper's protocol, a gap of {each.gap(each.attainable):.1e}, because it "
                "cannot plan for the hours ahead."
            )
