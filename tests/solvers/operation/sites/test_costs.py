"""What a site has cost by its meters, beside its simple rule."""

import pytest

from solvers.operation.sites.costs import cost_of, months_to_count
from tests.cases.stored import BATTERY, DAY, HOUR, home, iso, plain, stamped
from tests.solvers.operation.sites.harness import T0, Site

#: By the hour. The battery takes 6 kWh at night for 0.1, and gives them in the evening, when power is 0.3.
BATTERY_POWER = [-1] * 6 + [0] * 12 + [2] * 3 + [0] * 3
DAILY_COST, IDLE_COST = 6 * 3 * 0.1 + 15 * 2 * 0.3, 6 * 2 * 0.1 + 18 * 2 * 0.3


def costs(request, readings, since=T0, now=T0 + 2 * DAY):
    site = Site(request)
    site.post(readings)
    return [cost_of(request, site.signals, month) for month in months_to_count(request, since, now)]


def two_days(**more):
    flows = {"battery": BATTERY_POWER, "grid": [2 - power for power in BATTERY_POWER]} | more
    return {name: stamped(T0, 60, values * 2) for name, values in flows.items()} | {
        "battery soc": [[iso(T0), 0]]
    }


def test_the_saving_is_against_self_consumption_on_the_measured_demand():
    (month,) = costs(plain(demand=99), two_days())
    assert (month.cost, month.simple_cost) == pytest.approx((2 * DAILY_COST, 2 * IDLE_COST))
    assert month.saving == pytest.approx(2 * 6 * 0.2)
    assert (month.simple_rule, month.measured_share, month.currency) == ("self-consumption", 1, "EUR")


def test_a_site_that_ran_the_simple_rule_saves_nothing():
    sun = [0] * 10 + [4] * 2 + [0] * 12
    battery = [0] * 10 + [-2] * 2 + [2] * 2 + [0] * 10
    grid = [2 - given - stored for given, stored in zip(sun, battery, strict=True)]
    readings = two_days(demand=[2] * 24, pv=sun, battery=battery, grid=grid, price=[0.3] * 24)
    (month,) = costs(home(storage=[BATTERY]), readings)
    assert month.cost == pytest.approx(2 * 20 * 2 * 0.3)
    assert month.saving == pytest.approx(0, abs=1e-6)


def test_fuel_and_peaks_are_part_of_it():
    engine = {"name": "engine", "p_min": 0, "p_max": 5, "cost": {"linear": 0.5}}
    grid = {"import_price": 0.1, "demand_charges": [{"price": 10, "period": "month", "peak_so_far": 50}]}
    readings = two_days(engine=[1] * 24, grid=[1] * 23 + [4])
    (month,) = costs(plain(generators=[engine], grid=grid, storage=[]), readings)
    assert month.cost == pytest.approx(2 * (24 * 0.5 + 27 * 0.1) + 4 * 10)


def test_a_gap_is_as_the_day_before_and_is_told():
    readings = two_days()
    readings["grid"]["values"][24:36] = [None] * 12
    (month,) = costs(plain(), readings)
    assert (month.cost, month.measured_share) == pytest.approx((2 * DAILY_COST, 0.75))


def test_without_the_grids_meter_it_says_so():
    (month,) = costs(plain(), {"battery": two_days()["battery"]})
    assert (month.cost, month.notice) == (None, "The channel 'grid' has no value in 192 of 192 steps.")


def test_a_month_is_closed_on_the_first_day_of_the_next():
    def months(now):
        found = months_to_count(plain(), T0 + 100, now)
        return [(month.timestamp(0)[5:16], month.timestamp(month.edges[-1])[5:16]) for month in found]

    july = T0 + 16 * DAY
    assert months(T0 + 1700) == []
    assert months(july + HOUR + 5) == [("07-01T00:00", "07-01T01:00"), ("06-15T00:15", "07-01T00:00")]
    assert months(july + 2 * DAY) == [("07-01T00:00", "07-03T00:00")]


@pytest.mark.parametrize(
    ("drawn", "saving"), [([0] * 8, 0), ([3] * 8, 0), ([0] * 6 + [5] * 2, -2 * 10 * 0.2)]
)
def test_a_load_counts_with_the_energy_that_it_really_drew(drawn, saving):
    morning = {"default": 0, "bands": [{"from": "00:00", "to": "08:00", "value": 5}]}
    van, drawn = {"name": "van", "energy": 10, "daily": True, "p_max": morning}, drawn + [0] * 16
    readings = two_days(van=drawn, grid=[2 + power for power in drawn])
    (month,) = costs(plain(flexible_loads=[van], storage=[]), readings)
    assert month.saving == pytest.approx(saving, abs=1e-6)
    assert (month.notice is None) == bool(saving)


@pytest.mark.parametrize("price_of_shedding", [None, 10])
def test_the_rule_may_pass_a_limit_that_the_site_passed(price_of_shedding):
    grid = {"import_price": 0.3, "import_limit": 1.5}
    (month,) = costs(
        plain(grid=grid, storage=[], unserved_energy_cost=price_of_shedding), two_days(grid=[2] * 24)
    )
    assert (month.cost, month.saving, month.notice) == (pytest.approx(28.8), pytest.approx(0, abs=1e-6), None)
