"""Priced loads, hourly offers, reserve products and outages in re-plans, backtests and stored sites."""

import pytest

from solvers import Request, solve, state_at
from solvers.operation.backtest import simulate
from solvers.operation.replanning import follow
from tests.cases import SECURE, seeds
from tests.cases.failures import is_proved_infeasible
from tests.cases.random_grids import random_grid
from tests.cases.random_mixes import unit_for
from tests.cases.stored import HOUR, plain, stamped
from tests.cases.tiny_sites import near, unit
from tests.solvers.mixes import attempt, from_step, value_stored_before
from tests.solvers.operation.sites.harness import T0, Site
from tests.solvers.operation.sites.test_costs import costs as monthly_costs
from tests.solvers.operation.test_backtest import START, costs, misses, power, site

SMELTER = {"name": "smelter", "p_max": 4, "value": 2}


def case(name, **fields):
    return {"problem": SECURE[name]["request"]["problem"] | {"start": START} | fields}


class TestBacktest:
    @pytest.mark.slow
    @pytest.mark.parametrize("name", SECURE)
    def test_exact_forecasts_cost_the_optimum_and_no_rule_costs_less(self, name):
        backtest, optimum = simulate(case(name)), SECURE[name]["expected"]["optimum"]
        assert (backtest.perfect_foresight.cost, misses(backtest.perfect_foresight)) == (near(optimum), {})
        for run in (backtest.planned, backtest.simple_control):
            assert run.misses or run.cost >= optimum - 1e-6
        held = simulate(case(name), absorbed_by=case(name)["problem"]["generators"][0]["name"]).planned
        assert (held.cost, misses(held)) == (near(optimum), {})

    def test_a_priced_load_draws_while_it_is_worth_the_price(self):
        backtest = simulate(site([1, 1], grid={"import_price": [1, 3]}, priced_loads=[SMELTER]))
        assert costs(backtest) == [0, 0, 0]
        for run in backtest.performances().values():
            assert power(run, "smelter") == [4, 0]
            assert run.cost_by_source["priced_loads"] == near(-8)

    def test_a_priced_load_gives_way_before_demand_does(self):
        request = site([1, 1], grid={"import_price": 1, "import_limit": 5}, priced_loads=[SMELTER])
        for run in simulate(request, {"demand": [1, 4]}).performances().values():
            assert (power(run, "smelter"), misses(run)) == ([4, 1], {})

    def test_under_a_simple_rule_a_priced_load_takes_a_surplus_that_would_earn_less(self):
        request = site([-3, 1], grid={"import_price": 3, "export_price": 1}, priced_loads=[SMELTER])
        assert power(simulate(request).simple_control, "smelter") == [3, 0]

    def test_a_simple_rule_follows_hourly_offers(self):
        simple = simulate(case("hourly-offers")).simple_control
        assert (power(simple, "hydro"), simple.cost) == ([50, 0], near(3000))

    def test_offers_may_be_measured(self):
        wind = {"name": "wind", "forecast": 1, "cost": [1, 2]}
        units = [unit("hydro", 0, 9, cost={"linear": [1, 2], "constant": [0, 1]})]
        measured = {"generators": [{"name": "hydro", "cost": {"linear": [3, 4]}}]}
        backtest = simulate(site([2, 2], generators=units, renewables=[wind]), measured)
        assert costs(backtest) == [3 + 4 + 1 + 1 + 2] * 3

    def test_reserve_is_awarded_from_what_really_was_left(self):
        product = {"name": "spin", "requirement": 3, "offers": {"engine": 1}}
        request = site([5, 5], generators=[unit("engine", 0, 10, 1)], reserves=[product])
        planned = simulate(request, {"demand": [5, 9]}).planned
        assert misses(planned) == {("reserve", "spin"): (1, 2)}
        assert planned.cost_by_source["reserves"] == near(3 + 1)

    def test_the_plant_stays_secure_when_demand_is_higher(self):
        backtest = simulate(case("either-line-may-fail", demand=[30]), {"demand": [50]})
        for run in backtest.performances().values():
            assert run.series["power", "far"][0] <= 36 + 1e-6
            assert misses(run) == {}


class TestReplanning:
    def test_a_plan_followed_keeps_a_priced_load_that_is_indifferent(self):
        problem = {"start": START, "demand": [1] * 3, "grid": {"import_price": 2}, "priced_loads": [SMELTER]}
        first = Request(problem=problem | {"followed_plan": {"smelter": [1, 2, 3]}})
        later = problem | {"start": "2026-01-05T01:00:00+00:00", "demand": [1] * 2}
        again = solve(follow({"problem": later}, first, solve(first)))
        assert again.schedule.priced_loads["smelter"] == near([2, 3])

    @pytest.mark.slow
    @seeds(4)
    def test_the_state_at_a_step_replans_at_the_cost_that_was_left(self, seed):
        problem = random_grid(seed, unit_for(seed), steps=3)
        if is_proved_infeasible(result := attempt(problem)):
            return
        step = 1 + seed % 2
        later = {key: value for key, value in problem.items() if key != "first_step_minutes"}
        later = from_step(later, step) | {"contingencies": problem.get("contingencies")}
        state = state_at(problem, result.schedule, step).model_dump(mode="json")
        left = sum(result.schedule.cost[step:]) + value_stored_before(problem, result, step)
        again = attempt(later | {"initial_state": state})
        assert again.totals.cost <= left + 3e-6 * max(map(abs, result.schedule.cost)) + 1e-7


class TestStoredSite:
    def test_offers_values_and_requirements_may_be_channels(self):
        request = plain(
            step_minutes=60,
            storage=[],
            grid={"import_price": 3},
            generators=[unit("engine", 0, 5, cost={"linear": {"channel": "gas"}})],
            renewables=[{"name": "wind", "forecast": 1, "curtailable": True, "cost": {"channel": "gas"}}],
            priced_loads=[SMELTER | {"value": {"channel": "value"}}],
            reserves=[{"name": "spin", "requirement": {"channel": "spin"}}],
        )
        stored = Site(request, horizon_hours=2)
        channels = {"gas": [1, 9, 1], "value": [4, 1, 1], "spin": [2, 0, 0]}
        stored.post({name: stamped(T0, 60, values) for name, values in channels.items()})
        schedule = stored.plan(T0).schedule
        assert schedule.generators["engine"] == near([3, 0])
        assert schedule.renewables["wind"] == near([1, 0])
        assert schedule.priced_loads["smelter"] == near([4, 0])
        assert stored.plan(T0 + HOUR / 2).totals.cost == near((3 + 1 + 2 * 3 - 16) / 2 + 2 * 3)

    def test_a_months_cost_counts_what_a_priced_load_was_worth_and_the_reserve_held(self):
        request = plain(
            storage=[],
            grid={"import_price": 1},
            generators=[unit("engine", 0, 5, 9)],
            priced_loads=[SMELTER],
            reserves=[{"name": "spin", "requirement": 2, "offers": {"engine": 0.5}, "shortfall_cost": 70}],
        )
        readings = {name: stamped(T0, 60, [value] * 48) for name, value in (("grid", 5), ("engine", 0))}
        (unknown,) = monthly_costs(request, readings)
        assert unknown.cost is None and "'smelter'" in unknown.notice
        (month,) = monthly_costs(request, readings | {"smelter": stamped(T0, 60, [3] * 48)})
        assert (month.cost, month.simple_cost) == near((48 * (5 - 6 + 1), 48 * (6 - 8 + 1)))
