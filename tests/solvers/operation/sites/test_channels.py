"""What `{"channel": NAME}` becomes in a plan, and what is stored of that plan."""

import json
from datetime import datetime

import pytest

from solvers import Request, solve
from solvers.operation.sites.replan import CannotPlan
from solvers.operation.sites.template import Rhythm
from tests.cases.stored import DAY, HOUR, home, home_readings, iso, plain, stamped
from tests.solvers.operation.sites.harness import T0, Site

PRICED = {"import_price": {"channel": "price"}}


def alarms_of(site, now):
    with pytest.raises(CannotPlan) as refused:
        site.plan(now)
    return refused.value.troubles


@pytest.mark.parametrize("as_pairs", [False, True])
def test_a_channel_is_a_stamped_series(as_pairs):
    site, prices = Site(plain(grid=PRICED), horizon_hours=3), [0.1, 0.3, 0.2, 0.4]
    pairs = [[iso(T0 + HOUR * k), price] for k, price in enumerate(prices)]
    site.post({"price": pairs if as_pairs else stamped(T0, 60, prices)})
    site.plan(T0 + 50 * 60)
    assert site.problem.grid.import_price == [0.1] + [0.3] * 4 + [0.2] * 4 + [0.4] * 3
    assert site.problem.first_step_minutes == 10


def test_a_limit_takes_its_lowest_value_in_a_step():
    site = Site(plain(step_minutes=60, grid={"import_price": 1, "import_limit": {"channel": "limit"}}), 2)
    site.post({"limit": stamped(T0, 30, [9, 5, 7, 8])})
    site.plan(T0)
    assert site.problem.grid.import_limit == [5, 7]


def test_a_missing_price_names_its_channel_and_its_time():
    site = Site(plain(grid=PRICED), horizon_hours=3)
    site.post({"price": stamped(T0, 60, [0.1, None, 0.2])})
    (alarm,) = alarms_of(site, T0)
    assert alarm[:2] == ("missing_values", "price")
    assert "no value at 2026-06-15T01:00:00+00:00, and /grid/import_price needs" in alarm.message


def test_a_value_that_its_field_refuses_is_an_alarm_of_that_channel():
    site = Site(plain(grid={"import_price": 1, "import_limit": {"channel": "limit"}}), 1)
    site.post({"limit": stamped(T0, 60, [-1])})
    (alarm,) = alarms_of(site, T0)
    assert alarm.name == "limit" and "greater than or equal to 0" in alarm.message


def test_a_history_gives_the_forecast_that_the_same_values_would_inline():
    site, readings = Site(home()), home_readings(T0 + 7 * HOUR)
    site.post(readings)
    result = site.plan(T0 + 7 * HOUR + 200)
    inline = site.record["problem"] | {"demand": {"history": readings["demand"]}}
    expected = Request.model_validate({"problem": inline}).problem.demand
    assert result.forecasts["demand"].values == result.schedule.demand == pytest.approx(expected, rel=1e-3)
    assert result.held_back is not None and result.control.order == ["battery"]


def test_a_history_is_not_read_beyond_the_start():
    def demand(later):
        site = Site(home())
        site.post(home_readings(T0))
        site.post({"demand": stamped(T0, 15, [later] * 96)})
        return site.plan(T0).schedule.demand

    assert demand(0) == demand(50)


def test_an_empty_history_is_an_alarm_and_one_reading_is_enough_to_begin():
    site = Site(plain(demand={"history": {"channel": "demand"}}))
    assert [alarm[:2] for alarm in alarms_of(site, T0 + 100)] == [("missing_values", "demand")]
    site.post({"demand": stamped(T0, 1, [3])})
    assert set(site.plan(T0 + 100).schedule.demand) == {3}


def test_prices_as_their_own_prior_are_exact_where_known_and_forecast_beyond():
    price = {"history": {"channel": "price"}, "prior": {"channel": "price"}}
    site, day = Site(plain(step_minutes=60, grid={"import_price": price})), [0.1] * 8 + [0.3] * 16
    site.post({"price": stamped(T0 - 14 * DAY, 60, day * 14 + [0.5] * 24)})
    site.plan(T0 + 12 * HOUR)
    assert site.problem.grid.import_price[:12] == [0.5] * 12
    assert len(site.problem.grid.import_price) == 24


def test_the_stored_request_is_short_and_can_be_solved_again():
    long = stamped(T0 - 30 * DAY, 15, [0.05 + k / 1e6 for k in range(96 * 60)])
    site = Site(home(grid=PRICED | {"export_price": long}))
    site.post(home_readings(T0, days=56))
    site.plan(T0)
    result = site.plan(T0 + 400)
    assert len(json.dumps(site.record)) < 8000
    again = solve(site.record)
    assert again.schedule.demand == pytest.approx(result.schedule.demand)
    assert Request.model_validate(site.record).problem.grid.export_price == site.problem.grid.export_price


@pytest.mark.parametrize(
    ("start", "rhythm", "end"),
    [
        ("2026-06-15T10:07:00+02:00", (5, 24, 15, "Europe/Berlin"), "2026-06-16T10:00:00+02:00"),
        ("2026-06-15T10:07:00+05:30", (5, 24, 60, "Asia/Kolkata"), "2026-06-16T10:00:00+05:30"),
        ("2026-10-24T10:00:00+02:00", (5, 24, 60, "Europe/Berlin"), "2026-10-25T09:00:00+01:00"),
        ("2026-06-15T10:59:30+00:00", (1, 1, 60, None), "2026-06-15T12:00:00+00:00"),
    ],
)
def test_a_plan_ends_with_a_step_of_the_local_clock(start, rhythm, end):
    horizon = Rhythm(*rhythm).horizon(datetime.fromisoformat(start).timestamp())
    assert horizon.timestamp(horizon.edges[-1]) == end


@pytest.mark.parametrize("minutes", [1, 7, 25, 45, 90])
def test_a_plan_can_be_followed_whether_or_not_its_steps_are_slots_of_the_forecast(minutes):
    site = Site(plain(step_minutes=minutes, demand={"history": {"channel": "demand"}}, storage=[]), 3)
    site.post({"demand": stamped(T0 - HOUR, 60, [2])})
    for seconds in range(0, HOUR, 517):
        assert set(site.plan(T0 + seconds).schedule.demand) == {2}
        assert site.earlier.request.problem.demand == pytest.approx(site.problem.demand)
