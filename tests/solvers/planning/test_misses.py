"""When not everything can be had: what gives way, in which order, and how it is told."""

import pytest

from solvers import verify
from tests.cases.tiny_sites import battery, failure, missed, near, solved, unit

LINK = {"import_price": 1, "import_limit": 10}
CAR = battery(name="car", capacity=20, soc_initial=0, soc_final=0.5, discharge_limit=0)
REPLAN = {"initial_state": {}}


def listed(result):
    return [(miss.kind, miss.name, miss.step, round(miss.amount, 6)) for miss in result.misses]


def test_a_shortfall_and_a_surplus_are_listed_by_step_and_cost_nothing():
    clock = {"start": "2027-01-01T00:00:00Z", "timezone": "Europe/Berlin", "step_minutes": 30}
    result = solved([60, 4, 20], unit("G", 10, 50, 2), best_effort=True, **clock)
    assert listed(result) == [("shortfall", None, 0, 10), ("surplus", None, 1, 6)]
    assert (result.schedule.unserved, result.schedule.spilled) == (near([10, 0, 0]), near([0, 6, 0]))
    assert (result.totals.cost, result.objective.lower_bound) == near((80, 80))
    assert "01:00:00+01:00" in result.warnings[0] and "01:30:00+01:00" in result.warnings[1]


def test_a_schedule_with_misses_passes_the_verifier_only_with_them():
    problem = {"demand": [60], "generators": [unit("G", 10, 50, 2)]}
    result = solved([60], *problem["generators"], best_effort=True)
    question = {"problem": problem, "schedule": result.schedule.model_dump()}
    assert not verify(question).feasible
    assert verify(question | {"misses": result.misses}).feasible


def test_demand_comes_before_reserve():
    assert listed(solved([45], unit("G", 0, 50), reserve=8, best_effort=True)) == [("reserve", None, 0, 3)]


def test_reserve_comes_before_a_cap():
    spare = unit("spare", 5, 20, co2=1, commitment={"initial_hours": -1})
    result = solved([8], spare, grid=LINK, reserve=3, emission_caps={"co2": 1}, best_effort=True)
    assert listed(result) == [("emission_cap", "co2", None, 4)]


@pytest.mark.parametrize("mode", [{"best_effort": True}, REPLAN])
def test_a_cap_comes_before_a_stated_target(mode):
    result = solved([2], unit("G", 0, 50, 1, co2=1), storage=[CAR], emission_caps={"co2": 6}, **mode)
    assert listed(result) == [("final_charge", "car", None, 6)]


def test_a_stated_target_comes_before_an_unstated_final_charge():
    result = solved([4], grid=LINK, storage=[CAR, battery()])
    assert listed(result) == [("final_charge", "battery", None, 4)]


@pytest.mark.parametrize("mode", [{}, {"best_effort": False}, {"best_effort": False} | REPLAN])
def test_a_stated_target_binds_unless_it_may_give_way(mode):
    diagnosis = failure([4], grid=LINK, storage=[CAR], **mode).diagnosis
    assert (diagnosis.kind, diagnosis.step, diagnosis.amount) == ("final_charge", None, near(4))


def test_with_best_effort_false_even_an_unstated_final_charge_binds():
    assert missed(solved([12], grid=LINK, storage=[battery()])) == near({"targets": 2})
    assert failure([12], grid=LINK, storage=[battery()], best_effort=False).diagnosis.kind == "final_charge"


@pytest.mark.parametrize("fields", [{"demand": [11]}, {"demand": [5], "reserve": 1}])
def test_a_replan_does_not_let_demand_or_reserve_go(fields):
    assert failure(**fields, grid=LINK, **REPLAN).code == "infeasible"


def test_a_replan_sheds_at_a_price_before_it_misses_a_stated_target():
    result = solved([4], grid=LINK, storage=[CAR], unserved_energy_cost=100, **REPLAN)
    assert (result.misses, result.schedule.unserved) == ([], near([4]))


def test_best_effort_sheds_least_even_where_shedding_is_cheaper():
    fields = {"grid": LINK, "unserved_energy_cost": 0.5}
    assert solved([12], **fields).schedule.unserved == near([12])
    result = solved([12], **fields, best_effort=True)
    assert (result.misses, result.schedule.unserved, result.totals.cost) == ([], near([2]), near(11))
    assert "shed" in result.warnings[0]


def test_losses_are_a_shortfall_only_once_all_demand_is_shed():
    fields = {"grid": LINK | {"import_limit": [10, 1]}, "losses": {"b00": 3}, "unserved_energy_cost": 5}
    result = solved([12, 12], **fields, best_effort=True)
    assert (result.status, listed(result)) == ("optimal", [("shortfall", None, 1, 2)])
    assert result.totals.cost == near(10 + 1 + 5 * (5 + 12))


def test_each_bus_and_each_target_has_its_own_miss():
    store = battery(soc_initial=0, charge_limit=2, soc_targets=[0.3, 0, 0.9])
    result = solved(
        [0, 0, 0],
        grid=LINK,
        buses=[{"name": "heat", "demand": [0, 5, 0]}],
        converters=[{"name": "pump", "from": "main", "to": "heat", "p_max": 1, "efficiency": 3}],
        storage=[store],
        flexible_loads=[{"name": "kiln", "energy": 5, "p_max": 1}],
        best_effort=True,
    )
    assert listed(result) == [
        ("shortfall", "heat", 1, 2),
        ("charge_target", "battery", 0, 1),
        ("charge_target", "battery", 2, 3),
        ("flexible_load", "kiln", None, 2),
    ]
    assert result.schedule.buses["heat"].unserved == near([0, 2, 0])


def test_too_much_charge_at_the_end_is_a_miss_too():
    result = solved([1], storage=[battery(soc_initial=0.9, soc_final_max=0.5)], grid=LINK, **REPLAN)
    assert listed(result) == [("final_charge", "battery", None, 3)]


def test_a_miss_at_the_level_of_rounding_is_not_listed():
    result = solved([1e-7], grid=LINK, storage=[CAR], **REPLAN)
    assert (result.status, result.misses, result.warnings) == ("optimal", [], [])


@pytest.mark.parametrize("owed", [1e-10, 1e-8, 1e-6])
def test_a_trace_of_energy_that_cannot_be_served_does_not_stop_a_replan(owed):
    kiln = {"name": "kiln", "energy": owed, "p_min": 5, "p_max": 5}
    result = solved([8, 8], grid=LINK, flexible_loads=[kiln], **REPLAN)
    assert (result.misses, result.totals.cost) == ([], near(16))


@pytest.mark.parametrize("excess", [1e-12, 5e-11, 1e-9])
def test_a_final_charge_that_is_off_by_rounding_leaves_a_proved_plan(excess):
    engine = unit("G", 1, 9, emissions={"co2": {"quadratic": 1}}, commitment={"initial_hours": 1})
    store = battery(soc_initial=0.5 + excess, soc_final=0.5, soc_final_max=0.5, discharge_limit=0)
    result = solved([8], engine, grid=LINK, storage=[store], emission_caps={"co2": 9}, **REPLAN)
    assert (result.status, result.misses, result.totals.cost) == ("optimal", [], near(5))


def test_a_state_does_not_move_an_unstated_aim_nor_make_it_stated():
    state = {"storage": {"battery": {"soc_initial": 0.1}}}
    assert solved([0], grid=LINK, storage=[battery()], initial_state=state).schedule.grid == near([4])
    state["storage"]["battery"]["soc_final"] = 0.5
    result = solved([9], grid=LINK, storage=[battery()], initial_state=state, unserved_energy_cost=2)
    assert (result.schedule.unserved, missed(result)) == (near([0]), near({"targets": 3}))


@pytest.mark.parametrize("below", [1e-12, 1e-9, 1e-7, 1e-5])
def test_a_charge_a_hair_below_the_floor_gives_a_plan(below):
    store = battery(soc_min=0.2, soc_initial=0.2 - below, charge_limit=[0, 5], min_charge=1)
    result = solved([3, 3], grid=LINK, storage=[store])
    assert (result.status, result.misses) == ("optimal", [])


def test_a_store_above_its_band_does_not_charge_until_it_is_back_inside():
    store = battery(soc_initial=1, soc_max=0.8, soc_final=0)
    result = solved([1, 0, 3, 0], grid={"import_price": [1, -1, 1, -1]}, storage=[store])
    assert result.schedule.storage["battery"].soc == near([0.9, 0.9, 0.6, 0.8])


def test_a_cap_that_is_missed_on_a_curve_leaves_a_proved_plan():
    curve = {"co2": {"linear": 0.5, "quadratic": 0.01}}
    units = unit("A", 0, 50, 1, emissions=curve), unit("B", 0, 50, 9, emissions=curve)
    result = solved([20, 40], *units, storage=[battery()], emission_caps={"co2": 1}, **REPLAN)
    assert (result.status, result.schedule.generators["B"]) == (
        "optimal",
        pytest.approx([12.5, 15], abs=1e-4),
    )
    assert missed(result) == near({"emission_cap": 2 * (6.25 + 1.5625 + 7.5 + 2.25) - 1, "targets": 5})


@pytest.mark.parametrize("kind", ["cost", "emission", "weighted_sum", "fractional", "eced", "pareto"])
def test_every_objective_has_the_same_misses(kind):
    units = unit("coal", 0, 10, 10, co2=3), unit("gas", 0, 10, 30, co2=1)
    result = solved([10, 25], *units, best_effort=True, objective={"kind": kind})
    assert (result.status, listed(result)) == ("optimal", [("shortfall", None, 1, 5)])


@pytest.mark.parametrize(
    ("fields", "kind"),
    [
        ({"generators": [unit("G", 0, 5, initial_output=9, ramp_down=1)]}, "ramp"),
        (
            {
                "generators": [
                    unit("G", 0, 5, must_run=True, commitment={"initial_hours": -1, "min_down_hours": 5})
                ]
            },
            "must_run",
        ),
        ({"storage": [battery(usage=9, charge_limit=0)]}, "soc_min"),
    ],
)
def test_best_effort_gives_a_plan_for_an_asset_that_contradicts_itself(fields, kind):
    assert kind in missed(solved([8], grid=LINK, best_effort=True, **fields))


@pytest.mark.kernels
def test_a_unit_with_two_fuels_has_its_misses_where_they_cost_least():
    """The ramp leaves 10 either spilled in step 0 or shed in step 1, and shedding has a price."""
    fuels = [
        {"p_min": 0, "p_max": 12, "cost": {"linear": 1}},
        {"p_min": 12, "p_max": 30, "cost": {"constant": 2, "linear": 1}},
    ]
    engine = unit("G", 0, 30, fuels=fuels, ramp_up=10)
    result = solved([0, 20], engine, best_effort=True, unserved_energy_cost=50)
    assert (result.status, result.schedule.generators["G"]) == ("optimal", near([10, 20]))
    assert (result.totals.cost, listed(result)) == (near(32), [("surplus", None, 0, 10)])


def test_a_cogenerator_stays_in_its_region_while_another_unit_misses_its_must_run():
    held_off = unit("G", 0, 5, must_run=True, commitment={"initial_hours": -1, "min_down_hours": 5})
    plant = {"name": "chp", "heat_bus": "heat", "corners": [[3, 0], [9, 0], [9, 4]], "cost": {"linear": 9}}
    heat = [{"name": "heat", "spill": True}]
    result = solved([8], held_off, cogenerators=[plant], buses=heat, grid=LINK, best_effort=True)
    assert (result.schedule.cogenerators["chp"].power, missed(result)) == (near([3]), {"must_run": 1})


def test_a_store_that_its_usage_takes_below_empty_misses_its_floor_alone():
    result = solved(
        [1], storage=[battery(soc_initial=0, usage=2, charge_limit=0)], grid=LINK, best_effort=True
    )
    assert listed(result) == [("soc_min", "battery", 0, 2)]
