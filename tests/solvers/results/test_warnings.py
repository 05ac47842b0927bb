"""A likely slip gets a plan and a warning."""

import pytest

from tests.cases.tiny_sites import battery, solved, unit

BUS = {"buses": [{"name": "b"}]}
LINK = {"name": "link", "from": "main", "to": "b", "p_max": 5}
LINE = {"name": "line", "from": "main", "to": "b", "reactance": 0.1}
PUMP = {"name": "pump", "energy": 2, "p_max": 2}
OFF = {"initial_hours": -1}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (BUS | {"converters": [LINK | {"efficiency": 95}]}, "For 95%, write 0.95"),
        (
            BUS | {"converters": [LINK | {"efficiency": [0.9, 3], "reversible": True}]},
            "gains energy either way",
        ),
        (BUS | {"lines": [LINE | {"shift": 30}]}, "degrees"),
        (BUS | {"lines": [LINE | {"limit": 0}]}, "carries nothing"),
        ({"storage": [battery(self_discharge=0.5)]}, "a percentage"),
        ({"storage": [battery(soc_min=0.6)]}, "does not discharge"),
        ({"storage": [battery(reserve_hours=1)]}, "asks for no reserve"),
        ({"storage": [battery(min_charge=3, charge_limit=[1, 2])]}, "cannot charge"),
        ({"renewables": [{"name": "pv", "forecast": 1, "min_output": 0.5}]}, "not curtailable"),
        ({"generators": [unit("G", 2, 5, max_output=[5, 1], commitment=OFF)]}, "cannot run in 1 of 2 steps"),
        ({"grid": {"import_price": 1, "export_limit": 5}}, "nothing is exported"),
        ({"timezone": "Europe/Berlin"}, "no timestamps"),
        (
            {"flexible_loads": [PUMP], "initial_state": {"flexible_loads": {"pump": {"energy": 0}}}},
            "already served",
        ),
        (
            {
                "storage": [battery(soc_final=0.9)],
                "initial_state": {"storage": {"battery": {"soc_final": 0.2}}},
            },
            "lowers the soc_final",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(fields, words):
    (warning,) = solved([3, 3], **{"grid": {"import_price": 1}} | fields).warnings
    assert words in warning


def test_a_heat_pump_is_no_slip():
    fields = BUS | {"converters": [LINK | {"efficiency": 4.5}]}
    assert solved([3, 3], grid={"import_price": 1}, **fields).warnings == []
