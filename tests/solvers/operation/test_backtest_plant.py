"""The simulated plant, given its orders directly."""

import random
from datetime import datetime, timedelta

import pytest

from gridmerit_client.control import Band
from solvers.errors import Cancelled
from solvers.operation.backtest.logbook import Logbook
from solvers.operation.backtest.period import settled
from solvers.operation.backtest.plant import nearest
from solvers.operation.backtest.plant.orders import Orders
from solvers.operation.backtest.plant.running import Plant
from solvers.operation.backtest.position import Position, bill_after
from solvers.operation.backtest.reading import read_forecast
from tests.cases import seeds
from tests.cases.random_bills import for_any_horizon, random_bill
from tests.cases.random_mixes import unit_for
from tests.solvers.operation.test_backtest import BATTERY, misses, power, site

SELF_CONSUMPTION, ISLAND = Band(0, 0), Band(0, 0, 0)
GRID = {"import_price": 1, "export_price": 0}
FULL = BATTERY | {"soc_initial": 1}


def engine(name, p_min, p_max, price, **rules):
    commitment = {"initial_hours": -9, **rules}
    return {"name": name, "p_min": p_min, "p_max": p_max, "cost": {"linear": price}, "commitment": commitment}


def pv(forecast, **fields):
    return {"name": "pv", "forecast": forecast, "curtailable": True, **fields}


def plant_of(problem, should_stop=None):
    period = read_forecast(problem)
    opening = settled(period.draft(0, 1))
    position = Position(opening, period, {store.name for store in opening.storage})
    logbook = Logbook(opening, period, period, position)
    return Plant(period, position, logbook, should_stop), logbook, period


def run(request, orders):
    """`orders` are those of every step, or a list with each step's."""
    plant, logbook, period = plant_of(request["problem"])
    for each in orders if isinstance(orders, list) else [orders] * period.steps:
        plant.look()
        plant.run(each)
    plant.verify()
    return logbook.close("test", knows_the_future=False)


def moving(*order, band=SELF_CONSUMPTION, running=(), **setpoints):
    return Orders(setpoints, running, order, band)


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(nearest, "nearest_plan", lambda _: pytest.fail("The step needed a solver"))


@pytest.mark.usefixtures("no_solver")
class TestDirectly:
    def test_a_store_keeps_its_band_through_its_losses(self):
        store = BATTERY | {"charge_efficiency": 0.8, "discharge_efficiency": 0.5, "usage": [0, 0, 0.5, 0]}
        ran = run(site([-2, -2, 2, 2], grid=GRID, storage=[store]), moving("battery"))
        assert power(ran, "battery") == [-2, -0.5, 0.75, 0]
        assert (ran.cost, ran.final_soc) == (pytest.approx(1.25 + 2), {"battery": pytest.approx(0)})

    def test_a_curve_is_read_at_the_steps_end(self):
        store = BATTERY | {"charge_curve": [[0, 2], [1, 0]]}
        ran = run(site([-9, -9], grid=GRID, storage=[store]), moving("battery"))
        assert power(ran, "battery") == [-1, -0.5]

    def test_a_cap_on_cycles_starts_anew_at_midnight(self):
        store = FULL | {"capacity": 10, "max_daily_cycles": 0.3, "discharged_today": 0.5}
        request = site([2] * 4, grid=GRID, storage=[store], start="2026-01-05T22:00:00+00:00")
        assert power(run(request, moving("battery")), "battery") == [2, 0.5, 2, 1]

    def test_bans_cut_a_setpoint_back(self):
        store = BATTERY | {"grid_charging": False, "grid_export": False}
        orders = [moving(band=Band(), battery=setpoint) for setpoint in (-2, -2, 2)]
        assert power(run(site([1, -1.5, 0.5], grid=GRID, storage=[store]), orders), "battery") == [
            0,
            -1.5,
            0.5,
        ]

    def test_a_converter_carries_what_its_far_bus_needs(self):
        # First the battery takes what the inverter cannot carry. Then the inverter limits what it gives.
        inverter = {"name": "inverter", "from": "dc", "to": "main", "p_max": 1.5, "efficiency": 0.8}
        request = site(
            [2, 0.4, 9],
            grid=GRID,
            buses=[{"name": "dc"}],
            converters=[inverter],
            renewables=[pv([4, 0, 0], bus="dc")],
            storage=[BATTERY | {"bus": "dc"}],
        )
        ran = run(request, moving("battery"))
        assert (power(ran, "pv"), power(ran, "battery")) == ([3.5, 0, 0], [-2, 0.5, 1.5])
        assert (power(ran, "inverter"), power(ran, "grid")) == ([1.5, 0.5, 1.5], [0.8, 0, 7.8])

    def test_a_running_engine_keeps_its_ramps_and_one_that_is_off_stays_off(self):
        slow = engine("slow", 1, 9, 1, initial_hours=1) | {"ramp_up": 2, "ramp_down": 1, "initial_output": 3}
        request = site([9, 9, 0], grid=GRID, generators=[engine("off", 0, 9, 0), slow])
        ran = run(request, moving("off", "slow", running={"slow"}))
        assert (power(ran, "slow"), power(ran, "off"), ran.unplanned_starts) == ([5, 7, 6], [0] * 3, 0)

    def test_an_island_starts_the_cheapest_engine_that_suffices_once_its_store_cannot_serve(self):
        units = [engine("big", 2, 8, 3, start_cost=4), engine("small", 1, 3, 3, start_cost=1)]
        ran = run(site([1, 3, 5, 10], generators=units, storage=[FULL]), moving("battery", band=ISLAND))
        assert (power(ran, "small"), power(ran, "big")) == ([0, 2, 0, 2], [0, 0, 5, 8])
        assert (ran.unplanned_starts, ran.cost) == (3, pytest.approx(17 * 3 + 1 + 4 + 1))

    def test_a_limit_moves_a_store_that_the_band_would_not(self):
        grid = {"import_price": 1, "import_limit": 3}
        ran = run(site([4, 6], grid=grid, storage=[FULL]), moving(band=Band()))
        assert (power(ran, "battery"), misses(ran)) == ([1, 1], {("shortfall", None): (1, 2)})

    def test_what_cannot_be_exported_is_curtailed_or_else_spilled(self):
        request = site([1, -1], grid={"import_price": 1}, renewables=[pv(3)])
        ran = run(request, moving(band=Band()))
        assert (power(ran, "pv"), misses(ran)) == ([1, 0], {("surplus", None): (1, 1)})


def test_a_full_line_is_relieved_by_the_nearest_setpoints():
    line = {"name": "line", "from": "north", "to": "main", "reactance": 1, "limit": 2}
    request = site(
        [5, 5], grid=GRID, buses=[{"name": "north"}], lines=[line], renewables=[pv([1, 4], bus="north")]
    )
    assert power(run(request, moving()), "pv") == [1, 2]


def test_an_engine_behind_a_line_starts_only_if_it_has_to():
    line = {"name": "line", "from": "north", "to": "main", "reactance": 1, "limit": 2}
    request = site(
        [3, 5],
        grid=GRID | {"bus": "north"},
        buses=[{"name": "north"}],
        lines=[line],
        generators=[engine("engine", 0, 9, 1)],
        storage=[FULL],
    )
    ran = run(request, moving(band=Band()))
    assert (ran.series["power", "engine"][0], ran.unplanned_starts, ran.unserved) == (0, 1, pytest.approx(0))


def test_it_can_be_cancelled():
    plant, _, _ = plant_of(site([1], grid=GRID)["problem"], lambda: True)
    with pytest.raises(Cancelled):
        plant.look()


def by_the_contract(problem, orders):
    """Each step's powers by name, from the three points of the contract's "Control"."""
    hours, steps = problem["step_minutes"] / 60, []
    energy = {store["name"]: store["soc_initial"] * store["capacity"] for store in problem["storage"]}
    for t, told in enumerate(orders):
        limits = {
            unit["name"]: (unit["p_min"], unit["p_max"]) if unit["name"] in told.running else (0, 0)
            for unit in problem["generators"]
        }
        for store in problem["storage"]:
            room = store["soc_max"] * store["capacity"] - energy[store["name"]]
            left = energy[store["name"]] - store["soc_min"] * store["capacity"]
            limits[store["name"]] = (
                -min(store["charge_limit"], room / store["charge_efficiency"] / hours),
                min(store["discharge_limit"], left * store["discharge_efficiency"] / hours),
            )
        powers = {name: sorted([*limits[name], told.setpoints[name]])[1] for name in limits}
        powers["pv"], demand = problem["renewables"][0]["forecast"][t], problem["demand"][t]
        low, high, curtail_below = told.band
        for name in told.order:
            flow = demand - sum(powers.values())
            inside = min(max(flow, -1e9 if low is None else low), 1e9 if high is None else high)
            powers[name] = sorted([*limits[name], powers[name] + flow - inside])[1]
        if curtail_below is not None:
            powers["pv"] -= sorted([0, powers["pv"], curtail_below - demand + sum(powers.values())])[1]
        for store in problem["storage"]:
            given = powers[store["name"]] * hours
            factor = 1 / store["discharge_efficiency"] if given > 0 else store["charge_efficiency"]
            energy[store["name"]] -= given * factor
        steps.append(powers | {"grid": demand - sum(powers.values())})
    return steps


def any_band(rng, size):
    low, high = sorted(rng.choice([0, rng.uniform(-size, size)]) for _ in range(2))
    return Band(rng.choice([low, low, None]), rng.choice([high, high, None]), rng.choice([low, 0, None]))


@seeds(20)
def test_the_plant_applies_the_contracts_rule(seed, no_solver):
    rng, steps = random.Random(seed), 40
    ranges = {
        "capacity": (1, 12),
        "charge_limit": (0, 4),
        "discharge_limit": (0, 4),
        "charge_efficiency": (0.7, 1),
        "discharge_efficiency": (0.7, 1),
        "soc_min": (0, 0.3),
        "soc_initial": (0.3, 0.7),
        "soc_max": (0.7, 1),
    }
    request = site(
        [rng.uniform(-2, 9) for _ in range(steps)],
        step_minutes=rng.choice([5, 30, 60]),
        grid=GRID,
        storage=[{"name": name} | {key: rng.uniform(*ranges[key]) for key in ranges} for name in "ab"],
        generators=[engine(name, rng.uniform(0, 2), rng.uniform(2, 5), 1) for name in "cd"],
        renewables=[pv([rng.uniform(0, 8) for _ in range(steps)])],
    )
    orders = [
        Orders(
            {name: rng.uniform(-5, 5) for name in "abcd"},
            rng.sample("cd", rng.randint(0, 2)),
            rng.sample("abcd", rng.randint(0, 4)),
            any_band(rng, 4),
        )
        for _ in range(steps)
    ]
    ran, expected = run(request, orders), by_the_contract(request["problem"], orders)
    for name in expected[0]:
        assert power(ran, name) == [powers[name] for powers in expected], name
    assert ran.unplanned_starts == 0


def numbers_in(part):
    if isinstance(part, dict):
        return [number for key in sorted(part) for number in numbers_in(part[key])]
    return [number for each in part for number in numbers_in(each)] if isinstance(part, list) else [part]


@pytest.mark.slow
@seeds(12)
def test_whatever_the_orders_the_plant_stands_where_the_verifier_puts_it(seed):
    rng, problem = random.Random(seed), for_any_horizon(random_bill(seed, unit_for(seed)))
    del problem["first_step_minutes"]
    length = timedelta(minutes=12 * problem["step_minutes"])
    problem["end"] = (datetime.fromisoformat(problem["start"]) + length).isoformat()
    size = abs(problem["demand"]) or 1
    problem["demand"] = [size * rng.uniform(-0.3, 1.5) for _ in range(12)]
    plant, _, period = plant_of(problem)
    movable = [asset.name for asset in (*period.site.generators, *period.site.storage)]
    for first in range(0, 12, 4):
        bill, flows = plant.state().grid, []
        for _ in range(4):
            setpoints = {name: size * rng.uniform(-1, 1) for name in period.site.setpoint_names()}
            running, order = (rng.sample(movable, rng.randint(0, len(movable))) for _ in range(2))
            plant.look()
            plant.run(Orders(setpoints, running, order, any_band(rng, size) if period.site.grid else ISLAND))
            flows.append(plant.flow)
        own = plant.state()
        own.grid = period.site.grid and bill_after(period, bill, first, flows)
        plant.verify()
        ours, verified = (
            numbers_in(s.model_dump(exclude={"flexible_loads"}, exclude_none=True))
            for s in (own, plant.state())
        )
        assert ours == pytest.approx(verified, rel=1e-6, abs=1e-6)
