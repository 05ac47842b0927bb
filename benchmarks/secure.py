"""Large networks, and secure dispatch against PyPSA."""

import argparse
import json
import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import common
from benchmarks.common import median_seconds, run_in_tree, run_peer, same_version, table
from benchmarks.grids import NETWORKS, Document, Row, network_day
from solvers import solve

PARTS = ("large", "pypsa", "day")
#: PyPSA has one rating a line, before an outage and after. As rated, the 118-bus case has no secure plan.
RAISED_RATINGS = 1.5
OVERLOAD_COST = 5000


def alone(task: Document) -> Document:
    run: Document = run_in_tree(common.HERE.parent, "one_request", task)
    return run


def time_and_memory(run: Document) -> Row:
    return f"{run['seconds']:.1f} s", f"{run['megabytes']:.0f} MB"


def large_cases(folder: Path) -> Iterator[Row]:
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if "optimum" in expected:
            run = alone({"file": str(folder / name)})
            error = "" if run["value"] is None else f"{abs(run['value'] / expected['optimum'] - 1):.0e}"
            yield name.removeprefix("pglib_opf_").split(".")[0], run["status"], error, *time_and_memory(run)


def against_pypsa(path: Path) -> None:
    """Each builds its model and solves it, once it has been warmed up."""
    problem = network_day(path) | {"contingencies": "lines"}
    for line in problem["lines"]:
        line["limit"] *= RAISED_RATINGS
    peer = run_peer("pypsa", ["pypsa", same_version("highspy")], {"problems": [problem], "repeats": 1})
    (theirs,) = peer["answers"]
    ours = median_seconds(partial(solve, {"problem": problem}), 21)
    difference = abs(solve({"problem": problem}).totals.cost / theirs["value"] - 1)
    if difference > 1e-6:
        raise SystemExit(f"The optima differ by {difference:.1e}, so the times cannot be compared.")
    times = f"{ours:.3f} s", f"{theirs['seconds']:.1f} s", f"{theirs['seconds'] / ours:.0f}x"
    header = "Buses", "gridmerit", f"PyPSA {peer['version']}", "Ratio", "Optima differ by"
    row = len(problem["buses"]) + 1, *times, f"{difference:.0e}"
    table("24 steps that survive the loss of any line", header, [row])


def priced_day(path: Path) -> Iterator[Row]:
    problem = network_day(path) | {"contingencies": "lines"}
    for line in problem["lines"]:
        if "limit" in line:
            line["overload_cost"] = OVERLOAD_COST
    run = alone({"request": {"problem": problem}})
    gap = "" if run["gap"] is None else f"{run['gap']:.0e}"
    yield f"{len(problem['buses']) + 1:,}", run["status"], gap, *time_and_memory(run)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", type=Path, help="folder with opf/, and large/ with its expected.json")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args(argv)
    common.one_core()
    logging.disable(logging.WARNING)  # the notes on what a conversion leaves out
    small, large = (options.grids / "opf" / name for name in NETWORKS)
    if "large" in options.only:
        header = "Case", "Status", "Off its optimum by", "Time, with reading", "Peak memory"
        table("Large networks", header, large_cases(options.grids / "large"))
    if "pypsa" in options.only:
        against_pypsa(small)
    if "day" in options.only:
        header = "Buses", "Status", "Proved gap", "Time", "Peak memory"
        table("The same, with overloads priced", header, priced_day(large))


if __name__ == "__main__":
    main()
