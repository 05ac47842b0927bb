"""The exact methods against PyPSA, a front, a large day, and starting up."""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.common import median_seconds, one_core, run_peer, same_version, table
from solvers import examples, solve

Document = dict[str, Any]


def battery_site(*, committable: bool) -> Document:
    """The 96-step example cut down to what both tools model alike: linear costs and one battery."""
    site = examples.load("site-15min")["request"]["problem"]
    prices = [max(price, 5) for price in site["grid"]["export_price"]]
    battery = {
        "name": "battery",
        "capacity": 8,
        "charge_limit": 2.5,
        "discharge_limit": 2.5,
        "soc_initial": 0.5,
    }
    problem = {
        "step_minutes": 15,
        "demand": site["demand"],
        "renewables": [{"name": "pv", "forecast": site["renewables"][0]["forecast"]}],
        "grid": {"import_price": [price + 20 for price in prices], "export_price": prices},
        "storage": [battery | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "cycle_cost": 9}],
    }
    problem["grid"] |= {"import_limit": 6 if committable else 12, "export_limit": 4}
    units = [(1.2, 3.5, 35, 82, 120, 3), (1.0, 3.0, 48, 98, 60, 2), (0.5, 2.0, 25, 150, 25, 1)]
    problem["generators"] = [
        {
            "name": f"G{g}",
            "p_min": low,
            "p_max": high,
            "cost": {"constant": constant, "linear": linear},
            "commitment": {
                "initial_hours": -8,
                "start_cost": start,
                "min_up_hours": hours,
                "min_down_hours": 1,
            },
        }
        for g, (low, high, constant, linear, start, hours) in enumerate(units if committable else [])
    ]
    return problem


def large_day(units: int, steps: int) -> Document:
    draw, fleet = random.Random(1).uniform, []
    for g in range(units):
        size = draw(50, 500)
        cost = {"constant": draw(100, 900), "linear": draw(15, 60), "quadratic": draw(0.002, 0.03)}
        ramp = size * draw(0.1, 0.6)
        fleet.append(
            {
                "name": f"G{g}",
                "p_min": size / 4,
                "p_max": size,
                "cost": cost,
                "ramp_up": ramp,
                "ramp_down": ramp,
            }
        )
    capacity = sum(unit["p_max"] for unit in fleet)
    demand = [capacity * (0.62 - 0.22 * math.cos(2 * math.pi * t / steps)) for t in range(steps)]
    return {"step_minutes": 24 * 60 / steps, "demand": demand, "generators": fleet}


def against_pypsa() -> None:
    problems = {
        "grid-microgrid": examples.load("grid-microgrid")["request"]["problem"],
        "96 steps, battery": battery_site(committable=False),
        "96 steps, battery, 3 committable units": battery_site(committable=True),
    }
    peer = run_peer(
        "pypsa", ["pypsa", same_version("highspy")], {"problems": list(problems.values()), "repeats": 5}
    )
    rows = []
    for (name, problem), theirs in zip(problems.items(), peer["answers"], strict=True):
        request = {"problem": problem, "solver": {"algorithm": "exact"}}
        ours = median_seconds(partial(solve, request), 21)
        difference = abs(solve(request).totals.cost / theirs["value"] - 1)
        times = f"{ours * 1000:.1f} ms", f"{theirs['seconds'] * 1000:.0f} ms"
        rows.append((name, *times, f"{theirs['seconds'] / ours:.1f}x", f"{difference:.0e}"))
    header = "Problem", "gridmerit", f"PyPSA {peer['version']}", "Ratio", "Optima differ by"
    table("Exact, against PyPSA", header, rows)


def _command(request: Document, **environment: str) -> tuple[float, str]:
    """Seconds and standard error of `gridmerit solve` as a whole process."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "request.json")
        file.write_text(json.dumps(request))
        command = [sys.executable, "-m", "service", "solve", str(file), "--json"]
        began = time.perf_counter()
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, text=True, check=True
        )
        return time.perf_counter() - began, done.stderr


def _single_runs() -> Iterator[tuple[str, str]]:
    front = examples.load("islanded-cost-all")["request"] | {"objective": {"kind": "pareto", "points": 30}}
    yield "30-point front of the islanded system, warm", f"{median_seconds(partial(solve, front), 5):.2f} s"
    site = examples.load("site-15min")["request"]
    yield "site-15min, warm", f"{median_seconds(partial(solve, site), 3):.2f} s, {solve(site).status}"
    microgrid = examples.load("grid-microgrid")["request"]
    yield "grid-microgrid, whole process", f"{median_seconds(partial(_command, microgrid), 5):.2f} s"

    rippled = large_day(4, 6)
    for unit in rippled["generators"]:
        unit["cost"] |= {"valve_amplitude": 100, "valve_frequency": 0.04}
    firsts = {
        "mie-ma": microgrid | {"solver": {"algorithm": "mie-ma"}},
        "auto with valve points": {"problem": rippled, "solver": {"tolerance": 0.05}},
        "woa with valve points": {"problem": rippled, "solver": {"algorithm": "woa", "iterations": 10}},
    }
    for name, request in firsts.items():
        with tempfile.TemporaryDirectory() as cache:
            (cold, said), (warm, _) = (_command(request, NUMBA_CACHE_DIR=cache) for _ in range(2))
        notice = "announced" if "Compiling" in said else "NOT announced"
        yield f"{name}, whole process: first ever, then cached", f"{cold:.1f} s ({notice}), {warm:.1f} s"


def main(argv: list[str] | None = None) -> None:
    argparse.ArgumentParser(description=__doc__).parse_args(argv)
    one_core()
    against_pypsa()
    table("Single runs", ("Run", "Measured"), _single_runs())


if __name__ == "__main__":
    main()
