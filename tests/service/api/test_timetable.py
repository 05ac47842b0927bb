"""A site's whole plan, with each asset's limits."""

import pytest

START = "2026-01-05T00:00:00+00:00"
BATTERY = {"name": "battery", "bus": "dc", "capacity": 9, "charge_limit": [2, 3], "discharge_limit": 4}
PROBLEM = {
    "start": START,
    "demand": [10, 30],
    "grid": {"import_price": [1, 9], "import_limit": 25},
    "buses": [{"name": "dc", "demand": [1, 2]}, {"name": "heat", "demand": 3}],
    "converters": [{"name": "inverter", "from": "dc", "to": "main", "p_max": 5, "reversible": True}],
    "storage": [BATTERY | {"soc_initial": 0.5, "grid_export": False}],
    "renewables": [
        {"name": "pv", "forecast": [1, 2]},
        {"name": "wind", "forecast": 1, "curtailable": True, "cost": 0.5},
    ],
    "generators": [
        {
            "name": "engine",
            "p_min": 2,
            "p_max": 40,
            "cost": {"linear": 5},
            "ramp_up": 35,
            "commitment": {"initial_hours": -9},
        },
        {"name": "boiler", "bus": "heat", "p_min": 0, "p_max": 9},
    ],
}


def test_it_has_every_step_with_the_limits_and_is_not_sent_twice(quick):
    path, at = "/v1/sites/timetabled/timetable", {"at": START}
    assert quick.client.get(path, params=at).status_code == 404
    job = quick.solve({"problem": PROBLEM, "site": "timetabled"})
    reply = quick.client.get(path, params=at)
    table, assets = reply.json(), reply.json()["assets"]

    for step, edge in enumerate(table["edges"][:-1]):
        control = quick.client.get("/v1/sites/timetabled/control", params={"at": edge}).json()
        for field in ("setpoints", "running"):
            assert {name: values[step] for name, values in table[field].items()} == control[field]
        for field in ("grid_min", "grid_max", "curtail_below", "words"):
            assert table[field][step] == control[field]
    assert (table["job"], table["edges"][-1]) == (job["id"], control["expires"])
    assert (table["import_limit"], table["export_limit"]) == ([25, 25], [0, 0])
    assert list(assets)[:2] == ["wind", "pv"] and assets["pv"]["least"] == [1, 2]
    assert (assets["engine"]["least"], assets["engine"]["most"]) == ([0, 2], [0, 35])
    battery = assets["battery"]
    assert (battery["least"], battery["behind"], battery["store"]["grid_export"]) == (
        [-2, -3],
        "inverter",
        False,
    )
    assert table["converters"]["inverter"]["demand"] == pytest.approx([1, 2])
    assert [name for name, asset in assets.items() if not asset["connected"]] == ["boiler"]

    known = {"If-None-Match": f'"other", W/{reply.headers["ETag"]}'}
    unchanged = quick.client.get(path, params=at, headers=known)
    assert (unchanged.status_code, unchanged.content) == (304, b"")
    newer = quick.solve({"problem": PROBLEM, "site": "timetabled"})
    assert quick.client.get(path, params=at, headers=known).headers["ETag"] == f'"{newer["id"]}"'
