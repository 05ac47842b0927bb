"""Short ways to write the tiny sites of these tests."""

import copy
from collections import defaultdict

import pytest

from solvers import solve
from solvers.results.setpoints import step_hours
from tests.cases.failures import unsolved


def unit(name, p_min, p_max, price=0, co2=None, **fields):
    """A unit with a linear cost and, if given, a linear emission."""
    emissions = {} if co2 is None else {"co2": {"linear": co2}}
    cost = {} if "fuels" in fields else {"cost": {"linear": price}}
    return {"name": name, "p_min": p_min, "p_max": p_max, "emissions": emissions} | cost | fields


def battery(**fields):
    limits = {"capacity": 10, "charge_limit": 10, "discharge_limit": 10}
    return {"name": "battery", "soc_initial": 0.5} | limits | fields


def solved(demand, *units, objective=None, solver=None, **fields):
    problem = {"demand": demand, "generators": list(units)} | fields
    return solve({"problem": problem, "objective": objective or {}, "solver": solver or {}})


def failure(*args, code="infeasible", **fields):
    with unsolved(code) as raised:
        solved(*args, **fields)
    return raised.value.failure


def near(expected):
    return pytest.approx(expected, rel=1e-6, abs=1e-6)


def missed(result):
    """A plan's misses by kind, as energy or emission. Final charges and other targets count together."""
    totals, hours = defaultdict(float), step_hours(result)
    for miss in result.misses:
        if miss.kind in ("shortfall", "surplus", "reserve"):
            totals[miss.kind] += miss.amount * hours[miss.step]
        else:
            is_target = miss.kind in ("final_charge", "charge_target", "flexible_load")
            totals["targets" if is_target else miss.kind] += miss.amount
    return dict(totals)


def patched(request, patch):
    """The request after a diagnosis's JSON Patch, as a client would apply it."""
    request = copy.deepcopy(request)
    for operation in patch:
        *parents, last = (key.replace("~1", "/").replace("~0", "~") for key in operation.path.split("/")[1:])
        place = request
        for key in parents:
            place = place[int(key) if isinstance(place, list) else key]
        assert operation.op == "add" and isinstance(place, dict)
        place[last] = operation.value
    return request
