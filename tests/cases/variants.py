"""A site of four hours that costs 16 without its battery, and 4 less for each of the first two MWh of one."""

CAPACITY = "/problem/storage/0/capacity"
BATTERY = {"name": "battery", "capacity": 1, "charge_limit": 2, "discharge_limit": 2, "soc_initial": 0}


def site(**fields):
    problem = {"start": "2026-01-05T00:00:00+00:00", "timezone": "UTC", "demand": [2] * 4}
    return {"problem": problem | {"grid": {"import_price": [1, 3, 1, 3]}, "storage": [BATTERY]} | fields}


def replacing(path, value):
    return {"op": "replace", "path": path, "value": value}


def variant(name, *patch, **fields):
    return {"name": name, "patch": list(patch), **fields}


def lasting(days):
    """The same site, re-planned every hour for so many days."""
    prices = {"default": 1, "bands": [{"from": "17:00", "to": "21:00", "value": 3}]}
    demand = {"start": "2026-01-05T00:00:00+00:00", "step_minutes": 1440, "values": [2] * days}
    return site(demand=demand, grid={"import_price": prices})


SITE = site()
NONE = variant("none", {"op": "remove", "path": "/problem/storage/0"})
#: The first saves 8,760 a year, and so pays back in two.
SIZES = [
    variant("large", replacing(CAPACITY, 2), investment=17_520),
    variant("larger", replacing(CAPACITY, 4)),
    NONE,
]
