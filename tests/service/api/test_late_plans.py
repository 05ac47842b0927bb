"""Following a plan that was finished after its own start. A plan is made late by starting it in the past."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

BATTERY = {"name": "battery", "capacity": 100, "charge_limit": 0, "discharge_limit": 0, "soc_initial": 0.5}


class Depot:
    """Its clock is in hours from now. Its van needs 100 kWh, and each plan must give it a steady power."""

    def __init__(self, server, named=True):
        self.server, self.now = server, datetime.now(UTC).replace(microsecond=0)
        self.site = uuid4().hex if named else None

    def at(self, hours):
        return (self.now + timedelta(hours=hours)).isoformat()

    def plan(self, start, power, follows=None, end=4, **fields):
        problem = {
            "units": {"power": "kW"},
            "start": self.at(start),
            "end": self.at(end),
            "demand": 0,
            "grid": {"import_price": 0.1},
            "flexible_loads": [{"name": "van", "energy": 100, "p_max": power}],
            "best_effort": True,
        }
        if isinstance(follows, dict):
            follows = follows["id"]
        if follows:  # or the energy would stay due at the end of a replay, which is over
            problem["initial_state"] = {"flexible_loads": {"van": {"renews_at": self.at(4)}}}
        job = self.server.solve({"problem": problem | fields, "site": self.site, "follows": follows})
        assert job["status"] == "succeeded", job["error"]
        return job

    def replay(self, start, power, **fields):
        """A plan that is over, and so counts from its start."""
        return self.plan(start, power, end=-0.5, **fields)

    def state(self, start, follows):
        job = self.plan(start, 0, follows)
        return self.server.client.get(f"/v1/jobs/{job['id']}/request").json()["problem"]["initial_state"]

    def served(self, start, follows):
        return 100 - self.state(start, follows)["flexible_loads"]["van"]["energy"]

    def finished(self, job):
        return (datetime.fromisoformat(job["finished_at"]) - self.now) / timedelta(hours=1)

    def delete(self, job):
        assert self.server.client.delete(f"/v1/jobs/{job['id']}").is_success


def near(energy):
    return pytest.approx(energy, abs=1e-4)


@pytest.mark.parametrize("way", ["latest", "by id", "by id, with no site"])
def test_until_a_plan_was_finished_the_one_before_it_was_in_force(quick, way):
    depot = Depot(quick, named=way != "by id, with no site")
    first = depot.replay(-3, 2)
    late = depot.plan(-2, 11, "latest" if way == "latest" else first)
    served = 2 * 2.5 + 11 * (1 - depot.finished(late))
    assert depot.served(1, "latest" if way == "latest" else late) == near(served)


def test_a_start_before_the_plan_was_finished_has_nothing_of_it(quick):
    depot = Depot(quick)
    depot.replay(-3, 2)
    depot.plan(-2, 11, "latest")
    assert depot.served(-1, "latest") == near(2 * 2)


@pytest.mark.parametrize("named", [True, False])
def test_through_a_chain_of_late_plans_each_has_its_own_time(quick, named):
    depot = Depot(quick, named)
    jobs = [depot.replay(-4, 2)]
    for start, power in ((-3, 5), (-2, 7), (-1, 11)):
        jobs.append(depot.plan(start, power, jobs[-1]))
    a, b, c = map(depot.finished, jobs[1:])
    served = 2 * 3.5 + 5 * (b - a) + 7 * (c - b) + 11 * (1 - c)
    assert depot.served(1, jobs[-1]) == pytest.approx(served, abs=1e-5)


def test_a_plan_of_the_site_that_was_not_followed_counts_too(quick):
    depot = Depot(quick)
    first = depot.replay(-3, 2)
    depot.replay(-1.5, 6)
    late = depot.plan(-2, 11, first)
    assert depot.served(-0.5, late) == near(2 * 1.5 + 6 * 1)


def test_with_no_earlier_plan_nothing_was_served(quick):
    depot = Depot(quick)
    late = depot.plan(-2, 11, "latest")
    assert depot.served(1, late) == near(11 * (1 - depot.finished(late)))


def test_a_plan_finished_before_its_start_or_after_its_end_counts_whole(quick):
    depot = Depot(quick)
    assert depot.served(2, depot.plan(1, 11)) == near(11)
    assert depot.served(-1, depot.replay(-3, 2)) == near(4)


@pytest.mark.parametrize("late_plans", [1, 2])
def test_a_deleted_plan_is_remembered_by_the_one_that_followed_it(quick, late_plans):
    depot = Depot(quick)
    depot.replay(-4, 9)  # replaced, so it must not stand in for the deleted one
    deleted = depot.replay(-4, 2)
    for start in (-3, -2)[:late_plans]:
        depot.plan(start, 11, "latest")
    depot.delete(deleted)
    assert depot.served(-1, "latest") == near(2 * 3)


def test_a_window_that_the_late_plan_used_is_a_miss(quick):
    depot = Depot(quick)
    window = {"start": depot.at(-1), "step_minutes": 60, "values": [11, 0, 0, 0, 0]}
    van = [{"name": "van", "energy": 11, "p_max": window}]
    assert depot.plan(-1, 0, flexible_loads=van)["result"]["misses"] == []
    [miss] = depot.plan(0, 0, "latest", flexible_loads=van)["result"]["misses"]
    assert (miss["kind"], miss["amount"]) == ("flexible_load", near(11))
