"""Whatever its meters say, and however late, a site goes on getting plans."""

import random

import pytest

from tests.cases import seeds
from tests.cases.stored import BATTERY, iso, plain, stamped
from tests.solvers.operation.sites.harness import T0, Site


def between(begins, ends, value, default=0):
    return {"default": default, "bands": [{"from": begins, "to": ends, "value": value}]}


STORES = [
    BATTERY | {"soc_min": 0.2, "soc_max": 0.9, "max_daily_cycles": 0.5, "self_discharge": 0.01},
    BATTERY
    | {"name": "car", "discharge_limit": 0, "ready": [{"by": "03:00", "soc": 0.8}], "min_charge": 1.4},
]
LOADS = [
    {"name": "van", "energy": 6, "p_max": 4},
    {"name": "pump", "energy": 3, "p_max": between("01:00", "05:00", 2), "daily": True},
    {"name": "oven", "energy": 4, "p_min": 2, "p_max": 3, "uninterruptible": True, "daily": True},
    {"name": "fan", "energy": 2, "p_min": 1, "p_max": 1, "min_up_hours": 1, "max_starts": 1},
    {"name": "washer", "profile": [[0.5, 2], [1, 0.5]], "p_max": 2, "daily": True},
]
ENGINE = {"name": "engine", "p_min": 2, "p_max": 6, "cost": {"linear": 0.2}, "ramp_up": 8, "ramp_down": 8}
COMMITMENT = {"initial_hours": -2, "min_up_hours": 1, "min_down_hours": 1, "start_cost": 0.1}


def random_site(chance):
    charge = {"price": 1, "period": "day", "window": between("02:00", "20:00", True, False)}
    grid = plain()["problem"]["grid"] | {"export_price": 0.01, "demand_charges": [charge]}
    return plain(
        step_minutes=chance.choice([30, 60]),
        grid=grid | {"import_tiers": [{"above": 5, "surcharge": 0.1, "period": "day"}]},
        storage=chance.sample(STORES, chance.randint(0, 2)),
        flexible_loads=chance.sample(LOADS, 2),
        generators=[ENGINE | chance.choice([{}, {"commitment": COMMITMENT}])] * chance.randint(0, 1),
    )


@pytest.mark.slow
@seeds(4, 30)
def test_a_site_is_planned_whatever_its_meters_say(seed):
    chance = random.Random(seed)
    request, now = random_site(chance), T0
    site, problem = Site(request, horizon_hours=6), request["problem"]
    powers = [
        asset["name"] for field in ("storage", "flexible_loads", "generators") for asset in problem[field]
    ]
    for _ in range(15):
        now += chance.choice([1, 60, 437, 1800, 5000])
        for name in [*powers, "grid"]:
            if chance.random() < 0.7:
                values = [chance.choice([0, 0, -0.02, 0.3, 2, 7, None]) for _ in range(30)]
                site.post({name: stamped(now - chance.choice([1800, 1900, 4000]), 1, values)})
        charges = {
            store["name"]: chance.choice([-0.03, 0.19, 0.2, 0.5, 0.95, 1.04]) for store in problem["storage"]
        }
        site.post({f"{name} soc": [[iso(now), soc]] for name, soc in charges.items()})
        assert site.plan(now).status == "optimal"
        assert {store.name: store.soc_initial for store in site.problem.storage} == {
            name: min(max(soc, 0), 1) for name, soc in charges.items()
        }
