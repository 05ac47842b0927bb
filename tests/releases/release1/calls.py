"""A program written for the first release, which makes every call of its client. Argument: URL."""

import sys
from datetime import datetime

from service.client import Client, Refused, Unsolved

ENGINE = {"name": "engine", "p_min": 10.0, "p_max": 60, "cost": {"linear": 0.3}}
PROBLEM = {
    "name": "Süd",
    "units": {"power": "kW", "currency": "EUR"},
    "start": "2026-10-25T01:00:00+02:00",
    "timezone": "Europe/Berlin",
    "demand": [40.0, 50.5, 140, 30],
    "generators": [ENGINE | {"emissions": {"co2": {"linear": 0.7}}, "commitment": {"initial_hours": -2}}],
    "renewables": [{"name": "pv", "forecast": [0, 5, 5, 0]}],
    "grid": {"import_price": [0.1, 0.2, 0.5, 0.4], "import_limit": 55, "emissions": {"co2": 0.2}},
    "storage": [
        {"name": "battery", "capacity": 20, "charge_limit": 10, "discharge_limit": 10, "soc_initial": 0.5}
    ],
    "flexible_loads": [{"name": "van", "energy": 6, "p_max": 4}],
    "emission_caps": {"co2": 500},
    "unserved_energy_cost": 5,
}
INFEASIBLE = [
    {"demand": [20, 70], "generators": [ENGINE]},
    {"demand": [20, 5], "generators": [ENGINE]},
    {"demand": [20], "generators": [ENGINE], "reserve": 50},
    {"demand": [10, 60], "generators": [ENGINE | {"ramp_up": 5}]},
    PROBLEM | {"emission_caps": {"co2": -1}},
    PROBLEM | {"storage": [PROBLEM["storage"][0] | {"charge_limit": 1, "soc_final": 1}]},
    {"demand": [59], "generators": [ENGINE], "flexible_loads": [{"name": "van", "energy": 3, "p_max": 4}]},
]


def raised(kind, call, *arguments):
    try:
        call(*arguments)
    except kind as error:
        return error
    raise AssertionError(f"No {kind.__name__} for {arguments}")


def plans_and_states(client):
    job = client.wait(client.submit({"problem": PROBLEM}, idempotency_key="plan"))
    assert client.submit({"problem": PROBLEM}, idempotency_key="plan").id == client.job(job.id).id
    assert client.trace(job)
    assert client.setpoints(job, datetime.fromisoformat(PROBLEM["start"])) == client.setpoints(job, 0)
    assert client.setpoints(job, 0).keys() == {"engine", "pv", "grid", "battery", "van", "unserved"}
    assert client.state(job) == job.result.final_state
    assert client.state(job, "2026-10-25T02:30:00+02:00") == client.state(job, 1)
    for step in range(4):
        rest = PROBLEM | {
            "start": None,
            "demand": PROBLEM["demand"][step:],
            "initial_state": client.state(job, step),
        }
        rest["renewables"] = [{"name": "pv", "forecast": PROBLEM["renewables"][0]["forecast"][step:]}]
        rest["grid"] = PROBLEM["grid"] | {"import_price": PROBLEM["grid"]["import_price"][step:]}
        left = sum(job.result.schedule.cost[step:])
        assert abs(client.solve({"problem": rest}).totals.cost - left) < 1e-3
    assert client.solve({"problem": PROBLEM | {"start": None, "initial_state": client.state(job)}})


def failures(client):
    for problem in INFEASIBLE:
        failure = raised(Unsolved, client.solve, {"problem": problem}).failure
        assert failure.code == "infeasible" and failure.diagnosis.amount > 0
        print(failure.diagnosis.kind)
    refusal = raised(Refused, client.submit, {"problem": PROBLEM | {"demand": [1, None]}})
    assert (refusal.status, refusal.errors[0].pointer) == (422, "/problem/demand/1")


def fronts_and_studies(client):
    job = client.wait(client.submit({"problem": PROBLEM, "objective": {"kind": "pareto", "points": 3}}))
    assert client.front_point(job, 1).cost == job.result.front[1].cost
    search = {"algorithm": "woa", "population": 10, "iterations": 5}
    study = {"problem": PROBLEM, "solvers": ["auto", search], "trials": 2}
    assert [len(solver.values) for solver in client.compare(study).solvers] == [2, 2]
    endless = search | {"iterations": 10**6, "population": 500}
    assert client.cancel(client.submit({"problem": PROBLEM, "solver": endless})).status == "cancelled"
    stopped = client.cancel(client.submit_study(study | {"solvers": [endless]}))
    assert client.study(stopped.id).status == "cancelled"


if __name__ == "__main__":
    with Client(sys.argv[1], retry_seconds=5) as connected:
        for part in (plans_and_states, failures, fronts_and_studies):
            part(connected)
