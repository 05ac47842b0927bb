"""Builds and solves gridmerit problems in PyPSA, and reports each one's median time and optimum."""

import json
import logging
import statistics
import sys
import time
import warnings
from functools import partial
from typing import Any

import networkx
import pandas as pd
import pypsa


def network(problem: dict[str, Any]) -> Any:
    hours, grid = problem.get("step_minutes", 60) / 60, problem["grid"]
    emission_prices = problem.get("emission_prices", {})
    n = pypsa.Network()
    n.set_snapshots(range(len(problem["demand"])))
    n.snapshot_weightings = n.snapshot_weightings * hours
    n.add("Bus", "bus")
    taken = sum(pd.Series(source["forecast"]) for source in problem.get("renewables", []))
    n.add("Load", "net load", bus="bus", p_set=pd.Series(problem["demand"]) - taken)
    for unit in problem.get("generators", []):
        cost, rule, size = unit["cost"], unit.get("commitment"), unit["p_max"]
        priced = sum(price * unit["emissions"][name]["linear"] for name, price in emission_prices.items())
        settings = {
            "marginal_cost": cost["linear"] + priced,
            "marginal_cost_quadratic": cost.get("quadratic", 0),
        }
        if "ramp_up" in unit:
            settings["ramp_limit_up"] = unit["ramp_up"] * hours / size
            settings["ramp_limit_down"] = unit["ramp_down"] * hours / size
        if rule:
            settings |= {"committable": True, "stand_by_cost": cost["constant"]}
            settings |= {"start_up_cost": rule["start_cost"], "up_time_before": 0}
            settings["down_time_before"] = round(-rule["initial_hours"] / hours)
            settings["min_up_time"] = round(rule["min_up_hours"] / hours)
            settings["min_down_time"] = round(rule["min_down_hours"] / hours)
        n.add("Generator", unit["name"], bus="bus", p_nom=size, p_min_pu=unit["p_min"] / size, **settings)
    priced = sum(price * grid["emissions"][name] for name, price in emission_prices.items())
    buying, selling = pd.Series(grid["import_price"]) + priced, pd.Series(grid["export_price"]) + priced
    n.add("Generator", "import", bus="bus", p_nom=grid["import_limit"], marginal_cost=buying)
    n.add(
        "Generator",
        "export",
        bus="bus",
        p_nom=grid["export_limit"],
        p_min_pu=-1,
        p_max_pu=0,
        marginal_cost=selling,
    )
    for store in problem.get("storage", []):
        level, last = store["soc_initial"] * store["capacity"], len(problem["demand"]) - 1
        n.add(
            "StorageUnit",
            store["name"],
            bus="bus",
            p_nom=store["discharge_limit"],
            max_hours=store["capacity"] / store["discharge_limit"],
            efficiency_store=store["charge_efficiency"],
            efficiency_dispatch=store["discharge_efficiency"],
            marginal_cost=store["cycle_cost"],
            state_of_charge_initial=level,
            state_of_charge_set=pd.Series({last: level}).reindex(n.snapshots),
        )
    return n


def meshed_network(problem: dict[str, Any]) -> Any:
    """Buses, lines and generators with linear costs, each kind added in one call."""
    n = pypsa.Network()
    n.set_snapshots(range(len(problem["demand"])))
    demand = {problem["bus"]: problem["demand"]} | {bus["name"]: bus["demand"] for bus in problem["buses"]}
    n.add("Bus", list(demand))
    n.add("Load", list(demand), bus=list(demand), p_set=pd.DataFrame(demand))
    lines = pd.DataFrame(problem["lines"]).set_index("name")
    limits = lines["limit"].fillna(float("inf"))
    n.add("Line", lines.index, bus0=lines["from"], bus1=lines["to"], x=lines["reactance"], s_nom=limits)
    units = pd.json_normalize(problem["generators"]).set_index("name").fillna({"bus": problem["bus"]})
    outputs = {"p_nom": 1.0, "p_min_pu": units["p_min"], "p_max_pu": units["p_max"]}
    n.add("Generator", units.index, bus=units["bus"], marginal_cost=units["cost.linear"].fillna(0), **outputs)
    return n


def single_outages(lines: list[dict[str, Any]]) -> list[str]:
    """The lines whose loss leaves the network whole."""
    graph = networkx.MultiGraph([(line["from"], line["to"]) for line in lines])
    bridges = {frozenset(ends) for ends in networkx.bridges(graph)}
    return [line["name"] for line in lines if {line["from"], line["to"]} not in bridges]


def timed(problem: dict[str, Any], repeats: int) -> dict[str, float]:
    outages = single_outages(problem["lines"]) if problem.get("contingencies") == "lines" else []
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        n = meshed_network(problem) if "lines" in problem else network(problem)
        options = {"threads": 1, "mip_rel_gap": 1e-6, "output_flag": False}
        optimize = n.optimize
        if outages:
            optimize = partial(n.optimize.optimize_security_constrained, branch_outages=outages)
        optimize(solver_name="highs", io_api="direct", solver_options=options)
        times.append(time.perf_counter() - began)
    return {"seconds": statistics.median(times[1:]), "value": float(n.objective)}


def rolled(problem: dict[str, Any], horizon: int) -> dict[str, float]:
    """A re-plan in every step, after one solve to warm up. Building the network is not timed."""
    timed(problem, 1)
    n = network(problem)
    options = {"threads": 1, "output_flag": False}
    began = time.process_time()
    n.optimize.optimize_with_rolling_horizon(
        horizon=horizon, overlap=horizon - 1, solver_name="highs", io_api="direct", solver_options=options
    )
    seconds = time.process_time() - began
    traded = n.generators_t.p * n.get_switchable_as_dense("Generator", "marginal_cost")
    wear = n.storage_units_t.p_dispatch * n.storage_units.marginal_cost
    return {"seconds": seconds, "cost": float(traded.sum().sum() + wear.sum().sum())}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    task = json.load(sys.stdin)
    if "rolling" in task:
        reply: dict[str, Any] = rolled(task["rolling"], task["horizon"])
    else:
        reply = {"answers": [timed(problem, task["repeats"]) for problem in task["problems"]]}
    print("\n" + json.dumps({"version": pypsa.__version__, **reply}))
