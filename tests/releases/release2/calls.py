"""A program written for the second release, which makes every call of a client. Arguments: URL MODULE."""

import sys
from importlib import import_module
from pathlib import Path

from tests.releases.release1.calls import ENGINE, INFEASIBLE, PROBLEM, plans_and_states, raised

DAY = {
    "units": {"power": "kW", "currency": "EUR"},
    "start": "2026-06-01T00:00:00+02:00",
    "end": "2026-06-01T04:00:00+02:00",
    "timezone": "Europe/Berlin",
    "demand": {"start": "2026-06-01T00:00:00+02:00", "step_minutes": 60, "values": [40, 50, 70, 30]},
    "generators": [ENGINE | {"commitment": {"initial_hours": -2}}],
    "storage": PROBLEM["storage"],
    "flexible_loads": PROBLEM["flexible_loads"],
    "grid": {"import_price": {"default": 0.1, "bands": [{"from": "02:00", "to": "03:00", "value": 0.5}]}},
}
EARLY, LATER, LATEST = (f"2026-06-01T{clock}:00+02:00" for clock in ("00:30", "01:20", "03:00"))


def sites_and_replans(api, client):
    site = f"Süd {api.__name__}"
    first = client.wait(client.submit({"problem": DAY}, site=site, baseline=True))
    assert first.result.baseline.cost > first.result.totals.cost
    polls = []
    second = client.submit({"problem": DAY | {"start": LATER}}, site=site, follows="latest")
    second = client.wait(second, on_poll=polls.append)
    assert (second.followed, second.status, polls[-1].id) == (first.id, "succeeded", second.id)
    assert "battery" in client.request(second)["problem"]["initial_state"]["storage"]
    assert client.solve({"problem": DAY | {"start": LATEST}}, follows=second).status == "optimal"
    assert client.state(first, LATER).storage.keys() == {"battery"}

    assert site in client.sites()
    assert [client.site_plan(site, at).id for at in (EARLY, LATEST)] == [first.id, second.id]
    assert client.site_setpoints(site, LATEST) == client.setpoints(second, LATEST)
    assert raised(api.Refused, client.site_setpoints, site, "2026-06-02T00:00:00Z").status == 404


def networks_misses_and_risk(api, client):
    line = {"name": "link", "from": "hill", "to": "main", "reactance": 0.1, "limit": 50}
    short = {"demand": [70], "buses": [{"name": "hill"}], "lines": [line], "best_effort": True}
    result = client.solve({"problem": short | {"generators": [ENGINE | {"bus": "hill"}]}})
    assert [(miss.kind, round(miss.amount)) for miss in result.misses] == [("shortfall", 20)]
    assert round(result.schedule.lines["link"][0]) == 50
    wind = {"name": "wind", "forecast": 10, "uncertainty": {"sigma": 3}}
    uncertain = {"problem": DAY | {"renewables": [wind]}, "uncertainty": {"scenarios": 2}}
    assert client.solve(uncertain).risk.scenarios == 2


def failures(api, client):
    for problem in INFEASIBLE:
        failure = raised(api.Unsolved, client.solve, {"problem": problem}).failure
        assert failure.code == "infeasible" and failure.diagnosis.amount > 0
    refusal = raised(api.Refused, client.submit, {"problem": PROBLEM | {"demand": [1, None]}})
    assert (refusal.status, refusal.errors[0].pointer) == (422, "/problem/demand/1")


def fronts_and_studies(api, client):
    job = client.wait(client.submit({"problem": PROBLEM, "objective": {"kind": "pareto", "points": 3}}))
    assert client.front_point(job, 1).cost == job.result.front[1].cost
    search = {"algorithm": "woa", "population": 10, "iterations": 5}
    study = {"problem": PROBLEM, "solvers": ["auto", search], "trials": 2}
    assert [solver.algorithm for solver in client.compare(study).solvers] == ["auto", "woa"]
    endless = search | {"iterations": 10**6, "population": 500}
    cancelled = client.cancel(client.submit({"problem": PROBLEM, "solver": endless}))
    raised(api.Cancelled, api.outcome, cancelled)
    stopped = client.cancel(client.submit_study(study | {"solvers": [endless]}))
    assert client.study(stopped.id).status == "cancelled"


if __name__ == "__main__":
    module = import_module(sys.argv[2])
    assert Path(module.__file__).is_relative_to(Path.cwd()), "This is not the release's own client"
    with module.Client(sys.argv[1], retry_seconds=5) as connected:
        plans_and_states(connected)
        for part in (sites_and_replans, networks_misses_and_risk, failures, fronts_and_studies):
            part(module, connected)
