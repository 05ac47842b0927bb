"""A household's year of hourly re-plans: time a re-plan against PyPSA's rolling horizon, and memory.

Times are processor time, on one core.
"""

import argparse
import time
from typing import Any

from benchmarks.common import one_core, run_peer, same_version, table

START = "2025-01-01T00:00:00+01:00"
HORIZON_HOURS = 24
PEER_HOURS = 24


def household(hours: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """A request with made-up forecasts of load and PV on an hourly tariff, and what was then measured."""
    import numpy as np

    rng = np.random.default_rng(1)
    hour, day = np.arange(hours) % 24, np.arange(hours) // 24
    summer = -np.cos(2 * np.pi * (day + 10) / 365)
    sun = np.maximum(0, np.cos((hour - 12) * np.pi / (12 + 4 * summer))) * (np.abs(hour - 12) < 9)
    pv = (4 + 2.5 * summer) * sun * rng.uniform(0.2, 1, hours // 24 + 1)[day]
    peaks = np.exp(-((hour - 7.5) ** 2) / 3) / 2 + np.exp(-((hour - 19) ** 2) / 6)
    load = (0.35 + peaks) * (1 - 0.2 * summer)
    spot = 0.09 + 0.1 * peaks - 0.01 * pv + rng.uniform(-0.02, 0.02, hours)
    battery = {"name": "battery", "capacity": 10, "charge_limit": 5, "discharge_limit": 5, "soc_initial": 0}
    battery |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95, "cycle_cost": 0.02}
    problem = {
        "units": {"power": "kW", "currency": "EUR"},
        "start": START,
        "timezone": "Europe/Berlin",
        "demand": load.tolist(),
        "renewables": [{"name": "pv", "forecast": pv.tolist()}],
        "storage": [battery],
        "grid": {
            "import_price": (spot + 0.18).tolist(),
            "export_price": spot.clip(0.005).tolist(),
            "import_limit": 15,
            "export_limit": 15,
        },
    }
    measured = {
        "demand": (load * rng.lognormal(0, 0.25, hours)).tolist(),
        "renewables": [{"name": "pv", "forecast": (pv * rng.uniform(0.7, 1.3, hours)).tolist()}],
    }
    return {"problem": problem}, measured


def whole_period(days: int, peer_seconds: float) -> None:
    import psutil

    from solvers.operation.backtest import simulate

    request, measured = household(24 * days)
    process, resident = psutil.Process(), []

    def on_progress(share: float, text: str) -> None:
        if text.startswith("re-planning"):
            resident.append(process.memory_info().rss / 1e6)

    began = time.process_time()
    backtest = simulate(request, measured, horizon_hours=HORIZON_HOURS, on_progress=on_progress)
    seconds, plans = time.process_time() - began, backtest.planned.plans
    tenth = max(1, len(resident) // 10)
    rows = [
        ("Re-plans", f"{plans:,}"),
        ("Whole backtest, with its three other runs", f"{seconds:.1f} s"),
        ("A re-plan, on that count", f"{1000 * seconds / plans:.1f} ms"),
        ("Times faster than PyPSA", f"{peer_seconds * plans / seconds:.0f}"),
        ("Most resident memory in the first tenth of the re-plans", f"{max(resident[:tenth]):.1f} MB"),
        ("And in the last tenth", f"{max(resident[-tenth:]):.1f} MB"),
        *((f"Cost, {title}", f"{run.cost:.2f} EUR") for title, run in backtest.performances().items()),
    ]
    table(f"{days} days, applied to measured series", ("", "Measured"), rows)


def against_pypsa() -> float:
    """Both roll over the same day, with exact forecasts. Returns PyPSA's seconds a re-plan."""
    from solvers.operation.backtest import simulate

    request, _ = household(PEER_HOURS)
    peer = run_peer(
        "pypsa", ["pypsa", same_version("highspy")], {"rolling": request["problem"], "horizon": HORIZON_HOURS}
    )
    simulate(request, horizon_hours=HORIZON_HOURS)
    began = time.process_time()
    ours = simulate(request, horizon_hours=HORIZON_HOURS).planned
    our_seconds = time.process_time() - began
    rows = [
        (name, f"{1000 * seconds / PEER_HOURS:.1f} ms", f"{cost:.4f} EUR")
        for name, seconds, cost in (
            ("gridmerit", our_seconds, ours.cost),
            (f"PyPSA {peer['version']}", peer["seconds"], peer["cost"]),
        )
    ]
    table(f"{PEER_HOURS} hourly re-plans to the end of one day", ("", "A re-plan", "Cost"), rows)
    return float(peer["seconds"]) / PEER_HOURS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.backtest", description=__doc__)
    parser.add_argument("--days", type=int, default=365, help="default: 365")
    days = parser.parse_args().days
    one_core()
    whole_period(days, against_pypsa())


if __name__ == "__main__":
    main()
