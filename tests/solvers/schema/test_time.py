"""Horizons, and series given by time."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from solvers import Request
from solvers.schema.base import field_errors
from tests.cases import WORKED
from tests.cases.tiny_sites import battery, near, unit

BERLIN = {"timezone": "Europe/Berlin"}
MONDAY = {"start": "2026-06-01T00:00:00+02:00", "end": "2026-06-01T04:00:00+02:00"} | BERLIN
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def problem(**fields):
    return Request(problem=fields).problem


def refusal(**fields):
    with pytest.raises(ValidationError) as raised:
        problem(**fields)
    (error,) = field_errors(raised.value.errors())
    return error.pointer.removeprefix("/problem"), error.detail


def clock(*bands, default=0):
    return {"default": default, "bands": [{"from": a, "to": b, "value": value} for a, b, value in bands]}


def stamped(values, start="2026-06-01T00:00:00+02:00", minutes=60):
    return {"start": start, "step_minutes": minutes, "values": values}


def test_steps_are_counted_back_from_the_end():
    found = problem(demand=5, start="2026-06-01T00:20:00+02:00", end="2026-06-01T03:00:00+02:00")
    assert (found.demand, found.hours()) == ([5, 5, 5], near([2 / 3, 1, 1]))
    assert [found.instant(step).strftime("%H:%M") for step in range(4)] == [
        "00:20",
        "01:00",
        "02:00",
        "03:00",
    ]


def test_the_worked_request_is_the_same_as_its_plain_lists():
    case = WORKED["stamped-series-and-bands"]
    assert problem(**case["request"]["problem"]) == problem(**case["expected"]["same_as"])


def test_a_stamped_series_gives_each_step_its_mean():
    finer = stamped([9, 1, 3, 5, 7, 2, 2, 0, 4, 9], "2026-05-31T21:30:00Z", 30)
    assert problem(demand=finer, **MONDAY).demand == [2, 6, 2, 2]
    assert problem(demand=stamped([1, 4, 7], minutes=90), **MONDAY).demand == [1, 2.5, 4, 7]


def test_a_series_is_resolved_wherever_it_is():
    values, window = stamped([1, 2, 3, 4]), clock(("01:00", "02:30", True), default=False)
    found = problem(
        demand=1,
        generators=[
            unit("G", 0, 9, available=window, consumption={"points": [[0, 0], [9, 9]], "price": values})
        ],
        grid={
            "import_price": 1,
            "emissions": {"co2": values},
            "demand_charges": [{"price": 1, "window": window}],
        },
        buses=[{"name": "b", "demand": values}],
        lines=[{"name": "l", "from": "main", "to": "b", "reactance": 1, "limit": values}],
        **MONDAY,
    )
    numbers = [found.generators[0].consumption.price, found.grid.emissions["co2"], found.buses[0].demand]
    assert [*numbers, found.lines[0].limit] == [[1, 2, 3, 4]] * 4
    assert found.generators[0].available == found.grid.demand_charges[0].window == [False, True, False, False]


def test_the_first_matching_band_applies():
    tariff = clock(("01:00", "02:00", 1), ("23:00", "02:30", 5), default=9)
    assert problem(demand=tariff, **MONDAY).demand == [5, 1, 7, 9]


def test_days_are_judged_at_each_instant():
    sunday_night = {"default": 0, "bands": [{"from": "22:00", "to": "02:00", "days": ["sun"], "value": 1}]}
    horizon = {"start": "2026-05-31T22:00:00+02:00", "end": "2026-06-01T02:00:00+02:00"}
    assert problem(demand=sunday_night, **horizon, **BERLIN).demand == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2026-10-25T01:00:00+02:00", "2026-10-25T04:00:00+01:00", [0, 0.5, 0.5, 0]),
        ("2027-03-28T01:00:00+01:00", "2027-03-28T04:00:00+02:00", [0, 0]),
    ],
)
def test_a_band_is_repeated_or_skipped_when_the_clocks_change(start, end, expected):
    assert problem(demand=clock(("02:00", "02:30", 1)), start=start, end=end, **BERLIN).demand == expected


@pytest.mark.parametrize("seed", range(12))
def test_bands_agree_with_reading_the_clock_every_five_minutes(seed):
    rng = random.Random(seed)
    zone, change = [
        ("Europe/Berlin", datetime(2026, 10, 25, tzinfo=UTC)),
        ("America/Santiago", datetime(2026, 9, 6, tzinfo=UTC)),  # at midnight
        ("America/Santiago", datetime(2027, 4, 4, tzinfo=UTC)),
        ("Australia/Lord_Howe", datetime(2026, 10, 3, tzinfo=UTC)),  # by half an hour
    ][seed % 4]
    start, steps = change - timedelta(minutes=5 * rng.randrange(1200)), 100
    bands = [
        {name: f"{rng.randrange(24):02}:{5 * rng.randrange(12):02}" for name in ("from", "to")}
        | {"days": rng.sample(DAYS, 5), "months": rng.sample(range(1, 13), 10), "value": k}
        for k in range(1, 5)
    ]

    def value(slot):
        now = (start + timedelta(minutes=5 * slot)).astimezone(ZoneInfo(zone))
        time = now.strftime("%H:%M")
        for band in bands:
            after, before = band["from"] <= time, time < band["to"]
            inside = after and before if band["from"] < band["to"] else after or before
            if inside and DAYS[now.weekday()] in band["days"] and now.month in band["months"]:
                return band["value"]
        return 0

    horizon = {"start": start, "end": start + timedelta(minutes=90 * steps), "step_minutes": 90}
    found = problem(demand={"default": 0, "bands": bands}, timezone=zone, **horizon)
    assert found.demand == near([sum(map(value, range(18 * t, 18 * t + 18))) / 18 for t in range(steps)])


@pytest.mark.parametrize(
    ("changes", "pointer", "cause"),
    [
        ({"demand": stamped([1, 2, 3])}, "/demand", "Ends at 2026-06-01T03:00:00+02:00, before"),
        ({"demand": stamped([1] * 9, "2026-06-01T00:01:00+02:00")}, "/demand", "after the plan's start"),
        ({"reserve": stamped([1, 1, -1, 1])}, "/reserve/values/2", "greater than or equal to 0"),
        ({"reserve": clock(("01:00", "02:00", -1))}, "/reserve/bands/0/value", "greater than or equal to 0"),
        ({"reserve": clock(("25:00", "02:00", 1))}, "/reserve/bands/0/from", "HH:MM"),
        ({"reserve": clock(), "timezone": None}, "/timezone", "reserve is given by the clock"),
        ({"demand": [1], "reserve": stamped([1]), "start": None, "end": None}, "/start", "given by time"),
        (
            {"storage": [battery(soc_targets=stamped([0, 80, 0, 0]))]},
            "/storage/0/soc_targets/values/1",
            "to 1",
        ),
        ({"end": None}, "/demand", "Must be a list"),
        ({"demand": stamped([1]), "end": None}, "/end", "Required"),
        ({"start": None}, "/start", "Required with end"),
        ({"end": MONDAY["start"]}, "/end", "after start"),
        ({"end": "2030-01-01T00:00:00Z"}, "/end", "the most is 10,000"),
        ({"demand": [1, 2]}, "/end", "Gives 4 steps"),
        ({"first_step_minutes": 20}, "/first_step_minutes", "leave 60 minutes"),
        ({"first_step_minutes": 61}, "/first_step_minutes", "above step_minutes"),
        ({"reserve": [1, 2]}, "/reserve", "Has 2 values, but demand has 4"),
        ({"reserve": []}, "/reserve", "Has 0 values"),
        ({"reserve": stamped([1] * 212_001)}, "/reserve/values", "at most 212000"),
    ],
)
def test_a_fault_in_time_is_named(changes, pointer, cause):
    found, detail = refusal(**{"demand": 1} | MONDAY | changes)
    assert found == pointer
    assert cause in detail


def test_a_small_request_may_not_expand_without_bound():
    horizon = {"demand": 1, "start": "2026-01-01T00:00:00Z", "end": "2027-01-01T00:00:00Z"} | BERLIN
    by_clock = [{"name": f"pv {i}", "forecast": clock()} for i in range(300)]
    assert "need over 2,000,000 values" in refusal(renewables=by_clock, **horizon)[1]
    constant = [{"name": f"pv {i}", "forecast": 1} for i in range(6000)]
    assert "the most is 50,000,000" in refusal(renewables=constant, **horizon)[1]
