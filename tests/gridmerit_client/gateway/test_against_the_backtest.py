"""On random sites, the gateway in a loop with its meters comes to what the backtest's plant does."""

import random

import pytest

import solvers
from solvers.operation.backtest.plant.equipment import Equipment
from solvers.operation.backtest.plant.orders import Orders
from solvers.operation.backtest.plant.switchboard import Switchboard
from solvers.operation.backtest.reading import read_forecast
from tests.cases import seeds
from tests.gridmerit_client.gateway.bench import START, Bench, config_of, timetable_of

pytestmark = pytest.mark.slow
STEPS = 4


def random_site(rng):
    def series(low, high):
        return [round(rng.uniform(low, high), 2) for _ in range(STEPS)]

    has_dc = rng.random() < 0.35

    def somewhere():
        return {"bus": "dc"} if has_dc and rng.random() < 0.7 else {}

    site = {"demand": series(2, 12), "storage": [], "renewables": []}
    for k in range(rng.randint(1, 2)):
        store = {
            "name": f"store {k}",
            "capacity": rng.uniform(5, 30),
            "charge_limit": series(2, 8),
            "discharge_limit": rng.uniform(2, 8),
            "soc_initial": rng.uniform(0.2, 0.9),
            "soc_min": 0.1,
            "soc_max": 0.95,
            "charge_efficiency": rng.uniform(0.85, 1),
            "discharge_efficiency": rng.uniform(0.85, 1),
            "cycle_cost": 0.01 * k,
            "grid_charging": rng.random() < 0.7,
            "grid_export": rng.random() < 0.7,
        }
        site["storage"].append(store | somewhere())
    for k in range(rng.randint(0, 2)):
        source = {"name": f"pv {k}", "forecast": series(0, 12), "curtailable": True, "cost": 0.01 * k}
        site["renewables"].append(source | somewhere())
    if has_dc:
        ends = rng.choice([{"from": "dc", "to": "main"}, {"from": "main", "to": "dc"}])
        inverter = {"name": "inverter", "p_max": rng.uniform(4, 10), "efficiency": 0.96, "reversible": True}
        site |= {"buses": [{"name": "dc"}], "converters": [inverter | ends]}
    if is_on_grid := rng.random() < 0.75:
        site["grid"] = {"import_price": series(0.1, 0.5), "import_limit": rng.uniform(12, 20)}
        if rng.random() < 0.7:
            site["grid"] |= {"export_price": series(-0.03, 0.1), "export_limit": rng.uniform(2, 15)}
    if not is_on_grid or rng.random() < 0.3:
        engine = {"name": "engine", "p_min": 1, "p_max": 20, "cost": {"linear": 0.3, "constant": 0.2}}
        site["generators"] = [engine | {"commitment": {"initial_hours": 5}}]
    if rng.random() < 0.4:
        site["flexible_loads"] = [{"name": "van", "energy": 6, "p_max": 4}]
        site["storage"][0]["not_for"] = ["van"] * (rng.random() < 0.5)
    return site


def as_it_turned_out(site, rng):
    def off(values):
        return [value * rng.uniform(0.3, 1.7) for value in values]

    return site | {
        "start": START,
        "demand": off(site["demand"]),
        "renewables": [source | {"forecast": off(source["forecast"])} for source in site["renewables"]],
        "storage": [
            store | {"soc_initial": rng.choice([0.1, 0.15, 0.5, 0.9, 0.95])} for store in site["storage"]
        ],
    }


def by_the_backtest(real, plan, step):
    """None where it had to do more than the rule: start a generator, shed or spill."""
    period = read_forecast(real)
    equipment = Equipment(period)
    board = Switchboard(period, equipment)
    equipment.find_ranges(step)
    setpoints = {name: planned[step] for name, planned in plan.setpoints.items()}
    running = {name for name, on in plan.running.items() if on[step]}
    settled = board.settle(step, Orders(setpoints, running, plan.order, plan.band(step)))
    if not settled or board.started or board.unserved or board.spilled:
        return None
    powers = {device.name: device.power for device in (*equipment.named.values(), *equipment.sources)}
    powers = {name: power * plan.assets[name].sign for name, power in powers.items()}
    return powers | {link.name: link.power for link in equipment.links}


def by_the_gateway(real, plan, step):
    """Each asset does at once what it is told, and the grid takes the rest."""
    charges = {f"{store['name']} soc": store["soc_initial"] for store in real["storage"]}
    has = {source["name"]: source["forecast"][step] for source in real["renewables"]}
    config = config_of(
        ["grid", *plan.assets, *charges], [*plan.assets, *plan.converters], settle_seconds=3600
    )
    bench, powers = Bench(plan, config), dict.fromkeys(plan.assets, 0.0)
    for _ in range(10):
        near, far = (
            sum(asset.sign * powers[name] for name, asset in plan.assets.items() if asset.behind == behind)
            for behind in (None, "inverter")
        )
        if far:
            most = plan.converters["inverter"].p_max[step]
            near += min(far, most) * 0.96 if far > 0 else max(far / 0.96, -most)
        told = bench.cycle({"grid": real["demand"][step] - near, **powers, **charges}, step).setpoints
        powers = {name: min(told[name], has.get(name, told[name])) for name in powers}
    return powers | {name: told[name] for name in plan.converters}


def hides_its_sun(plan, step):
    """The plan curtails before it stores, and no meter shows how much more than forecast there is."""
    band = plan.band(step)
    return None not in (band.grid_min, band.curtail_below) and band.grid_min < band.curtail_below


@seeds(2)
def test_the_gateway_comes_to_the_backtests_powers(seed):
    rng, compared = random.Random(seed), 0
    while compared < 60:
        site = random_site(rng)
        try:
            plan = timetable_of(site)
        except solvers.Infeasible:
            continue
        real = as_it_turned_out(site, rng)
        for step in range(STEPS):
            expected = by_the_backtest(real, plan, step)
            if expected and not hides_its_sun(plan, step):
                assert by_the_gateway(real, plan, step) == pytest.approx(expected, abs=1e-6), (real, step)
                compared += 1
