"""On a rolling horizon, a load's energy stays due at the end of the plan that first asked for it."""

from datetime import datetime, timedelta

import pytest

from solvers import Request, Unsolved, solve, state_at, verify
from solvers.operation.replanning import follow

START = datetime.fromisoformat("2026-06-01T00:00:00+02:00")
#: It is always cheaper to wait.
FALLING = {"start": START.isoformat(), "step_minutes": 60, "values": [1 - hour / 200 for hour in range(150)]}
OVEN = {"name": "oven", "energy": 360, "p_max": 60}


def at(hours):
    return (START + timedelta(hours=hours)).isoformat()


def day_from(hour, load, **fields):
    times = {"start": at(hour), "end": at(hour + 24)}
    return times | {"demand": 10, "grid": {"import_price": FALLING}, "flexible_loads": [load]} | fields


def rolled(days, load_at, every=6):
    """The energy served on each day, and each plan's result by its hour."""
    request = result = None
    served, results = [0.0] * days, {}
    for hour in range(0, 24 * days, every):
        asked = {"problem": day_from(hour, load_at(hour)), "follows": "the last"}
        request = Request.model_validate(follow(asked, request, result))
        result = results[hour] = solve(request)
        served[hour // 24] += sum(result.schedule.flexible_loads["oven"][:every])
    return served, results


def owed(energy, due, **fields):
    state = {"flexible_loads": {"oven": {"energy": energy, "renews_at": at(due)}}}
    return day_from(0, OVEN, initial_state=state, **fields)


@pytest.mark.parametrize("kind", [{}, {"p_min": 60}, {"p_min": 60, "uninterruptible": True}])
def test_each_day_gets_its_energy_though_waiting_is_always_cheaper(kind):
    served, results = rolled(4, lambda hour: OVEN | kind, every=4)
    assert served == pytest.approx([360] * 4)
    assert not any(result.misses for result in results.values())


def test_what_no_longer_fits_before_the_deadline_is_a_miss_and_stays_owed():
    served, results = rolled(2, lambda hour: OVEN | {"p_max": 50 if hour == 18 else 60})
    assert served == pytest.approx([300, 420])
    [miss] = results[18].misses
    assert (miss.kind, miss.name, miss.step, miss.amount) == (
        "flexible_load",
        "oven",
        None,
        pytest.approx(60),
    )
    assert f"at its deadline ({at(24)})" in results[18].warnings[0]
    assert "adds 60 MWh to the energy of oven" in results[24].warnings[0]


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("algorithm", "cost"), [("auto", {}), ("auto", {"valve_amplitude": 1, "valve_frequency": 1}), ("de", {})]
)
@pytest.mark.parametrize(("due", "missed"), [(3, 0), (2, 30), (2.9, 30), (0.5, 90), (30, 0)])
def test_every_method_keeps_the_deadline(algorithm, cost, due, missed):
    engine = {"name": "engine", "p_min": 0, "p_max": 5, "cost": {"linear": 2} | cost}
    solver = {"algorithm": algorithm, "seed": 1} | ({"iterations": 20} if algorithm == "de" else {})
    result = solve({"problem": owed(150, due, generators=[engine]), "solver": solver})
    assert sum(result.schedule.flexible_loads["oven"][: max(int(due), 1)]) == pytest.approx(150 - missed)
    assert sum(miss.amount for miss in result.misses) == pytest.approx(missed)


def test_with_nothing_allowed_to_give_way_the_diagnosis_names_the_deadline():
    with pytest.raises(Unsolved) as failed:
        solve({"problem": owed(150, 2, best_effort=False)})
    assert f"oven: due by {at(2)}" in failed.value.failure.diagnosis.limits


def test_the_verifier_counts_only_what_is_served_in_time():
    oven = [0, 60, 60] + [0] * 21
    schedule = {"grid": [10 + power for power in oven], "flexible_loads": {"oven": oven}}
    assert verify({"problem": owed(120, 3), "schedule": schedule}).feasible
    [late] = verify({"problem": owed(120, 2), "schedule": schedule}).violations
    assert (late.constraint, late.amount) == ("energy", pytest.approx(60))


def test_a_state_carries_a_deadline_only_if_its_request_had_one_that_is_still_ahead():
    def entry(problem, step):
        request = Request(problem=problem)
        state = state_at(request.problem, solve(request).schedule, step)
        return state.model_dump(mode="json")["flexible_loads"]["oven"]

    assert entry(owed(120, 3), 2) == {"energy": pytest.approx(60), "renews_at": at(3)}
    assert entry(owed(120, 3), 3) == {"energy": 0}
    assert entry(day_from(0, OVEN), 2) == {"energy": pytest.approx(360)}
