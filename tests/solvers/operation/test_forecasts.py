"""Forecasts from a history: its shapes, its faults, and what it must not see."""

import math
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pydantic import ValidationError

from solvers import Request, solve

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = datetime(2026, 6, 22, tzinfo=BERLIN)


def hours_from(start, hours):
    return (start.astimezone(UTC) + timedelta(hours=hours)).astimezone(BERLIN)


def measured(shape, start=MONDAY, days=28, after=0):
    """Hourly values of a function of the local time, from some days before the start."""
    values = [shape(hours_from(start, hour)) for hour in range(-24 * days, after)]
    return {"start": hours_from(start, -24 * days).isoformat(), "step_minutes": 60, "values": values}


def request(demand, start=MONDAY, hours=24, **fields):
    times = {"start": start.isoformat(), "end": hours_from(start, hours).isoformat(), "timezone": BERLIN.key}
    return {"problem": {"demand": demand, "grid": {"import_price": 1, "export_price": 0}} | times | fields}


def forecast(history, prior=None, **fields):
    result = solve(request({"history": history, "prior": prior}, **fields))
    return result.forecasts["demand"], " ".join(result.warnings)


def working_hours(time):
    return 10 + time.hour / 10 + 20 * (time.weekday() < 5 and 8 <= time.hour < 17)


def noisy(shape, size=1.0, seed=0):
    noise = random.Random(seed)
    return lambda time: shape(time) + noise.gauss(0, size)


def expected(shape, start=MONDAY, hours=24):
    return [shape(hours_from(start, hour)) for hour in range(hours)]


def test_it_learns_the_day_and_the_week():
    made, warnings = forecast(measured(noisy(working_hours, 0.3)), hours=7 * 24)
    assert made.values == pytest.approx(expected(working_hours, hours=7 * 24), abs=1)
    assert (warnings, made.history_days) == ("", 28)


def test_a_holiday_is_like_a_sunday():
    made, _ = forecast(measured(noisy(working_hours, 0.3)), holidays=["2026-06-22"])
    assert made.values == pytest.approx(expected(working_hours, hours_from(MONDAY, -24)), abs=1)


@pytest.mark.parametrize(
    "start", [datetime(2026, 3, 29, tzinfo=BERLIN), datetime(2026, 10, 25, tzinfo=BERLIN)]
)
def test_demand_keeps_to_the_clock_when_that_changes(start):
    made, _ = forecast(measured(noisy(working_hours, 0.3), start), start=start, hours=48)
    assert made.values == pytest.approx(expected(working_hours, start, 48), abs=1)


def test_sunshine_does_not_change_with_the_clock():
    def sunshine(time):
        return max(0, 5 * math.sin(math.pi * (time.astimezone(UTC).hour - 5) / 12))

    start = datetime(2026, 3, 30, tzinfo=BERLIN)
    pv = {"name": "pv", "forecast": {"history": measured(sunshine, start)}}
    made = solve(request(1, start, renewables=[pv])).forecasts["pv"]
    assert made.values == pytest.approx(expected(sunshine, start), abs=1e-6)


def test_the_latest_error_is_carried_on_and_fades():
    noise, error, errors = random.Random(1), 0.0, []
    for _ in range(28 * 24):
        errors.append(error := 0.85 * error + noise.gauss(0, 0.5))
    history = measured(working_hours)
    history["values"] = np.add(history["values"], [*errors[:-3], 4, 4, 4]).tolist()
    above = np.array(forecast(history)[0].values) - expected(working_hours)
    assert above[0] > 2 > above[6] and abs(above[20]) < 1


def test_only_values_before_the_start_are_read():
    history = measured(noisy(working_hours), after=48)
    changed = history | {"values": history["values"][:-43] + [999.0] * 43}
    start = hours_from(MONDAY, 5.5)  # inside the first value that differs
    assert forecast(history, start=start)[0] == forecast(changed, start=start)[0]


def test_gaps_and_a_stuck_meter_are_left_out():
    history = measured(noisy(working_hours, 0.3))
    history["values"][200:260] = [None] * 60
    history["values"][-170:-140] = [77.7] * 30
    made, warnings = forecast(history)
    assert made.values == pytest.approx(expected(working_hours), abs=1)
    assert "demand repeats one value for hours, as a stuck meter does" in warnings


@pytest.mark.parametrize("place", [-1, -200])
def test_a_wild_reading_is_left_out(place):
    history = measured(noisy(working_hours, 0.3), after=2)
    history["values"][place] = 65535
    start = hours_from(MONDAY, 2)
    made, warnings = forecast(history, start=start)
    assert made.high == pytest.approx(expected(working_hours, start), abs=3)
    assert "demand has readings far beyond all its others" in warnings


def test_a_prior_without_its_time_is_refused():
    with pytest.raises(ValidationError, match="Must be stamped with its time"):
        forecast(measured(working_hours), prior=[1] * 24)


def test_a_prior_is_corrected_by_its_errors():
    noise = random.Random(2)
    weather = {hour: noise.uniform(0, 20) for hour in range(-28 * 24, 24)}

    def real(time):
        return weather[round((time - MONDAY).total_seconds() / 3600)]

    made, _ = forecast(measured(noisy(real, 0.2)), prior=measured(lambda time: 1.5 * real(time), after=24))
    assert made.values == pytest.approx(expected(real), abs=1)


def test_the_range_holds_what_it_claims():
    history, inside = measured(noisy(working_hours, 2), days=56, after=30 * 24), []
    for day in range(30):
        start = hours_from(MONDAY, 24 * day)
        made = Request.model_validate(request({"history": history}, start)).problem.forecasts()["demand",]
        (low, high), real = made.spread(), history["values"][24 * (56 + day) :][:24]
        inside += ((low <= real) & (real <= high)).tolist()
    assert np.mean(inside) == pytest.approx(forecast(history)[0].coverage, abs=0.03)


def test_too_little_history_gives_a_plain_forecast_and_a_warning():
    made, warnings = forecast(measured(lambda time: time.hour, days=1))
    assert made.values == pytest.approx(range(24))
    assert "demand has less than 2 whole days of history" in warnings
    assert "only 5 days of history" in forecast(measured(noisy(working_hours), days=5))[1]


def test_a_history_that_stopped_draws_a_warning():
    _, warnings = forecast(measured(noisy(working_hours), after=-30))
    assert "demand was last measured at 2026-06-20T18:00:00+02:00" in warnings


def test_a_history_with_nothing_before_the_start_is_refused():
    with pytest.raises(ValidationError, match="no value that ends by the start") as refusal:
        forecast(measured(working_hours, days=0, after=48))
    assert refusal.value.errors()[0]["loc"] == ("problem", "demand")


def test_prices_and_a_bus_s_demand_are_forecast_too():
    history = {"history": measured(noisy(working_hours, 0.3))}
    line = {"name": "cable", "from": "main", "to": "shed", "reactance": 0.1}
    fields = {
        "grid": {"import_price": history},
        "buses": [{"name": "shed", "demand": history}],
        "lines": [line],
    }
    result = solve(request(0, **fields))
    assert set(result.forecasts) == {"import_price", "shed demand"}
    assert result.totals.cost == pytest.approx(
        sum(value**2 for value in result.forecasts["import_price"].values)
    )
