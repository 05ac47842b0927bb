"""The verifier on unavailable lines, ties, outages and overloads."""

from fractions import Fraction

import numpy as np
import pytest
from pydantic import ValidationError

from solvers import verify
from solvers.results import schedules
from solvers.schema.base import field_errors
from solvers.schema.verification import VerifyRequest
from solvers.verifier import audit, binding, outages
from tests.cases.tiny_sites import near, unit


def line(name, limit=None, ends=("b", "main"), reactance=0.001, **fields):
    return {"name": name, "from": ends[0], "to": ends[1], "reactance": reactance, "limit": limit} | fields


def sending(powers, *lines, **fields):
    """A request in which a unit at b serves all the demand."""
    others = sorted({bus for line in lines for bus in (line["from"], line["to"])} - {"main"})
    problem = {
        "demand": powers,
        "buses": [{"name": name} for name in others],
        "generators": [unit("far", 0, 1000, bus="b")],
        "lines": list(lines),
    }
    return {"problem": problem | fields, "schedule": {"generators": {"far": powers}}}


def audited(request):
    request = VerifyRequest.model_validate(request)
    return audit(request.problem, schedules.proposed(request.problem, request.schedule))


def faults(verdict):
    return [(v.constraint, v.asset, v.step, round(v.amount, 6)) for v in verdict.violations]


def bindings(checked):
    return [(b.outage, b.line, b.steps, near(b.flow), b.limit) for b in checked.accounts.binding_outages]


PAIR = line("one", 30, emergency_limit=36), line("two", 30, emergency_limit=40)


def test_a_schedule_that_one_outage_overloads_is_rejected_by_name():
    assert verify(sending([36, 38], *PAIR)).feasible
    verdict = verify(sending([36, 38], *PAIR, contingencies="lines"))
    assert faults(verdict) == [("emergency_limit", "one", 1, 2)]
    assert verdict.violations[0].message.endswith("by 2 MW after the outage two")


def test_the_emergency_limit_defaults_to_the_limit():
    verdict = verify(sending([31], line("one", 30), line("two"), contingencies="lines"))
    assert faults(verdict) == [("emergency_limit", "one", 0, 1)]


def test_lines_that_are_lost_together_are_judged_together():
    three = line("one"), line("two"), line("three", 30)
    storm = [{"name": "storm", "lines": ["one", "two"]}]
    assert verify(sending([50], *three, contingencies="lines")).feasible
    assert faults(verify(sending([50], *three, contingencies=storm))) == [("emergency_limit", "three", 0, 20)]


def test_an_unavailable_line_carries_nothing():
    checked = audited(sending([50, 50], line("one", available=[True, False]), line("two", 30)))
    assert checked.accounts.flows.tolist() == [near([25, 0]), near([25, 50])]
    assert faults(checked) == [("line_limit", "two", 1, 20)]


def test_the_islands_that_an_unavailable_line_leaves_balance_alone():
    verdict = verify(sending([50, 50], line("one", available=[True, False])))
    assert faults(verdict) == [("balance", None, 1, 50), ("balance", "b", 1, 50)]


def test_an_overload_is_the_largest_excess_and_is_paid_once():
    lines = line("one", 20, emergency_limit=[45, 60, 60], overload_cost=10), line("two"), line("three")
    storm = [{"name": "storm", "lines": ["two", "three"]}, {"name": "gust", "lines": ["two"]}]
    checked = audited(sending([96, 63, 30], *lines, contingencies=storm, step_minutes=30))
    assert not checked.violations
    assert checked.accounts.overloads["one"].tolist() == near([51, 3, 0])
    assert checked.accounts.totals.cost_by_source.overloads == checked.accounts.totals.cost == near(270)
    assert bindings(checked) == [("storm", "one", [0, 1], [96, 63], [45, 60])]


def test_an_overload_before_any_outage_can_be_the_largest():
    lines = line("one", 10, emergency_limit=45, overload_cost=1), line("two")
    checked = audited(sending([50], *lines, contingencies="lines"))
    assert checked.accounts.overloads["one"].tolist() == near([15])
    assert bindings(checked) == []


def test_an_overload_cost_of_nothing_lifts_the_limits():
    verdict = verify(sending([50], line("one", 30, overload_cost=0)))
    assert (verdict.feasible, verdict.totals.cost) == (True, 0)


def test_only_the_outages_that_bring_a_line_to_its_limit_bind():
    spur = line("spur", 36, ends=("c", "main"))
    pair = [entry | {"to": "c"} for entry in PAIR]
    checked = audited(sending([20, 36, 36], *pair, spur, contingencies="lines"))
    assert bindings(checked) == [("two", "one", [1, 2], [36, 36], [36, 36])]


def test_the_list_of_binding_outages_is_bounded_and_keeps_the_worst(monkeypatch):
    monkeypatch.setattr(binding, "MAX_BINDING", 2)
    lines = [line(f"L{k}", 10 - k, overload_cost=1) for k in range(4)]
    assert [found[1] for found in bindings(audited(sending([60], *lines, contingencies="lines")))] == [
        "L3"
    ] * 2


def test_ties_take_the_flow_from_other_lines_and_share_it_equally():
    ties = line("tie", reactance=0), line("in", ends="bc", reactance=0), line("out", 5, ("c", "main"), 0)
    checked = audited(sending([30], *ties, line("wire")))
    assert checked.accounts.flows[:, 0].tolist() == near([20, 10, 10, 0])
    assert faults(checked) == [("line_limit", "out", 0, 5)]


def test_the_shift_of_a_tie_drives_a_flow_through_the_line_beside_it():
    checked = audited(sending([30], line("tie", reactance=0, shift=0.01), line("wire")))
    assert checked.accounts.flows[:, 0].tolist() == near([20, 10])


def test_a_tie_may_be_lost():
    verdict = verify(sending([30], line("tie", reactance=0), line("wire", 25), contingencies="lines"))
    assert faults(verdict) == [("emergency_limit", "wire", 0, 5)]


def test_an_outage_that_leaves_reactances_which_cancel_is_refused_by_name():
    lines = line("coil", reactance=0.5), line("capacitor", reactance=-0.5), line("wire")
    with pytest.raises(ValidationError) as raised:
        verify(sending([30], *lines, contingencies="lines"))
    (error,) = field_errors(raised.value.errors())
    assert error.pointer == "/problem/lines"
    assert "after the outage 'wire'" in error.detail


def random_network(rng, buses=6, steps=3):
    names = ["main", *"bcdefgh"[: buses - 1]]
    ends = [(k, rng.integers(k)) for k in range(1, buses)]
    ends += [rng.choice(buses, 2, replace=False) for _ in range(5)]
    lines = []
    for k, (a, b) in enumerate(ends):
        reactance = float(rng.choice([0, 1e-9, rng.uniform(0.002, 0.02)], p=[0.2, 0.05, 0.75]))
        fields = {
            "shift": rng.normal(0, 0.05) if reactance > 1e-6 else 0,
            "emergency_limit": rng.uniform(5, 40, steps).tolist(),
            "available": (rng.random(steps) > 0.1).tolist(),
            "overload_cost": 1,
        }
        lines.append(line(f"L{k}", rng.uniform(5, 30), (names[a], names[b]), reactance, **fields))
    demand = rng.normal(0, 20, (buses, steps))
    others = [{"name": name, "demand": row.tolist()} for name, row in zip(names[1:], demand[1:], strict=True)]
    return {"demand": demand[0].tolist(), "buses": others, "lines": lines}, names, -demand


def first_buses(names, lines):
    first = {name: k for k, name in enumerate(names)}
    for _ in names:
        for entry in lines:
            first[entry["from"]] = first[entry["to"]] = min(first[entry["from"]], first[entry["to"]])
    return set(first.values())


def exact_flows(names, lines, injections):
    """In rational numbers, so that a tie can have a vanishing reactance."""
    rows = [[Fraction(0)] * len(names) + [Fraction(power)] for power in injections]
    wires = [
        (
            names.index(e["from"]),
            names.index(e["to"]),
            Fraction(e["reactance"] or 2**-90),
            Fraction(e["shift"]),
        )
        for e in lines
    ]
    for a, b, reactance, shift in wires:
        for bus, sign in ((a, 1), (b, -1)):
            for k, amount in ((a, 1), (b, -1), (-1, shift)):
                rows[bus][k] += sign * amount / reactance
    for bus in first_buses(names, lines):
        rows[bus] = [Fraction(k == bus) for k in range(len(names) + 1)]
    for k in range(len(names)):
        pivot = [value / rows[k][k] for value in rows[k]]
        rows = [[v - row[k] * p for v, p in zip(row, pivot, strict=True)] if row[k] else row for row in rows]
        rows[k] = pivot
    return [float((rows[a][-1] - rows[b][-1] - shift) / reactance) for a, b, reactance, shift in wires]


def exact_overloads(names, lines, lost_sets, injections, step):
    present = [entry for entry in lines if entry["available"][step]]
    worst = {entry["name"]: 0 for entry in lines}
    for entry, flow in zip(present, exact_flows(names, present, injections), strict=True):
        worst[entry["name"]] = max(abs(flow) - entry["limit"], 0)
    for lost in lost_sets:
        left = [entry for entry in present if entry["name"] not in lost]
        if left != present and first_buses(names, left) == first_buses(names, present):
            for entry, flow in zip(left, exact_flows(names, left, injections), strict=True):
                worst[entry["name"]] = max(worst[entry["name"]], abs(flow) - entry["emergency_limit"][step])
    return list(worst.values())


@pytest.mark.parametrize("seed", range(8))
def test_overloads_agree_with_rebuilding_the_network_for_each_outage(seed, monkeypatch):
    monkeypatch.setattr(outages, "_BLOCK", 10 if seed % 4 < 2 else 1000)
    rng = np.random.default_rng(seed)
    problem, names, injections = random_network(rng)
    lines = problem["lines"]
    lost_sets, problem["contingencies"] = [[entry["name"]] for entry in lines], "lines"
    if seed % 2:
        drawn = [
            [f"L{k}" for k in rng.choice(len(lines), size, replace=False)] for size in (1, 2, 2, 2, 3, 3)
        ]
        whole = [s for s in drawn if len(first_buses(names, [e for e in lines if e["name"] not in s])) == 1]
        lost_sets, problem["contingencies"] = (
            whole,
            [{"name": f"C{k}", "lines": s} for k, s in enumerate(whole)],
        )
    found = np.array(list(audited({"problem": problem, "schedule": {}}).accounts.overloads.values()))
    for step, powers in enumerate(injections.T):
        expected = exact_overloads(names, lines, lost_sets, powers, step)
        assert found[:, step].tolist() == pytest.approx(expected, abs=1e-5)
