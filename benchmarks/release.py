"""The library's work beside an earlier commit's, warm and in CPU time."""

import argparse
import json
import logging
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

from benchmarks import files
from benchmarks.backtest import HORIZON_HOURS, household
from benchmarks.common import HERE, LATEST_RELEASE, kept_in_tree, one_core, source_at, table
from benchmarks.exact import battery_site, large_day
from benchmarks.fleets import AMPLE_SECONDS, rippled_day
from benchmarks.grids import NETWORKS, network_day
from benchmarks.metaheuristics import linked_day
from benchmarks.quality import HEADLINE
from benchmarks.sites import home, home_with_a_car, home_with_appliances, island
from solvers import examples

Document = dict[str, Any]
#: Each row's name, and its work as peers/release_peer.py takes it: `{kind of work: its input}`.
Workload = dict[str, Document]

LEAST_TURNS = 10  # with fewer, one stall of the machine can move a slow row by a tenth
SECONDS_PER_TURN = 0.02  # quick work is repeated for this long
CLASSICS = ("valve13-1800", "valve40-10500", "gaing15-2630", "chiang10-multifuel-2700", "ded5-loss")


class Folders(NamedTuple):
    cases: Path | None
    grids: Path | None
    scratch: Path


def solving(request: Document, **settings: Any) -> Document:
    return {"solve": request | {"solver": {"seed": 1, "time_limit_seconds": AMPLE_SECONDS} | settings}}


def example(name: str) -> Document:
    return examples.load(name)["request"]


def exact(_: Folders) -> Workload:
    front = {"objective": {"kind": "pareto", "points": 30}}
    requests = {
        "grid-microgrid": example("grid-microgrid"),
        "ieee30-cost-losses": example("ieee30-cost-losses"),
        "30-point front of islanded-cost-all": example("islanded-cost-all") | front,
        "96 steps, battery": {"problem": battery_site(committable=False)},
        "96 steps, battery, 3 committable units": {"problem": battery_site(committable=True)},
        "100 units, 96 steps": {"problem": large_day(100, 96)},
    }
    return {name: solving(request) for name, request in requests.items()}


def sites(_: Folders) -> Workload:
    day = home_with_a_car() | {"start": "2026-06-01T00:00:00+02:00"}
    request, measured = household(48)
    backtest = {"request": request, "measured": measured, "horizon_hours": HORIZON_HOURS}
    return {
        "Calm household with PV and a battery": solving({"problem": home()}),
        "Calm household with a car": solving({"problem": home_with_a_car()}),
        "Calm household with two loads that switch": solving({"problem": home_with_appliances()}),
        "Calm island with two committable engines": solving({"problem": island()}),
        "Re-plan of the household with a car, from 06:00": {"replan": {"problem": day, "step": 24}},
        "Backtest of a household, 48 hourly re-plans": {"backtest": backtest},
    }


def networks(folders: Folders) -> Workload:
    if not folders.grids:
        return {}
    problems = [network_day(folders.grids / "opf" / name) for name in NETWORKS]
    return {f"{len(each['buses']) + 1:,} buses, 24 steps": solving({"problem": each}) for each in problems}


def nonconvex(folders: Folders) -> Workload:
    zoned = rippled_day(10, 12)
    for unit in zoned["generators"]:
        unit["prohibited_zones"] = [[0.5 * unit["p_max"], 0.55 * unit["p_max"]]]
        unit["commitment"] = {"initial_hours": 5, "min_up_hours": 3, "start_cost": unit["p_max"]}
    workload = {
        "Valve points: 20 units, 1 step": solving({"problem": rippled_day(20, 1)}),
        "Valve points: 4 units, 24 steps": solving({"problem": rippled_day(4, 24)}),
        "Valve points: 40 units, 96 steps, to 1%": solving({"problem": rippled_day(40, 96)}, tolerance=0.01),
        "With zones and commitment: 10 units, 12 steps, to 3%": solving({"problem": zoned}, tolerance=0.03),
    }
    if folders.cases:
        for name in CLASSICS:
            workload[name] = solving(json.loads((folders.cases / f"{name}.json").read_text())["request"])
    return workload


def metaheuristics(_: Folders) -> Workload:
    thermal, microgrid = example("islanded-cost-thermal"), example("grid-microgrid")
    linked = {"problem": linked_day(10, 24, "ramps, a battery")}
    workload = {
        f"`{name}` on islanded-cost-thermal": solving(thermal, algorithm=name, population=80, iterations=500)
        for name in HEADLINE
    }
    workload["`mie-ma` on grid-microgrid"] = solving(
        microgrid, algorithm="mie-ma", population=200, iterations=100
    )
    workload["`woa` on 10 units with ramps and a battery"] = solving(
        linked, algorithm="woa", population=50, iterations=300
    )
    return workload


def series_files(folders: Folders) -> Workload:
    """Request files whose demand is one day from a year of 15-minute rows."""
    workload = {}
    for number, layout in enumerate(files.LAYOUTS):
        series, request = folders.scratch / f"{number}.csv", folders.scratch / f"{number}.json"
        files.write(series, layout, range(2024, 2025))
        problem = {
            "start": f"{files.DAY}T00:00:00+02:00",
            "timezone": files.ZONE,
            "step_minutes": 15,
            "demand": {"file": series.name, "column": "Load", "day": files.DAY},
            "grid": {"import_price": 1},
        }
        request.write_text(json.dumps({"problem": problem}))
        workload[f"Series file: {layout}"] = {"read": str(request)}
    return workload


TABLES: dict[str, Callable[[Folders], Workload]] = {
    "exact": exact,
    "sites": sites,
    "networks": networks,
    "nonconvex": nonconvex,
    "metaheuristics": metaheuristics,
    "files": series_files,
}


def warm_up_for(work: list[Document]) -> list[Document]:
    """Small requests that load the same libraries and kernels, and the first file to be read."""
    requests = [each["solve"] for each in work if "solve" in each]
    algorithms = {request["solver"].get("algorithm") for request in requests} - {None}
    small = [solving(example("grid-microgrid"), algorithm=name, iterations=2) for name in algorithms]
    if any("valve_amplitude" in json.dumps(request) for request in requests):
        small.append(solving({"problem": rippled_day(3, 3)}, tolerance=0.05))
    readings = [each for each in work if "read" in each]
    return [solving(example("grid-microgrid")), *small, *readings[:1]]


def compared(workload: Workload, commit: str, seconds: float) -> Iterator[tuple[str, ...]]:
    """A machine's speed drifts, so the trees take short turns, and the mean of each one's counts."""
    with kept_in_tree(source_at(commit), "release") as then, kept_in_tree(HERE.parent, "release") as now:
        for ask in (then, now):
            ask({"warm_up": warm_up_for(list(workload.values())), "work": []})
        ratios = []
        for name, work in workload.items():
            task = {"warm_up": [], "work": [work], "runs": 1, "seconds": SECONDS_PER_TURN}
            for ask in (then, now):
                ask(task)  # it may have to load a module
            turns: list[tuple[Document, Document]] = []
            began = time.monotonic()
            while len(turns) < LEAST_TURNS or time.monotonic() - began < seconds:
                turns.append((*then(task), *now(task)))
            times = [fmean(run["seconds"] for run in runs) for runs in zip(*turns, strict=True)]
            ratios.append(times[1] / times[0])
            old, new = turns[0]
            change = f"{new['value'] / old['value'] - 1:+.0e}"
            yield name, *(f"{1000 * each:,.1f} ms" for each in times), f"{ratios[-1]:.2f}", change
    yield "Geometric mean", "", "", f"{geometric_mean(ratios):.2f}", ""


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("--commit", default=LATEST_RELEASE, help="default: the latest release, %(default)s")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES), help="default: all")
    parser.add_argument("--cases", type=Path, help="folder of the classic fleets; adds five of them")
    parser.add_argument("--grids", type=Path, help="folder with the pglib-opf cases in opf/; adds two")
    parser.add_argument("--seconds", type=float, default=4, help="spent on each row, at least (default: 4)")
    options = parser.parse_args(argv)
    one_core()
    logging.disable(logging.WARNING)  # the notes on what a conversion leaves out
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only:
            if workload := TABLES[name](Folders(options.cases, options.grids, Path(scratch))):
                header = "Work", options.commit, "Today", "Ratio", "Change in value"
                rows = compared(workload, options.commit, options.seconds)
                table(f"Beside {options.commit}: {name}", header, rows)
            else:
                print(f"\nLeft out {name}: give the folder of its data with --grids.")


if __name__ == "__main__":
    main()
