"""How near each metaheuristic comes to the optimum, unpolished, beside the control."""

import argparse
import statistics
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from benchmarks.common import one_core, table
from solvers import Result, examples, solve
from solvers.methods.metaheuristics import registry

Document = dict[str, Any]
Rows = Iterator[list[str]]

HEADLINE = ("mie-ma", "ma", "hmgwo", "woa", "sacde")
CONTROL = "random"
UNSPLIT = {"parameters": {"split": False}}
#: Each system's population and evaluations.
BUDGETS = {
    "islanded-cost-all": (80, 40_000),
    "ieee30-cost-losses": (30, 3_000),
    "grid-microgrid": (200, 20_000),
}
FIRST_LIMIT = 4  # seconds


def runs(request: Document, algorithm: str, seeds: int, **settings: Any) -> list[Result]:
    """Seeds 1 and up. A short limit saves time on the bound; a run that it cuts short is done again."""

    def run(seed: int, seconds: float) -> Result:
        solver = {"algorithm": algorithm, "seed": seed, "time_limit_seconds": seconds} | settings
        result = solve(request | {"solver": solver})
        return run(seed, 4 * seconds) if result.solver.stop_reason == "time_limit" else result

    return [run(seed, FIRST_LIMIT) for seed in range(1, seeds + 1)]


def excess(results: list[Result], optimum: float, summary: Callable = statistics.median) -> str:
    """Above the optimum. The cases give theirs to ten digits, so less than that shows as 0."""
    percent = 100 * (summary(result.objective.value for result in results) / optimum - 1)
    return f"{Decimal(f'{percent:.2g}'):f}%" if abs(percent) >= 1e-7 else "0"


def papers() -> None:
    def cell(name: str, algorithm: str) -> str:
        case, (population, evaluations) = examples.load(name), BUDGETS[name]
        budget, optimum = {"population": population, "evaluations": evaluations}, case["expected"]["optimum"]
        split, unsplit = (runs(case["request"], algorithm, 5, **budget, **each) for each in ({}, UNSPLIT))
        return f"{excess(split, optimum)} ({excess(unsplit, optimum)})"

    rows = ([f"`{each}`", *(cell(name, each) for name in BUDGETS)] for each in (*HEADLINE, CONTROL))
    header = "Algorithm", *(f"{name}, {evaluations:,}" for name, (_, evaluations) in BUDGETS.items())
    table("Above the optimum at equal evaluations (with `split` off): median of 5 seeds", header, rows)


def ramps() -> None:
    """Here two steps must rise together, which a search of one step at a time never finds."""
    case = examples.load("grid-microgrid")

    def rows() -> Rows:
        for algorithm in (*HEADLINE, CONTROL):
            results = runs(case["request"], algorithm, 20, population=200, iterations=100)
            cells = (excess(results, case["expected"]["optimum"], f) for f in (statistics.median, max))
            yield [f"`{algorithm}`", *cells, f"{results[0].solver.evaluations:,}"]

    title = "Above the optimum on grid-microgrid: population 200, 100 iterations, 20 seeds"
    table(title, ("Algorithm", "Median", "Worst", "Evaluations"), rows())


def rivals() -> None:
    case = examples.load("ieee30-weighted-losses")

    def rows() -> Rows:
        for algorithm in registry.names():
            results = runs(case["request"], algorithm, 10, population=30, evaluations=3_000)
            cells = (excess(results, case["expected"]["optimum"], f) for f in (statistics.median, max))
            yield [f"`{algorithm}`", *cells]

    title = "Above the optimum on ieee30-weighted-losses: population 30, 3,000 evaluations, 10 seeds"
    table(title, ("Algorithm", "Median", "Worst"), rows())


def fronts() -> None:
    request = examples.load("islanded-cost-all")["request"] | {"objective": {"kind": "pareto", "points": 30}}
    exact = solve(request).objective.hypervolume or 0

    def share(algorithm: str, settings: Document) -> str:
        results = runs(request, algorithm, 3, population=100, evaluations=25_000, **settings)
        return f"{statistics.median(result.objective.hypervolume or 0 for result in results) / exact:.2%}"

    able = [name for name in registry.names() if registry.load(name).fronts]
    rows = ([f"`{name}`", share(name, {}), share(name, UNSPLIT)] for name in able)
    title = "Share of the exact hypervolume on islanded-cost-all: 25,000 evaluations, median of 3 seeds"
    table(title, ("Algorithm", "`split` on", "`split` off"), rows)


def site() -> None:
    request = examples.load("site-15min")["request"]
    optimum = solve(request | {"solver": {"time_limit_seconds": 600, "calm": False}}).totals.cost

    def rows() -> Rows:
        for algorithm in (*HEADLINE, CONTROL):
            results = runs(request, algorithm, 3, population=50, evaluations=25_000)
            yield [f"`{algorithm}`", *(excess(results, optimum, f) for f in (statistics.median, max))]

    title = f"Above the optimum of {optimum:,.2f} on site-15min: population 50, 25,000 evaluations, 3 seeds"
    table(title, ("Algorithm", "Median", "Worst"), rows())


def main(argv: list[str] | None = None) -> None:
    parts = {part.__name__: part for part in (papers, ramps, rivals, fronts, site)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="default: every table")
    chosen = parser.parse_args(argv).only
    one_core()
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
