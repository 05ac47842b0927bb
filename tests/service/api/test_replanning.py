"""A controller's day: a battery, PV and a van, re-planned every 20 minutes through `follows: "latest"`."""

from datetime import datetime, timedelta

import pytest

MIDNIGHT = datetime.fromisoformat("2026-06-01T00:00:00+02:00")
TIMES = [(MIDNIGHT + timedelta(minutes=20 * turn)).isoformat() for turn in range(73)]
HOURS = 1 / 3
DEMAND = [4, 4, 3, 3, 4, 6, 9, 12, 11, 9, 8, 8, 9, 8, 8, 9, 12, 16, 18, 17, 13, 9, 6, 5]
SUN = [0, 0, 0, 0, 0, 1, 3, 6, 11, 16, 20, 23, 24, 23, 20, 16, 11, 6, 2, 0, 0, 0, 0, 0]
CAPACITY, EFFICIENCY, VAN_ENERGY = 47, 0.95, 31
NIGHT, DAY, PEAK, EXPORT = 0.14, 0.27, 0.41, 0.06


def hourly(values):
    return {"start": TIMES[0], "step_minutes": 60, "values": values}


PROBLEM = {
    "units": {"power": "kW", "currency": "EUR"},
    "timezone": "Europe/Berlin",
    "end": TIMES[-1],
    "demand": hourly(DEMAND),
    "renewables": [{"name": "pv", "forecast": hourly(SUN), "curtailable": True}],
    "grid": {
        "import_price": {
            "default": DAY,
            "bands": [
                {"from": "22:00", "to": "06:00", "value": NIGHT},
                {"from": "17:00", "to": "21:00", "value": PEAK},
            ],
        },
        "export_price": EXPORT,
        "import_limit": 30,
    },
    "storage": [
        {
            "name": "battery",
            "capacity": CAPACITY,
            "charge_limit": 10,
            "discharge_limit": 10,
            "charge_efficiency": EFFICIENCY,
            "discharge_efficiency": EFFICIENCY,
            "soc_min": 0.1,
            "soc_initial": 0.5,
            "soc_final": 0.5,
        }
    ],
    "flexible_loads": [
        {
            "name": "van",
            "energy": VAN_ENERGY,
            "p_max": {"default": 0, "bands": [{"from": "15:00", "to": "24:00", "value": 11}]},
        }
    ],
}


def run_the_day(server, site, meter):
    """The first job, the setpoints applied in each 20 minutes, and the battery's true charge at the end."""
    jobs, applied, charge = [], [], 0.5
    for now in TIMES[:-1]:
        reading = {"storage": {"battery": {"soc_initial": meter(charge)}}}
        request = {
            "problem": PROBLEM | {"start": now, "initial_state": reading},
            "site": site,
            "follows": "latest",
        }
        jobs.append(server.solve(request))
        assert jobs[-1]["status"] == "succeeded", jobs[-1]["error"]
        applied.append(server.client.get(f"/v1/sites/{site}/setpoints", params={"at": now}).json())
        power = applied[-1]["battery"]
        charge -= HOURS * (power / EFFICIENCY if power > 0 else power * EFFICIENCY) / CAPACITY
    assert [job["followed"] for job in jobs] == [None, *(job["id"] for job in jobs[:-1])]
    return jobs[0], applied, charge


def test_with_an_exact_meter_no_setpoint_ever_differs_from_the_first_plans(quick):
    first, applied, _ = run_the_day(quick, "exact", lambda charge: min(charge, 1))
    for now, setpoints in zip(TIMES, applied, strict=False):
        planned = quick.client.get(first["links"]["setpoints"], params={"at": now}).json()
        assert setpoints == pytest.approx(planned, abs=1e-4), now


def test_with_a_meter_of_whole_percent_the_van_is_charged_and_the_day_costs_as_planned(quick):
    first, applied, charge = run_the_day(quick, "rounded", lambda charge: min(round(charge, 2), 1))
    assert sum(setpoints["van"] for setpoints in applied) * HOURS == pytest.approx(VAN_ENERGY, abs=1e-3)
    assert charge == pytest.approx(0.5, abs=0.01)
    prices = [NIGHT] * 6 + [DAY] * 11 + [PEAK] * 4 + [DAY] + [NIGHT] * 2
    flows = [setpoints["grid"] for setpoints in applied]
    cost = sum(flow * (prices[turn // 3] if flow > 0 else EXPORT) for turn, flow in enumerate(flows)) * HOURS
    assert cost == pytest.approx(first["result"]["totals"]["cost"], rel=0.01)
