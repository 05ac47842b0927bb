"""Converted cases have the optimum of the format's own model, which is written out here from the file."""

import json
import math
import os
import random
from itertools import pairwise

import highspy
import pytest

from solvers import solve
from solvers.errors import Unsolved
from solvers.files.formats import convert
from tests.cases import shared_file
from tests.cases.grid_files import matpower, pglib

SEEDS = range(int(os.environ.get("GRIDMERIT_FUZZ_CASES", "300")) // 10)


def solved(text, **options):
    return solve(convert(text.encode(), **options).request)


def our_optimum(text, **options):
    try:
        result = solved(text, **options)
    except Unsolved as error:
        assert error.failure.code == "infeasible"
        return math.inf
    assert result.status == "optimal"
    return result.objective.value


def new_model():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    return model


def optimum(model, cost):
    model.minimize(cost)
    return (
        model.getObjectiveValue() if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else math.inf
    )


def prices(result, main_bus):
    others = {name: bus.marginal_price[0] for name, bus in result.schedule.buses.items()}
    return others | {main_bus: result.schedule.marginal_price[0]}


def test_a_full_line_parts_the_prices():
    """Line 1-3 takes 2/3 of G1 and 1/3 of G2. Another MW at bus 3 needs 2 more of G2 and 1 less of G1."""
    result = solved(matpower())
    assert result.schedule.generators == {"G1": [pytest.approx(90)], "G2": [pytest.approx(60)]}
    assert result.schedule.lines["1-3"] == [pytest.approx(80)]
    assert prices(result, "3") == pytest.approx({"1": 10, "2": 30, "3": 50})


def test_the_published_networks_have_matpower_s_optimum_and_prices():
    expectations = json.loads(shared_file("grids/opf/expected.json").read_text())
    for name, expected in expectations.items():
        request = convert(shared_file(f"grids/opf/{name}").read_bytes(), name).request
        result = solve(request)
        assert result.status == "optimal", name
        assert result.objective.value == pytest.approx(expected["optimum"], rel=2e-6), name
        if "prices" in expected:
            found = prices(result, request["problem"]["bus"])
            assert found == pytest.approx(expected["prices"], abs=0.01), name


def random_network(random_):
    """Two rings, which one branch may join."""
    pick = random_.choice
    numbers = random_.sample(range(1, 900), 7)
    buses = [[n, pick([1, 2, 3]), pick([0, 20, 45, -10]), 0, pick([0, 0, 2]), 0] for n in numbers]
    gens, costs = [], []
    for bus in [*numbers, numbers[0]]:
        p_min, p_max = pick([(0, 150), (0, 90), (10, 120), (-30, 60), (-20, -5)])
        gens.append([bus, 0, 0, 0, 0, 1, 100, pick([1] * 9 + [0]), p_max, p_min])
        slope = random_.uniform(5, 40)
        points = [-10, -10 * slope, 30, 30 * slope, 100, 135 * slope]
        costs.append(pick([[2, 0, 0, 2, slope, 7, 0, 0, 0, 0], [1, 0, 0, 3, *points]]))
    ends = [*pairwise([*numbers[:4], numbers[0]]), *pairwise([*numbers[4:], numbers[4]]), numbers[:2]]
    branches = []
    for (start, end), status in [*((pair, 1) for pair in ends), (numbers[3:5], pick([0, 1]))]:
        reactance = random_.uniform(0.05, 0.3) * pick([1] * 12 + [-0.1])
        rating, tap, shift = pick([0, 40, 90]), pick([0, 0, 0.95]), pick([0, 0, 0, -2, 3])
        angles = pick([(0, 0), (-360, 360), (-30, 30), (-4, 4), (-2, 6), (-360, 5)])
        branches.append([start, end, 0, reactance, 0, rating, 0, 0, tap, shift, status, *angles])
    return {"bus": buses, "gen": gens, "gencost": costs, "branch": branches}


def priced(model, power, row):
    """The cost of a power by a row of gencost or dclinecost."""
    kind, _, _, _, *terms = row
    cost = model.addVariable(lb=-highspy.kHighsInf)
    if kind == 2:
        model.addConstr(cost == terms[0] * power + terms[1])
        return cost
    for (x, y), (next_x, next_y) in pairwise(zip(terms[::2], terms[1::2], strict=True)):
        model.addConstr(cost >= y + (next_y - y) / (next_x - x) * (power - x))
    return cost


def add_flows(model, case, injection, lost=None):
    angle = {bus: model.addVariable(lb=-highspy.kHighsInf) for bus in injection}
    surplus = {bus: 1 * power for bus, power in injection.items()}
    for k, (start, end, _, reactance, _, *ratings, tap, shift, status, low, high) in enumerate(
        case["branch"]
    ):
        if not status or k == lost:
            continue
        rating = (ratings[0] if lost is None else ratings[2] or ratings[1] or ratings[0]) or highspy.kHighsInf
        difference, flow = angle[start] - angle[end], model.addVariable(-rating, rating)
        model.addConstr(reactance * (tap or 1) / 100 * flow == difference - math.radians(shift))
        surplus[start] -= flow
        surplus[end] += flow
        if low or high:
            model.addConstr(math.radians(low) <= difference <= math.radians(high))
    for balance in surplus.values():
        model.addConstr(balance == 0)


def dc_optimum(case, outages=()):
    model = new_model()
    injection = {row[0]: highspy.highs_linear_expression(-row[2] - row[4]) for row in case["bus"]}
    total = highspy.highs_linear_expression()
    for (bus, *_, status, p_max, p_min), row in zip(case["gen"], case["gencost"], strict=True):
        if status:
            power = model.addVariable(p_min, p_max)
            injection[bus] += power
            total += priced(model, power, row)
    for link, row in zip(case.get("dcline", ()), case.get("dclinecost", ()), strict=True):
        (start, end, status), (p_min, p_max), (fixed_loss, loss) = link[:3], link[9:11], link[15:]
        if status:
            taken, given = (model.addVariable(lb=-highspy.kHighsInf) for _ in range(2))
            model.addConstr(taken - given == fixed_loss + loss * taken)
            model.addConstr((taken if p_min >= 0 else given) >= p_min)
            model.addConstr((taken if p_max >= 0 else given) <= p_max)
            injection[start] -= taken
            injection[end] += given
            total += priced(model, taken, row)
    for lost in (None, *outages):
        add_flows(model, case, injection, lost)
    return optimum(model, total)


def as_text(case):
    return matpower(**{name: [" ".join(map(str, row)) for row in rows] for name, rows in case.items()})


def test_random_networks_have_the_dc_model_s_optimum():
    feasible = 0
    for seed in SEEDS:
        case = random_network(random.Random(seed))
        expected = dc_optimum(case)
        assert our_optimum(as_text(case)) == pytest.approx(expected, rel=2e-6, abs=1e-5), seed
        feasible += expected < math.inf
    assert feasible > len(SEEDS) / 2


def with_dc_lines(case, random_):
    pick, buses = random_.choice, [row[0] for row in case["bus"]]
    links, costs = [], []
    for _ in range(3):
        limits = pick([(0, 30), (-25, 25), (-10, 40), (5, 20), (-30, -5), (-15, 0), (8, 8)])
        losses = pick([(0, 0), (0, 0.04), (1.5, 0.02), (1, 0)])
        links.append([*random_.sample(buses, 2), pick([1, 1, 1, 0]), *[0] * 6, *limits, *[0] * 4, *losses])
        costs.append(pick([[2, 0, 0, 2, 0, 0], [2, 0, 0, 2, 3, 1], [1, 0, 0, 3, -20, 40, 0, 0, 20, 90]]))
    return case | {"dcline": links, "dclinecost": costs}


@pytest.mark.slow
def test_random_dc_lines_have_the_optimum_of_toggle_dcline():
    feasible = 0
    for seed in SEEDS:
        case = with_dc_lines(random_network(random_ := random.Random(seed)), random_)
        case["branch"][1][3] *= random_.choice([0, 1])
        case["branch"][1][9] = 0
        expected = dc_optimum(case)
        assert our_optimum(as_text(case)) == pytest.approx(expected, rel=2e-6, abs=1e-5), seed
        feasible += expected < math.inf
    assert feasible > len(SEEDS) / 2


@pytest.mark.slow
def test_random_outages_keep_the_emergency_ratings_and_the_angle_limits():
    """Every branch is in a ring but the last, whose loss would split the network."""
    feasible = 0
    for seed in SEEDS:
        case = random_network(random_ := random.Random(seed))
        for branch in case["branch"]:
            branch[6:8] = random_.choice([0, 60]), random_.choice([0, 0, 35, 120])
        expected = dc_optimum(case, range(len(case["branch"]) - 1))
        found = our_optimum(as_text(case), contingencies=True)
        assert found == pytest.approx(expected, rel=2e-6, abs=1e-5), seed
        feasible += expected < math.inf
    assert feasible > len(SEEDS) / 4


def random_unit(random_):
    pick = random_.choice
    p_min, p_max, on, down = pick([0, 10, 25]), pick([40, 60]), pick([0, 1]), pick([1, 2, 3])
    slope, middle = random_.uniform(10, 30), (p_min + p_max) / 2
    points = [
        (p_min, 100),
        (middle, 100 + slope * (middle - p_min)),
        (p_max, 100 + 1.2 * slope * (p_max - p_min)),
    ]
    return {
        "must_run": on and pick([0, 0, 0, 1]),
        "power_output_minimum": p_min,
        "power_output_maximum": p_max,
        "ramp_up_limit": pick([10, 20, 80]),
        "ramp_down_limit": pick([10, 20, 80]),
        "ramp_startup_limit": max(0, p_min + pick([0, 0, 15, 15, 80, 80, -5])),
        "ramp_shutdown_limit": max(0, p_min + pick([0, 0, 15, 15, 80, 80, -5])),
        "time_up_minimum": pick([1, 2, 4]),
        "time_down_minimum": down,
        "power_output_t0": on * pick([p_min, middle, p_max]),
        "unit_on_t0": on,
        "time_up_t0": on * pick([1, 5]),
        "time_down_t0": (1 - on) * pick([1, 3, 9]),
        "startup": [{"lag": down, "cost": 40}, {"lag": down + 2, "cost": 300}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
    }


def add_unit(model, unit, hours):
    """Its cost, and its output and reserve in each hour. Index -1 is the hour before the first."""
    p_min, p_max = unit["power_output_minimum"], unit["power_output_maximum"]
    was_on, (hot, cold) = unit["unit_on_t0"], unit["startup"]
    on, start, stop, is_hot = ([model.addBinary() for _ in hours] for _ in range(4))
    above, reserve, costs = ([model.addVariable() for _ in hours] for _ in range(3))
    on.append(was_on)
    above.append(was_on * (unit["power_output_t0"] - p_min))
    start_cut, stop_cut = (max(0, p_max - unit[f"ramp_{kind}_limit"]) for kind in ("startup", "shutdown"))
    held = (
        unit["time_up_minimum"] - unit["time_up_t0"]
        if was_on
        else unit["time_down_minimum"] - unit["time_down_t0"]
    )
    model.addConstr(stop[0] <= int(unit["power_output_t0"] <= unit["ramp_shutdown_limit"]))
    for t in hours:
        model.addConstr(on[t] - on[t - 1] == start[t] - stop[t])
        model.addConstr(on[t] >= unit["must_run"])
        if t < held:
            model.addConstr(on[t] == was_on)
        model.addConstr(sum(start[max(0, t + 1 - unit["time_up_minimum"]) : t + 1]) <= on[t])
        model.addConstr(sum(stop[max(0, t + 1 - unit["time_down_minimum"]) : t + 1]) <= 1 - on[t])
        model.addConstr(above[t] + reserve[t] <= (p_max - p_min) * on[t] - start_cut * start[t])
        if t + 1 in hours:
            model.addConstr(above[t] + reserve[t] <= (p_max - p_min) * on[t] - stop_cut * stop[t + 1])
        model.addConstr(above[t] + reserve[t] - above[t - 1] <= unit["ramp_up_limit"])
        model.addConstr(above[t - 1] - above[t] <= unit["ramp_down_limit"])
        stopped_before = not was_on and t + unit["time_down_t0"] < cold["lag"]
        model.addConstr(is_hot[t] <= sum(stop[max(0, t + 1 - cold["lag"]) : t]) + int(stopped_before))
        model.addConstr(is_hot[t] <= start[t])
        for one, other in pairwise(unit["piecewise_production"]):
            slope = (other["cost"] - one["cost"]) / (other["mw"] - one["mw"])
            model.addConstr(
                costs[t] >= (one["cost"] + slope * (p_min - one["mw"])) * on[t] + slope * above[t]
            )
    cost = sum(costs) + cold["cost"] * sum(start) - (cold["cost"] - hot["cost"]) * sum(is_hot)
    return cost, [above[t] + p_min * on[t] for t in hours], reserve


def commitment_optimum(case):
    model, hours = new_model(), range(case["time_periods"])
    units = [add_unit(model, unit, hours) for unit in case["thermal_generators"].values()]
    wind = case["renewable_generators"]["wind"]
    for t in hours:
        taken = model.addVariable(wind["power_output_minimum"][t], wind["power_output_maximum"][t])
        model.addConstr(sum(output[t] for _, output, _ in units) + taken == case["demand"][t])
        model.addConstr(sum(reserve[t] for _, _, reserve in units) >= case["reserves"][t])
    return optimum(model, sum(cost for cost, _, _ in units))


@pytest.mark.slow
def test_random_commitment_cases_have_the_published_model_s_optimum():
    feasible = 0
    for seed in SEEDS[::3]:
        random_ = random.Random(seed)
        case = pglib() | {
            "time_periods": 6,
            "demand": [random_.randrange(60, 120) for _ in range(6)],
            "reserves": [random_.choice([0, 10]) for _ in range(6)],
            "thermal_generators": {f"unit {k}": random_unit(random_) for k in range(5)},
            "renewable_generators": {
                "wind": {"power_output_minimum": [3] * 6, "power_output_maximum": [30, 10, 40, 5, 40, 20]}
            },
        }
        expected = commitment_optimum(case)
        assert our_optimum(json.dumps(case)) == pytest.approx(expected, rel=1e-4), seed
        feasible += expected < math.inf
    assert feasible > len(SEEDS) / 6
