"""Households, crossing prices, calm plans and a week, each beside a peer on the same HiGHS."""

import argparse
import json
import math
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.common import one_core, table
from solvers import Result, solve
from tests.oracles.milp import Model, total
from tests.oracles.reference import answer

Document = dict[str, Any]
Row = list[object]

CROSSING = Path(__file__).parents[1] / "tests" / "cases" / "loop" / "prices-cross.json"
GAP = 1e-6


def cpu_seconds(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median processor time, and what the work returned."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        returned = work()
        times.append(time.process_time() - began)
    return statistics.median(times), returned


def timed(problem: Document, repeats: int, *, calm: bool) -> tuple[float, Result]:
    return cpu_seconds(partial(solve, {"problem": problem, "solver": {"calm": calm}}), repeats)


def ms(seconds: float) -> str:
    return f"{1000 * seconds:,.0f}"


def check_agreement(result: Result, value: float) -> None:
    if result.objective.value is None or not math.isclose(result.objective.value, value, rel_tol=3 * GAP):
        raise SystemExit(f"The peer's optimum is {value}, and ours is {result.objective.value}.")


def households(folder: Path, repeats: int) -> Iterator[Row]:
    """The peer is the tests' second model. Only its time inside HiGHS is counted."""
    for path in sorted(folder.glob("*.json")):
        problem = json.loads(path.read_text())["request"]["problem"]
        ours, result = timed(problem, repeats, calm=False)
        calm, _ = timed(problem, repeats, calm=True)
        answers = [answer(problem, gap=GAP) for _ in range(repeats)]
        check_agreement(result, answers[0].value)
        theirs = statistics.median(each.seconds for each in answers)
        yield [path.stem, result.status, ms(ours), ms(theirs), f"{ours / theirs:.2f}", ms(calm)]


def one_binary_a_step(problem: Document) -> float:
    """The least cost of a battery that only trades: in each step it either buys or sells."""
    (battery,), grid, hours = problem["storage"], problem["grid"], problem["step_minutes"] / 60
    model, level, costs = Model(GAP), battery["soc_initial"] * battery["capacity"], []
    for import_price, export_price in zip(grid["import_price"], grid["export_price"], strict=True):
        bought, sold, buys = model.variable(), model.variable(), model.binary()
        model.at_most(bought, buys * battery["charge_limit"])
        model.at_most(sold, (1 - buys) * battery["discharge_limit"])
        before, level = level, model.variable(0, battery["capacity"])
        model.equal(level, before + (bought * battery["charge_efficiency"] - sold) * hours)
        costs.append((bought * import_price - sold * export_price) * hours)
    return model.least(total(costs))


def crossing_prices(repeats: int) -> Iterator[Row]:
    problem = json.loads(CROSSING.read_text())["request"]["problem"]
    theirs, value = cpu_seconds(partial(one_binary_a_step, problem), repeats)
    for calm in (True, False):
        ours, result = timed(problem, repeats, calm=calm)
        check_agreement(result, value)
        yield [str(calm).lower(), result.status, ms(ours), ms(theirs), f"{ours / theirs:.2f}"]


def quarter_hours(days: int) -> list[float]:
    """The hour of the day at the middle of each step."""
    return [(step + 0.5) / 4 % 24 for step in range(96 * days)]


def sunshine(days: int, peak: float) -> list[float]:
    clear = [peak * max(math.sin(math.pi * (hour - 6) / 13), 0) for hour in quarter_hours(days)]
    return [round(power * (0.75 + 0.25 * math.cos(step / 17)), 3) for step, power in enumerate(clear)]


def home(days: int = 1) -> Document:
    """PV and a battery under a tariff of three levels, which leaves many plans of equal cost."""
    hours = quarter_hours(days)
    demand = [0.5 + 2 * math.exp(-((hour - 19) ** 2) / 5) + 0.2 * math.sin(t) for t, hour in enumerate(hours)]
    battery = {"name": "battery", "capacity": 10, "charge_limit": 4, "discharge_limit": 4, "soc_initial": 0.4}
    return {
        "units": {"power": "kW"},
        "step_minutes": 15,
        "demand": [round(power, 3) for power in demand],
        "renewables": [{"name": "pv", "forecast": sunshine(days, 5), "curtailable": True}],
        "storage": [battery | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "soc_min": 0.1}],
        "grid": {
            "import_price": [0.15 if hour < 6 else 0.42 if 17 < hour < 21 else 0.3 for hour in hours],
            "export_price": 0.07,
            "import_limit": 14,
        },
    }


def home_with_a_car(days: int = 1) -> Document:
    """The car is away from 08:00 to 17:00, leaves at 80%, and charges at 1.4 kW or more."""
    problem, hours = home(days), quarter_hours(days)
    car = {"name": "car", "capacity": 60, "soc_initial": 0.5, "discharge_limit": 0, "min_charge": 1.4}
    car |= {
        "charge_efficiency": 0.92,
        "charge_limit": [0 if 8 < hour < 17 else 11 for hour in hours],
        "usage": [2 if 8 < hour < 17 else 0 for hour in hours],
        "soc_targets": [0.8 if 7.75 < hour < 8 else 0 for hour in hours],
    }
    return problem | {"storage": [*problem["storage"], car]}


def home_with_appliances() -> Document:
    problem, hours = home(), quarter_hours(1)
    washer = {"name": "washer", "energy": 3, "p_min": 2, "p_max": 2, "uninterruptible": True}
    heater = {"name": "heater", "energy": 7, "p_min": 1, "p_max": [3 * (hour < 16) for hour in hours]}
    return problem | {"flexible_loads": [washer, heater]}


def island() -> Document:
    """Two identical engines from a datasheet, PV and a battery."""
    hours = quarter_hours(1)
    engine = {
        "p_min": 30,
        "p_max": 100,
        "consumption": {"points": [[30, 10.5], [50, 15], [75, 21], [100, 27.5]], "price": 1.3},
        "commitment": {"initial_hours": 4, "min_up_hours": 2, "min_down_hours": 1, "start_cost": 6},
    }
    battery = {
        "name": "battery",
        "capacity": 60,
        "charge_limit": 25,
        "discharge_limit": 25,
        "soc_initial": 0.5,
    }
    return {
        "units": {"power": "kW"},
        "step_minutes": 15,
        "demand": [round(70 + 85 * math.exp(-((hour - 18) ** 2) / 12), 1) for hour in hours],
        "generators": [engine | {"name": f"engine {number}"} for number in (1, 2)],
        "renewables": [{"name": "pv", "forecast": sunshine(1, 40), "curtailable": True}],
        "storage": [battery | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}],
    }


DAYS = {
    "PV and a battery": home,
    "The same with a car": home_with_a_car,
    "The same with two loads that switch": home_with_appliances,
    "An island with two engines": island,
}


def calm_plans(repeats: int) -> Iterator[Row]:
    for name, site in DAYS.items():
        plain, _ = timed(site(), repeats, calm=False)
        calm, result = timed(site(), repeats, calm=True)
        yield [name, result.status, ms(calm), ms(plain), f"{calm / plain:.2f}"]


def week() -> Iterator[Row]:
    problem = home_with_a_car(days=7)
    problem["grid"]["demand_charges"] = [{"price": 3, "peak_so_far": 2}]
    seconds, result = timed(problem, 1, calm=True)
    yield [len(problem["demand"]), result.status, result.solver.stop_reason, f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sites", description=__doc__)
    parser.add_argument("--households", type=Path, help="folder of evcc's households, as case files")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    one_core()
    timed(home_with_a_car(), 1, calm=True)  # loads the libraries
    if options.households:
        header = ["Household", "Status", "calm: false, ms", "Plain model, ms", "Ratio", "Calm, ms"]
        table("Households", header, households(options.households, options.repeats))
    header = ["calm", "Status", "gridmerit, ms", "One binary a step, ms", "Ratio"]
    table("Crossing prices, 288 steps", header, crossing_prices(options.repeats))
    header = ["Site", "Status", "Calm, ms", "calm: false, ms", "Ratio"]
    table("Calm plans, 96 steps", header, calm_plans(options.repeats))
    header = ["Steps", "Status", "Stop reason", "Seconds"]
    table("A week with a battery, a car and a demand charge", header, week())


if __name__ == "__main__":
    main()
