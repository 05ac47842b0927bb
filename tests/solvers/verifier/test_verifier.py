import pytest
from pydantic import ValidationError

from solvers import Unsolved, examples, verify
from solvers.core.plan import Outcome
from solvers.schema.base import field_errors
from tests.cases.tiny_sites import battery, near, solved, unit

#: Prah 2023, Table 5: DG1 to DG4 and the grid, in MW.
PRAH = """
3.852 1.2083 1.0626 0.8104 1.7969
1.2509 1.3581 0.9457 1.0152 3.9703
1.9208 1.2048 0.8068 0.9873 3.5505
4.3311 1.6524 0.8028 0.9074 1.3366
5 1.6675 1.1183 1.1321 -0.4604
4.813 3.6753 1.401 1.0374 -2.7628
4.8629 4.9925 1.496 0.9214 -2.7726
4.9768 3.9284 1.0741 0.8172 -0.5763
3.8179 1.8088 1.0172 0.9024 3.0957
4.5615 3.2682 1.6244 1.0409 0.9612
4.7876 4.9833 0.9646 0.9939 -0.2693
4.8209 5 2.6222 2.1431 -3.5097
4.6665 4.553 2.9348 1.9861 -1.4302
4.7749 4.9937 2.6383 1.919 -0.6257
4.9885 4.6034 2.8459 2.3223 -0.6299
4.795 4.5757 2.9824 2.5704 -0.5134
4.9654 4.7553 2.7354 2.8849 -0.2609
4.9627 4.3054 2.9717 2.8497 0.2308
4.9167 4.774 2.2574 2.1228 0.7963
4.7373 4.6856 2.8315 2.9606 -0.6249
4.9526 4.8529 2.8159 2.1956 -1.3868
4.9985 4.6579 2.7469 2.1934 -2.1666
4.8887 4.4929 2.0285 2.328 -3.9179
4.8532 4.8041 2.5814 1.643 -4.4316
"""


def check(demand, units, schedule, **fields):
    return verify({"problem": {"demand": demand, "generators": units} | fields, "schedule": schedule})


def faults(verdict):
    return [(v.constraint, v.asset, v.step, round(v.amount, 6)) for v in verdict.violations]


def test_prahs_published_schedule_breaks_a_ramp_and_the_balance():
    problem = examples.load("grid-microgrid")["request"]["problem"]
    *outputs, grid = zip(*(map(float, line.split()) for line in PRAH.strip().splitlines()), strict=True)
    names = [generator["name"] for generator in problem["generators"]]
    schedule = {"generators": dict(zip(names, outputs, strict=True)), "grid": grid}
    verdict = verify({"problem": problem, "schedule": schedule})
    misses = {v.step: v.amount for v in verdict.violations if v.constraint == "balance" and v.amount > 1e-3}
    assert not verdict.feasible
    assert ("ramp_down", "DG1", 1, 0.1011) in faults(verdict)
    assert len(misses) == 6
    assert misses[4] == pytest.approx(0.30, abs=0.005)
    assert verdict.totals.cost == pytest.approx(11_306.76, abs=0.01)


ON, OFF = {"initial_hours": 1}, {"initial_hours": -1}


@pytest.mark.parametrize(
    ("fields", "output", "expected"),
    [
        ({}, [5, 20], ("p_min", "G", 0, 5)),
        ({}, [20, 53], ("p_max", "G", 1, 3)),
        ({"ramp_up": 5}, [20, 27], ("ramp_up", "G", 1, 2)),
        ({"ramp_down": 5, "initial_output": 30}, [20, 20], ("ramp_down", "G", 0, 5)),
        ({"prohibited_zones": [[20, 30]]}, [20, 27], ("prohibited_zone", "G", 1, 3)),
        ({"available": [True, False]}, [20, 20], ("off", "G", 1, 20)),
        ({"commitment": ON | {"min_up_hours": 3}}, [20, 0], ("min_up", "G", 1, 1)),
        ({"commitment": OFF | {"min_down_hours": 3}}, [0, 20], ("min_down", "G", 1, 1)),
        ({"commitment": OFF, "ramp_up": 4}, [0, 12], ("ramp_up", "G", 1, 2)),
        ({"commitment": ON, "ramp_down": 15}, [20, 0], ("ramp_down", "G", 1, 5)),
    ],
)
def test_each_rule_of_a_generator(fields, output, expected):
    assert faults(check(output, [unit("G", 10, 50, **fields)], {"generators": {"G": output}})) == [expected]


PUMP = {"flexible_loads": [{"name": "pump", "energy": 4, "p_max": [4, 0]}]}
PV = {"renewables": [{"name": "pv", "forecast": 5}]}


@pytest.mark.parametrize(
    ("demand", "fields", "schedule", "expected"),
    [
        ([5, 6], PV, {}, ("balance", None, 1, 1)),
        ([5, 3], PV, {"renewables": {"pv": [5, 3]}}, ("forecast", "pv", 1, 2)),
        (
            [5],
            {"grid": {"import_price": 1, "import_limit": 4}},
            {"grid": [5]},
            ("import_limit", "grid", 0, 1),
        ),
        ([-2], {"grid": {"import_price": 1}}, {"grid": [-2]}, ("export_limit", "grid", 0, 2)),
        ([5], {}, {"unserved": [5]}, ("unserved", None, 0, 5)),
        ([6, -6], {"storage": [battery()]}, {"storage": {"battery": [6, -6]}}, ("soc_min", "battery", 0, 1)),
        ([-6, 6], {"storage": [battery()]}, {"storage": {"battery": [-6, 6]}}, ("soc_max", "battery", 0, 1)),
        ([2], {"storage": [battery()]}, {"storage": {"battery": [2]}}, ("soc_final", "battery", None, 2)),
        ([-3, 0], PUMP, {"flexible_loads": {"pump": [3, 0]}}, ("energy", "pump", None, 1)),
        ([-3, -1], PUMP, {"flexible_loads": {"pump": [3, 1]}}, ("p_max", "pump", 1, 1)),
        ([5], PV | {"reserve": 2}, {}, ("reserve", None, 0, 2)),
    ],
)
def test_each_rule_of_the_other_assets(demand, fields, schedule, expected):
    assert faults(check(demand, [], schedule, **fields)) == [expected]


def test_a_cap_counts_the_whole_horizon():
    verdict = check(
        [10, 20], [unit("G", 0, 50, co2=2)], {"generators": {"G": [10, 20]}}, emission_caps={"co2": 55}
    )
    assert faults(verdict) == [("emission_cap", "co2", None, 5)]


def test_the_tolerance_is_a_millionth_of_peak_demand():
    def passes(miss):
        return check([1000], [unit("G", 0, 2000)], {"generators": {"G": [1000 + miss]}}).feasible

    assert (passes(0.0009), passes(0.0011)) == (True, False)


def test_every_source_of_cost_is_priced_per_hour():
    rule = {"initial_hours": -5, "start_cost": 7, "cold_start_cost": 11, "cold_after_hours": 4}
    verdict = check(
        [30, 2],
        [unit("G", 0, 50, 10, co2=2, commitment=rule)],
        {"generators": {"G": [20, 0]}, "grid": [3, -4], "storage": {"battery": [2, -2]}, "unserved": [1, 0]},
        step_minutes=30,
        renewables=[{"name": "pv", "forecast": [4, 8], "cost": 1}],
        grid={"import_price": 40, "export_price": 5},
        storage=[battery(cycle_cost=3)],
        emission_prices={"co2": 0.5},
        unserved_energy_cost=1000,
    )
    assert verdict.feasible
    assert verdict.totals.cost_by_source.model_dump() == near(
        {
            "fuel": 100,
            "starts": 11,
            "renewables": 6,
            "grid": 50,
            "storage": 3,
            "emissions": 10,
            "unserved": 500,
        }
    )


def test_the_cheaper_fuel_applies_at_a_boundary():
    fuels = [
        {"p_min": 0, "p_max": 10, "cost": {"linear": 5}},
        {"p_min": 10, "p_max": 20, "cost": {"linear": 3}},
    ]
    verdict = check([9, 10], [unit("G", 0, 20, fuels=fuels)], {"generators": {"G": [9, 10]}})
    assert verdict.totals.cost == 45 + 30


def test_a_schedule_that_does_not_fit_the_problem_is_refused():
    with pytest.raises(ValidationError) as raised:
        check([5, 5], [unit("A", 0, 9), unit("B", 0, 9)], {"generators": {"A": [5], "b": [0, 0]}})
    pointers = {error.pointer for error in field_errors(raised.value.errors())}
    assert pointers == {f"/schedule/generators/{name}" for name in "ABb"}


def test_a_method_that_breaks_a_constraint_gives_no_result(monkeypatch):
    from solvers.methods import exact

    def off_by_one(*args, honest=exact.minimise, **options):
        found = honest(*args, **options)
        found.plan.power[0, 0] += 1
        return Outcome(found.plan, found.value, found.bound, found.prices)

    monkeypatch.setattr(exact, "minimise", off_by_one)
    with pytest.raises(Unsolved, match="verifier rejected") as raised:
        solved([5], unit("G", 0, 9, 1))
    assert raised.value.failure.code == "internal"
