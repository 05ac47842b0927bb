"""Bad input is refused at its field, with the cause."""

import copy
import math

import pytest
from pydantic import ValidationError

from solvers import Request, examples
from solvers.schema.base import field_errors
from tests.cases.tiny_sites import battery, unit

VALID = {
    "problem": {
        "demand": [20, 30],
        "generators": [unit("G", 10, 50, 20, co2=1, commitment={"initial_hours": 2})],
        "renewables": [{"name": "pv", "forecast": [0, 5]}],
        "grid": {"import_price": 40},
        "storage": [battery(soc_max=0.9)],
    },
    "objective": {},
    "solver": {},
}
G, FUEL = "/problem/generators/0", {"p_min": 10, "p_max": 30, "cost": {}}


def errors(pointer, value):
    request = place = copy.deepcopy(VALID)
    *parents, last = (int(part) if part.isdigit() else part for part in pointer.split("/")[1:])
    for part in parents:
        place = place[part]
    place[last] = value
    with pytest.raises(ValidationError) as raised:
        Request.model_validate(request)
    return field_errors(raised.value.errors())


@pytest.mark.parametrize(
    ("pointer", "value", "below", "cause"),
    [
        ("/problem/demand", [], "", "at least 1"),
        ("/problem/demand/1", math.nan, "", "finite"),
        ("/problem/demand/1", "30", "", "valid number"),
        ("/problem/demand/1", True, "", "valid number"),
        ("/problem/demand/1", 1e300, "", "less than"),
        ("/problem/step_minutes", 0, "", "greater than"),
        ("/problem/start", "2026-10-25T00:00:00", "", "timezone"),
        ("/problem/start", 1_700_000_000, "", "ISO 8601"),
        ("/problem/timezone", "Europe/Atlantis", "", "IANA"),
        ("/problem/timezone", "../etc", "", "IANA"),
        ("/problem/reserv", 1, "", "Did you mean 'reserve'"),
        ("/problem/reserve", [1, -1], "/1", "greater than or equal to 0"),
        ("/problem/emission_prices", {"CO2": 1}, "/CO2", "No generator or grid emits"),
        ("/problem/losses", {"b": [[1, 2]]}, "/b/0", "2 entries, but there are 1"),
        ("/problem/losses", {"b00": 1, "fraction_of_demand": 0.1}, "", "either"),
        (
            "/problem/initial_state",
            {"storage": {"batery": {"soc_initial": 0}}},
            "/storage/batery",
            "'battery'",
        ),
        (f"{G}/name", "a\x00b", "", "control characters"),
        (f"{G}/p_min", 60, "", "above p_max"),
        (f"{G}/available", [True], "", "1 values, but demand has 2"),
        (f"{G}/prohibited_zones", [[30, 20]], "/0", "below high"),
        (f"{G}/prohibited_zones", [[0, 60]], "", "leave no output"),
        (f"{G}/fuels", [FUEL], "", "not both"),
        (G, unit("G", 10, 50, fuels=[FUEL]), "/fuels", "must cover"),
        (G, unit("G", 10, 50, fuels=[FUEL, FUEL | {"p_min": 35, "p_max": 50}]), "/fuels/1/p_min", "gap"),
        (f"{G}/commitment/initial_hours", 0, "", "not 0"),
        (f"{G}/commitment", {"initial_hours": 1, "cold_start_cost": 5}, "/cold_after_hours", "Required"),
        (f"{G}/emissions/co2", {"exp_amplitude": 1, "exp_rate": 8}, "/exp_rate", "per-unit"),
        ("/problem/renewables/0/name", "G", "", "Duplicate name"),
        ("/problem/renewables/0/name", "grid", "", "the grid link"),
        ("/problem/renewables/0/uncertainty", {}, "", "exactly one"),
        ("/problem/storage/0/soc_initial", 50, "", "less than or equal to 1"),
        ("/problem/storage/0/soc_final", 0.95, "", "above soc_max"),
        ("/objective/weight", 0.5, "", "Belongs to the weighted_sum"),
        ("/objective/pollutant", "nox", "", "Nothing emits it"),
        ("/solver/algorithm", "MIE_MA", "", "Did you mean 'mie-ma'"),
        ("/solver/population", 30, "", "Applies to metaheuristics"),
        (
            "/solver",
            {"algorithm": "de", "parameters": {"nonsense": 1}},
            "/parameters/nonsense",
            "Unknown field",
        ),
        ("/solver/seed", 1.5, "", "integer"),
        ("/uncertainty", {}, "", "nothing to draw"),
    ],
)
def test_a_fault_is_named(pointer, value, below, cause):
    (error,) = errors(pointer, value)
    assert error.pointer == pointer + below
    assert cause in error.detail


def test_a_pointer_escapes_its_parts():
    assert errors("/problem/emission_caps", {"a/b~c": 1})[0].pointer == "/problem/emission_caps/a~1b~0c"


@pytest.mark.parametrize("name", examples.names())
def test_a_request_survives_being_stored(name):
    request = Request.model_validate(examples.load(name)["request"])
    assert Request.model_validate_json(request.model_dump_json()) == request
