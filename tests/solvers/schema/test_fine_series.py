"""What a step takes of a series that changes inside it: stamped, by the clock, or from a file."""

import json

import pytest

from solvers import Request, solve
from solvers.files.requests import read_request
from solvers.operation.backtest.reading import read_forecast
from solvers.schema.places import find_series

START = "2026-06-01T00:00:00+02:00"
TIMES = {"start": START, "end": "2026-06-01T03:00:00+02:00", "timezone": "Europe/Berlin"}
HALF_HOURS = [0.25, 0.75, 0.5, 0.5, 0.75, 0.5]
HIGHEST, LOWEST, MEAN = [0.75, 0.5, 0.75], [0.25, 0.5, 0.5], [0.5, 0.5, 0.625]
STAMPED = {"start": START, "step_minutes": 30, "values": HALF_HOURS}
BANDS = [("00:00", "00:30", 0.25), ("00:30", "01:00", 0.75), ("02:00", "02:30", 0.75)]
BY_CLOCK = {"default": 0.5, "bands": [{"from": a, "to": b, "value": value} for a, b, value in BANDS]}
EXPECTED = {
    ("reserve",): HIGHEST,
    ("generators", 0, "min_output"): HIGHEST,
    ("renewables", 0, "min_output"): HIGHEST,
    ("storage", 0, "soc_targets"): HIGHEST,
    ("generators", 1, "max_output"): LOWEST,
    ("grid", "import_limit"): LOWEST,
    ("grid", "export_limit"): LOWEST,
    ("lines", 0, "limit"): LOWEST,
    ("demand",): MEAN,
    ("grid", "import_price"): MEAN,
    ("grid", "emissions", "import_limit"): MEAN,
    ("renewables", 0, "forecast"): MEAN,
    ("storage", 0, "charge_limit"): MEAN,
    ("flexible_loads", 0, "p_max"): MEAN,
}


def site(series):
    store = {"name": "b", "capacity": 1, "discharge_limit": 1, "soc_initial": 0.5}
    return TIMES | {
        "demand": series,
        "reserve": series,
        "generators": [
            {"name": "G", "p_min": 0, "p_max": 2, "min_output": series},
            {"name": "H", "p_min": 0, "p_max": 2, "max_output": series, "bus": "north"},
        ],
        "renewables": [{"name": "pv", "forecast": series, "min_output": series}],
        "grid": {
            "import_price": series,
            "import_limit": series,
            "export_limit": series,
            "emissions": {"import_limit": series},
        },
        "storage": [store | {"charge_limit": series, "soc_targets": series}],
        "flexible_loads": [{"name": "pump", "energy": 1, "p_max": series}],
        "buses": [{"name": "north"}],
        "lines": [{"name": "n-m", "from": "north", "to": "main", "reactance": 1, "limit": series}],
    }


def resolved(problem):
    return dict(find_series(Request(problem=problem).problem))


def from_files(folder, problem):
    """Column a has the half hours, and b is highest where a is lowest."""
    values = HALF_HOURS + [0.5] * 42
    rows = [f"2026-06-01 {k // 2:02}:{k % 2 * 30:02},{a},{1 - a},{-a}" for k, a in enumerate(values)]
    (folder / "day.csv").write_text("\n".join(["time,a,b,negated", *rows]))
    (folder / "site.json").write_text(json.dumps({"problem": problem}))
    return resolved(read_request(folder / "site.json")["problem"])


@pytest.mark.parametrize("series", [STAMPED, BY_CLOCK])
def test_floors_take_the_highest_ceilings_the_lowest_and_the_rest_the_mean(series):
    assert resolved(site(series)) == EXPECTED


@pytest.mark.parametrize("series", [STAMPED, BY_CLOCK])
def test_a_backtests_period_takes_the_same(series):
    period = read_forecast(site(series))
    assert {place: values.tolist() for place, values in period.series.items()} == EXPECTED


@pytest.mark.parametrize("reference", [{"column": "a"}, {"column": "negated", "scale": -1}])
def test_a_series_from_a_file_takes_the_same(tmp_path, reference):
    assert from_files(tmp_path, site({"file": "day.csv"} | reference)) == EXPECTED


def test_a_files_columns_are_added_before_the_highest_is_taken(tmp_path):
    reserve = {"file": "day.csv", "column": ["a", "b"]}
    problem = TIMES | {"end": None, "demand": [1, 1, 1], "reserve": reserve}
    assert from_files(tmp_path, problem)["reserve",] == [1, 1, 1]


@pytest.mark.parametrize("series", [STAMPED, BY_CLOCK, {"file": "day.csv", "column": "a"}])
def test_a_short_first_step_sees_only_its_own_time(tmp_path, series):
    found = from_files(tmp_path, site(series) | {"start": "2026-06-01T00:30:00+02:00"})
    assert found["grid", "import_limit"] == [0.75, 0.5, 0.5]


@pytest.mark.kernels
@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_a_target_for_half_a_step_is_met_in_full(algorithm):
    targets = {"default": 0, "bands": [{"from": "01:00", "to": "01:30", "value": 0.8}]}
    car = {"name": "car", "capacity": 10, "charge_limit": 4, "discharge_limit": 0, "soc_initial": 0.3}
    problem = TIMES | {"demand": 0, "grid": {"import_price": 1}, "storage": [car | {"soc_targets": targets}]}
    result = solve({"problem": problem, "solver": {"algorithm": algorithm, "seed": 1}})
    assert result.schedule.storage["car"].soc[1] == pytest.approx(0.8, abs=1e-3)
