import pytest

from solvers import solve
from tests.cases.tiny_sites import battery, failure, near, solved, unit

UNIT = unit("G", 0, 100, 20)


def bid(p_max, value):
    return [{"name": "smelter", "p_max": p_max, "value": value}]


def drawn(result):
    return result.schedule.priced_loads["smelter"]


@pytest.mark.parametrize(("power", "scale"), [("MW", 1), ("W", 1e6)])
def test_it_sets_the_price_where_supply_runs_out(power, scale):
    generator, load = unit("G", 0, 100 * scale, 20 / scale), bid(1e6 * scale, [30 / scale, 10 / scale])
    result = solved([0, 40 * scale], generator, priced_loads=load, units={"power": power}, step_minutes=15)
    assert [each / scale for each in drawn(result)] == near([100, 0])
    assert [price * scale for price in result.schedule.marginal_price] == near([30, 20])
    assert result.totals.cost == near(-50)


def test_it_rests_where_it_gains_nothing():
    assert drawn(solved([50, 60], UNIT, priced_loads=bid(30, 20))) == near([0, 0])


def test_it_is_never_shed_and_never_a_miss():
    result = solved([120], UNIT, priced_loads=bid(50, 5000), unserved_energy_cost=1000, best_effort=True)
    assert (drawn(result), result.schedule.unserved, result.misses) == (near([0]), near([20]), [])


def test_it_takes_a_surplus_at_a_loss_and_is_named_when_that_is_not_enough():
    stiff = unit("G", 10, 100, 20)
    assert drawn(solved([4], stiff, priced_loads=bid(8, -5))) == near([6])
    diagnosis = failure([1], stiff, priced_loads=bid(8, -5)).diagnosis
    assert "smelter: p_max 8 MW" in diagnosis.limits
    assert "Raise the p_max of smelter by up to 1 MW" in diagnosis.remedies


def test_it_bids_in_the_baseline_too():
    problem = {"demand": [0, 0], "grid": {"import_price": [1, 5]}, "storage": [battery()]}
    result = solve({"problem": problem | {"priced_loads": bid(2, 3)}, "baseline": True})
    assert (result.totals.cost, result.baseline.cost) == near((-8, -4))


@pytest.mark.slow
def test_it_gives_way_to_a_forecasts_error():
    wind = {"name": "wind", "forecast": 30, "uncertainty": {"sigma": 3}}
    problem = {"demand": [10], "renewables": [wind], "priced_loads": bid(50, 2)}
    risk = solve({"problem": problem, "uncertainty": {"scenarios": 20, "seed": 1}}).risk
    assert risk.shortfall_probability == risk.surplus_probability == [0]
    assert risk.cost.p05 < -44 < -36 < risk.cost.p95


def test_a_metaheuristic_refuses_it_and_a_product_by_name():
    for field, value in (("priced_loads", bid(5, 1)), ("reserves", [{"name": "up", "requirement": 1}])):
        with pytest.raises(ValueError, match=f"problem.{field}\n  de does not support"):
            solved([5], UNIT, solver={"algorithm": "de"}, **{field: value})


@pytest.mark.kernels
def test_the_nonconvex_method_takes_it():
    rippled = UNIT | {"cost": {"linear": 20, "valve_amplitude": 50, "valve_frequency": 0.1}}
    auto, exact = (
        solved([50, 60], rippled, priced_loads=bid(80, [30, 19]), solver={"algorithm": name})
        for name in ("auto", "exact")
    )
    assert (auto.solver.algorithm, auto.totals.cost) == ("nonconvex", near(exact.totals.cost))
