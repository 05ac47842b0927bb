"""A stored site's state comes from its meters where they tell, and else from the plans in force."""

import pytest

from tests.cases.stored import DAY, HOUR, iso, plain, stamped
from tests.solvers.operation.sites.harness import T0, Site

MINUTE = 60
VAN = {"name": "van", "energy": 11, "p_max": 11, "prefer": "early"}
FLAT = {"import_price": 0.2}


def charge(site):
    return site.problem.storage[0].soc_initial


def owed(site):
    return site.problem.flexible_loads[0].owed()


def test_a_fresh_charge_is_taken_ahead_of_the_plans():
    site = Site(plain())
    site.plan(T0)
    site.post({"battery soc": [[iso(T0 + 290), 0.81]]})
    assert site.plan(T0 + 300).warnings == []
    assert (charge(site), site.alarms) == (0.81, [])


def test_a_dead_meter_leaves_the_charge_to_the_plan_with_a_warning_and_an_alarm():
    site = Site(plain())
    site.post({"battery soc": [[iso(T0 - MINUTE * k), 0.5] for k in range(5)]})
    first = site.plan(T0)
    result = site.plan(T0 + 2 * HOUR)
    assert charge(site) == pytest.approx(first.schedule.storage["battery"].soc[7])
    assert "'battery soc' is from 2026-06-15T00:00:00+00:00" in result.warnings[0]
    assert [(alarm.kind, alarm.name) for alarm in site.alarms] == [("dead_meter", "battery soc")]


def test_a_charge_that_was_never_measured_draws_a_warning_but_no_alarm():
    site = Site(plain())
    assert "no readings of 'battery soc', so that state is from the request" in site.plan(T0).warnings[-1]
    assert (charge(site), site.alarms) == (0.3, [])


def test_a_charge_that_arrives_late_is_carried_forward_by_the_power_since():
    site = Site(plain())
    given = 0
    for minutes in range(0, 20, 5):
        power = site.plan(T0 + MINUTE * minutes).schedule.storage["battery"].power[0]
        given += power * 5 / 60 * (minutes >= 5)
    site.post({"battery soc": [[iso(T0 - 10 * MINUTE), 0.7], [iso(T0 + 5 * MINUTE), 0.6]]})
    site.plan(T0 + 20 * MINUTE)
    assert given < -0.1 and charge(site) == pytest.approx(0.6 - given / 10)


def test_a_stores_measured_power_moves_its_charge():
    site = Site(plain())
    site.plan(T0)
    site.post({"battery": stamped(T0, 1, [2] * 30)})
    site.plan(T0 + 30 * MINUTE)
    assert charge(site) == pytest.approx(0.3 - 2 * 0.5 / 10)


def test_a_load_that_did_not_draw_is_still_owed_its_energy():
    site = Site(plain(flexible_loads=[VAN], storage=[], grid=FLAT))
    assert site.plan(T0).schedule.flexible_loads["van"][:4] == pytest.approx([11] * 4)
    site.post({"van": stamped(T0, 1, [0] * 20 + [6] * 10)})
    site.plan(T0 + 30 * MINUTE)
    assert owed(site) == pytest.approx(10)


def test_readings_that_come_after_their_plans_correct_what_is_owed_once():
    site = Site(plain(flexible_loads=[VAN], storage=[], grid=FLAT))
    for minutes in (0, 15, 30):
        site.plan(T0 + MINUTE * minutes)
    assert owed(site) == pytest.approx(5.5)
    for minutes in (45, 60):
        site.post({"van": stamped(T0, 1, [0] * minutes)})
        site.plan(T0 + MINUTE * minutes)
        assert owed(site) == pytest.approx(11)


def test_a_first_plan_counts_what_a_daily_load_has_had_in_its_window():
    evening = {"default": 0, "bands": [{"from": "18:00", "to": "06:00", "value": 11}]}
    site = Site(plain(flexible_loads=[VAN | {"daily": True, "p_max": evening}], storage=[]))
    site.post({"van": stamped(T0 - 8 * HOUR, 60, [5, 5, 3, 1, 0, 0, 0, 0])})
    site.plan(T0)
    assert owed(site) == pytest.approx(7)


def test_a_generator_that_the_meter_shows_off_is_off():
    engine = {"name": "engine", "p_min": 1, "p_max": 5, "cost": {"linear": 0.01}}
    site = Site(plain(generators=[engine | {"commitment": {"initial_hours": 3}}], storage=[]))
    assert site.plan(T0).schedule.running["engine"][0]
    site.post({"engine": stamped(T0, 1, [2] * 10 + [0.001] * 20)})
    site.plan(T0 + 30 * MINUTE)
    assert site.problem.generators[0].commitment.initial_hours == pytest.approx(-20 / 60)


def billed(**charge):
    tier = {"above": 100, "surcharge": 0.1, "period": "month"}
    grid = FLAT | {"demand_charges": [{"price": 10, "period": "month"} | charge], "import_tiers": [tier]}
    return plain(grid=grid, storage=[])


def so_far(site):
    return site.problem.grid.demand_charges[0].peak_so_far, site.problem.grid.import_tiers[0].used_so_far


def test_a_first_plan_has_the_months_peak_and_energy_from_the_meter():
    site, flows = Site(billed()), [1.0] * (96 * 20)
    flows[10], flows[96 * 8], flows[96 * 9] = 50, 9, -30  # the first is in the month before
    site.post({"grid": stamped(T0 - 20 * DAY, 15, flows)})
    site.plan(T0)
    assert so_far(site) == pytest.approx((9, 14 * 24 + 8 / 4 - 1 / 4))


def test_a_peak_counts_only_in_its_window():
    site = Site(billed(window={"default": False, "bands": [{"from": "08:00", "to": "20:00", "value": True}]}))
    site.post({"grid": stamped(T0 - DAY, 60, [9] * 8 + [4] * 12 + [9] * 4)})
    site.plan(T0)
    assert so_far(site)[0] == pytest.approx(4)


def test_a_peak_is_the_mean_of_a_whole_step_however_often_the_site_is_planned():
    site = Site(billed())
    site.plan(T0)
    for minute, flow in enumerate([1] * 5 + [31] + [1] * 12):
        site.post({"grid": stamped(T0 + MINUTE * minute, 1, [flow])})
        site.plan(T0 + MINUTE * (minute + 1))
    assert so_far(site) == pytest.approx((3, 48 / 60))


def test_a_peak_that_is_reported_hours_late_still_counts():
    site = Site(billed())
    for hours in range(3):
        site.plan(T0 + HOUR * hours)
    site.post({"grid": stamped(T0, 15, [2, 7, 2, 2])})
    site.plan(T0 + 3 * HOUR)
    assert so_far(site)[0] == pytest.approx(7)


def test_a_stated_peak_lasts_for_its_month_even_across_a_long_outage():
    site = Site(billed(peak_so_far=40))
    site.plan(T0 + 10 * DAY)
    assert so_far(site)[0] == 40
    site.earlier = None
    site.plan(T0 + 20 * DAY)
    assert so_far(site)[0] == 0


def test_the_bill_begins_again_with_the_month():
    site, july = Site(billed()), T0 + 16 * DAY
    site.post({"grid": stamped(july - HOUR, 15, [8, 8, 8, 8, 3, 3])})
    site.plan(july - 10 * MINUTE)
    assert so_far(site)[0] == pytest.approx(8)
    site.plan(july + 30 * MINUTE)
    assert so_far(site) == pytest.approx((3, 1.5))


@pytest.mark.parametrize(
    ("stated", "outputs", "hours"),
    [(1, [0] * 24, -24), (-5, [0] * 22 + [9] * 2, 2), (1, [0], -4), (-9, [0], -9), (2, [9], 2)],
)
def test_a_first_plan_has_a_generators_hours_from_its_meter(stated, outputs, hours):
    rules = {"initial_hours": stated, "min_up_hours": 3, "min_down_hours": 4}
    site = Site(plain(generators=[{"name": "engine", "p_min": 5, "p_max": 9, "commitment": rules}], demand=9))
    site.post({"engine": stamped(T0 - HOUR * len(outputs), 60, outputs)})
    site.plan(T0)
    assert site.problem.generators[0].commitment.initial_hours == pytest.approx(hours)


def test_a_false_peak_can_be_undone():
    site = Site(billed())
    site.post({"grid": stamped(T0 - HOUR, 15, [2, 65_535, 2, 2])})
    site.plan(T0)
    site.post({"grid": stamped(T0 - HOUR, 15, [2, 3, 2, 2])})
    site.request = billed(peak_so_far=1)
    site.plan(T0 + MINUTE)
    assert so_far(site)[0] == pytest.approx(3)
