"""The reference model's lines. Each step, and each outage in it, has a whole network of its own: angles,
flows and a balance at every bus. There are no distribution factors, and nothing is left for later rounds."""

import math
from collections import defaultdict

from tests.oracles.milp import total
from tests.oracles.reference_units import at


def islands(lines, buses):
    """The sets of buses that the lines join."""
    parts = [{bus} for bus in buses]
    for line in lines:
        ends = {line["from"], line["to"]}
        parts = [part for part in parts if not part & ends] + [set().union(*(p for p in parts if p & ends))]
    return parts


def without(lines, lost):
    return [line for line in lines if line["name"] not in lost]


def outages_of(problem):
    """The names of the lines that each one takes out."""
    asked = problem.get("contingencies") or []
    if asked == "lines":
        return [[line["name"]] for line in problem["lines"]]
    return [outage["lines"] for outage in asked]


def flows_on(model, lines):
    """Each line's flow, and what leaves each bus by them.

    A line with no reactance ties its angles. Such lines share a flow as equal ones would, which is by a
    second set of potentials.
    """
    angles, potentials = (defaultdict(lambda: model.variable(-math.inf)) for _ in range(2))
    flows, leaving = {}, defaultdict(list)
    for line in lines:
        origin, end = line["from"], line["to"]
        flow = flows[line["name"]] = model.variable(-math.inf)
        across = angles[origin] - angles[end] - line.get("shift", 0)
        if line["reactance"]:
            model.equal(flow, across * (1 / line["reactance"]))
        else:
            model.equal(across, 0)
            model.equal(flow, potentials[origin] - potentials[end])
        leaving[origin].append(flow)
        leaving[end].append(flow * -1)
    return flows, leaving


def add_network(site, t):
    model, buses = site.model, [bus["name"] for bus in site.buses]
    lines = [line for line in site.problem["lines"] if at(line.get("available", True), t)]
    overloads = {line["name"]: model.variable() for line in lines if "overload_cost" in line}

    def hold(line, flow, limit):
        if limit is not None:
            for way in (1, -1):
                model.at_most(flow * way, overloads.get(line["name"], 0) + at(limit, t))

    flows, leaving = flows_on(model, lines)
    for bus, parts in leaving.items():
        site.give(bus, t, total(parts) * -1)
    for line in lines:
        hold(line, flows[line["name"]], line.get("limit"))
        if "overload_cost" in line:
            site.cost.append(overloads[line["name"]] * (at(line["overload_cost"], t) * site.hours[t]))
    for lost in outages_of(site.problem):
        left = without(lines, lost)
        if len(left) == len(lines) or len(islands(left, buses)) > len(islands(lines, buses)):
            continue
        flows_after, leaving_after = flows_on(model, left)
        for bus, parts in leaving.items():
            model.equal(total(leaving_after[bus]), total(parts))
        for line in left:
            hold(line, flows_after[line["name"]], line.get("emergency_limit", line.get("limit")))
