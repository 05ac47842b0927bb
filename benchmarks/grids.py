"""Utility scale, against Egret and PyPSA."""

import argparse
import json
import logging
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks import common
from benchmarks.common import median_seconds, run_in_tree, run_peer, same_version, table
from benchmarks.exact import large_day
from solvers import TracePoint, solve
from solvers.files.requests import read_request
from solvers.methods import exact

Document = dict[str, Any]
Row = tuple[object, ...]

NEAR = 1.005  # times the best known cost
NETWORKS = ("pglib_opf_case118_ieee.m", "pglib_opf_case1354_pegase.m")
#: Times our own time. Egret is stopped there on an ISO's fleet, since it would go on for very long.
EGRETS_ALLOWANCE = 25
EGRET = ("gridx-egret==0.6.2", same_version("highspy"))
PARTS = ("iso", "commitment", "copies", "networks", "fleet")


def iso_fleets(folder: Path, *, with_egret: bool) -> Iterator[Row]:
    """Each in a fresh process, with its imports and reading, and with the kernel already in the cache."""
    exact.warm_up()
    for name, case in sorted(json.loads((folder / "expected.json").read_text()).items()):
        path, best = str(folder / name), case["best_known"]
        run = run_in_tree(common.HERE.parent, "one_request", {"file": path})
        assert run["bound"] <= best
        near = next(seconds for seconds, value in run["plans"] if value <= NEAR * best)
        against = ""
        if with_egret:
            task = {"targets": {path: NEAR * best}, "limit": EGRETS_ALLOWANCE * near}
            (theirs,) = run_peer("egret", EGRET, task)["seconds"]
            against = f"{theirs / near:.1f}x" if theirs else f"stopped at {EGRETS_ALLOWANCE}x"
        times = (f"{seconds:.1f} s" for seconds in (run["plans"][0][0], near, run["seconds"]))
        quality = f"{run['value'] / best - 1:+.4%}", f"{run['gap']:.4%}"
        yield Path(name).stem, *quality, *times, f"{run['megabytes']:.0f} MB", against


def commitment(folder: Path, egret_seconds: float) -> None:
    """Egret runs the three RTS-GMLC days, whose files are named after dates in 2020."""
    best = {
        name: case["best_known"] for name, case in json.loads((folder / "expected.json").read_text()).items()
    }
    theirs = {}
    if egret_seconds:
        targets = {str(folder / name): NEAR * cost for name, cost in best.items() if name.startswith("2020")}
        peer = run_peer("egret", EGRET, {"targets": targets, "limit": egret_seconds})
        theirs = dict(zip(targets, peer["seconds"], strict=True))

    def rows() -> Iterator[Row]:
        ratios = []
        for name, cost in best.items():
            trace: list[TracePoint] = []
            found = solve(read_request(folder / name), on_progress=trace.append).objective
            assert found.value and found.lower_bound and found.lower_bound <= cost * (1 + 1e-8)
            ours = next((p.seconds for p in trace if p.best and p.best <= NEAR * cost), math.inf)
            against: Row = "", ""
            if (path := str(folder / name)) in theirs:
                seconds, more = theirs[path] or egret_seconds, "" if theirs[path] else "over "
                ratios.append(seconds / ours)
                against = f"{more}{seconds:.1f} s", f"{more}{seconds / ours:.1f}x"
            yield (
                Path(name).stem,
                f"{found.value / cost - 1:.3%}",
                f"{found.gap:.3%}",
                f"{ours:.1f} s",
                *against,
            )
        if ratios and min(ratios) > 0:
            yield "Geometric mean", "", "", "", "", f"{geometric_mean(ratios):.1f}x"

    header = "Case", "Above the best known", "Proved gap", "Within 0.5% after", "Egret 0.6.2", "Ratio"
    table("Unit commitment, 30 s allowed", header, rows())


def copies(request: Document) -> Iterator[Row]:
    problem = request["problem"]
    for count in (4, 10):
        units = [
            unit | {"name": f"{unit['name']}-{k}"} for k in range(count) for unit in problem["generators"]
        ]
        scaled = {field: [count * value for value in problem[field]] for field in ("demand", "reserve")}
        result = solve({"problem": problem | scaled | {"generators": units}})
        yield len(units), f"{result.totals.cost:,.2f}", result.status, f"{result.solver.seconds:.1f} s"


def network_day(path: Path) -> Document:
    """The case's loads over a daily shape, with only what both tools model alike: no phase shift, and no
    constant cost."""
    problem = read_request(path)["problem"]
    shape = [0.85 - 0.15 * math.cos(2 * math.pi * (hour - 4) / 24) for hour in range(24)]
    problem["demand"] = [share * problem["demand"][0] for share in shape]
    for bus in problem["buses"]:
        bus["demand"] = [share * bus.get("demand", 0) for share in shape]
    for line in problem["lines"]:
        line.pop("shift", None)
    for unit in problem["generators"]:
        unit["cost"] = {"linear": unit.get("cost", {}).get("linear", 0)}
    return problem


def networks(folder: Path) -> None:
    problems = [network_day(folder / name) for name in NETWORKS]
    peer = run_peer("pypsa", ["pypsa", same_version("highspy")], {"problems": problems, "repeats": 2})
    rows = []
    for problem, theirs in zip(problems, peer["answers"], strict=True):
        ours = median_seconds(partial(solve, {"problem": problem}), 21)
        difference = abs(solve({"problem": problem}).totals.cost / theirs["value"] - 1)
        times = f"{ours:.3f} s", f"{theirs['seconds']:.1f} s", f"{theirs['seconds'] / ours:.0f}x"
        rows.append((f"{len(problem['buses']) + 1:,}", *times, f"{difference:.0e}"))
    header = "Buses", "gridmerit", f"PyPSA {peer['version']}", "Ratio", "Optima differ by"
    table("A network over 24 steps", header, rows)


def fleet() -> Iterator[Row]:
    task = {"warm_up": {"problem": large_day(3, 4)}, "request": {"problem": large_day(1000, 96)}}
    run = run_in_tree(common.HERE.parent, "large_day", task)
    yield f"{run['seconds']:.1f} s", f"{run['megabytes']:.0f} MB", f"{run['value']:,.0f}, {run['status']}"


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "grids", type=Path, help="folder with ferc/, uc/ and opf/, each with its expected.json"
    )
    parser.add_argument("--classic", type=Path, help="folder with kazarlis10-uc.json")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--egret-seconds", type=float, default=120, help="its limit a case; 0 leaves it out")
    options = parser.parse_args(argv)
    common.one_core()
    logging.disable(logging.WARNING)  # the notes on what a conversion leaves out
    if "iso" in options.only:
        header = (
            "Case",
            "Against the best known",
            "Proved gap",
            "First schedule",
            "Within 0.5% after",
            "Whole solve",
        )
        rows = iso_fleets(options.grids / "ferc", with_egret=bool(options.egret_seconds))
        table("FERC's fleets, 30 s allowed", (*header, "Peak memory", "Egret 0.6.2"), rows)
    if "commitment" in options.only:
        commitment(options.grids / "uc", options.egret_seconds)
    if "copies" in options.only and options.classic:
        request = json.loads((options.classic / "kazarlis10-uc.json").read_text())["request"]
        table("Copies of the Kazarlis system", ("Units", "Cost", "Status", "Time"), copies(request))
    if "networks" in options.only:
        networks(options.grids / "opf")
    if "fleet" in options.only:
        table("1,000 units over 96 steps", ("Time", "Peak memory", "Cost"), fleet())


if __name__ == "__main__":
    main()
