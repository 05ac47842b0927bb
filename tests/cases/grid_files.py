"""A small case in each of the benchmark formats."""

BUSES = ["1 2 0 0 0 0", "2 2 0 0 0 0", "3 3 150 20 0 0"]
GENS = ["1 0 0 0 0 1 100 1 200 0", "2 0 0 0 0 1 100 1 200 0"]
COSTS = ["2 0 0 2 10 0", "2 0 0 2 30 0"]
BRANCHES = [
    "1 3 0.01 0.1 0 80 0 0 0 0 1 -360 360",
    "1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360",
    "2 3 0.01 0.1 0 0 0 0 0 0 1 0 0",
]
UNIT = {
    "must_run": 0,
    "power_output_minimum": 10,
    "power_output_maximum": 50,
    "ramp_up_limit": 40,
    "ramp_down_limit": 40,
    "ramp_startup_limit": 30,
    "ramp_shutdown_limit": 50,
    "time_up_minimum": 1,
    "time_down_minimum": 1,
    "power_output_t0": 0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 3,
    "startup": [{"lag": 1, "cost": 50}, {"lag": 4, "cost": 200}],
    "piecewise_production": [{"mw": 10, "cost": 400}, {"mw": 30, "cost": 1000}, {"mw": 50, "cost": 1800}],
}


def matpower(**changes):
    """Three buses in a triangle of equal reactances: cheap power at 1, costly at 2, and demand at 3."""
    tables = {"bus": BUSES, "gen": GENS, "gencost": COSTS, "branch": BRANCHES} | changes
    text = "function mpc = triangle\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
    for name, rows in tables.items():
        text += f"mpc.{name} = [\n" + "".join(f"\t{row};\n" for row in rows) + "];\n"
    return text


def pglib(**changes):
    """A base unit that must run, and a peaking unit to which the changes apply."""
    base = UNIT | {"must_run": 1, "power_output_maximum": 80, "power_output_t0": 50, "unit_on_t0": 1}
    base |= {"time_up_t0": 9, "piecewise_production": [{"mw": 10, "cost": 100}, {"mw": 80, "cost": 800}]}
    wind = {"power_output_minimum": [5, 0, 0], "power_output_maximum": [10, 10, 30]}
    return {
        "time_periods": 3,
        "demand": [60, 110, 70],
        "reserves": [0, 5, 0],
        "thermal_generators": {"base": base, "peak": UNIT | changes},
        "renewable_generators": {"wind": wind},
    }
