"""The model of a UnitCommitment.jl file, from its documentation's pages on the format and the problem.

It shares nothing with gridmerit. Time is counted in steps, and every cost is for one step, as there.
"""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array


class Program:
    """A sum is a list of (coefficient, variable)."""

    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, low=0, high=math.inf, cost=0, binary=False):
        self.columns.append((low, 1 if binary else high, cost, binary))
        return len(self.columns) - 1

    def fixed(self, value):
        return self.variable(value, value)

    def at_most(self, terms, high):
        self.rows.append((terms, -math.inf, high))

    def equal(self, terms, value):
        self.rows.append((terms, value, value))

    def optimum(self):
        matrix = lil_array((len(self.rows), len(self.columns)))
        for i, (terms, _, _) in enumerate(self.rows):
            for coefficient, variable in terms:
                matrix[i, variable] += coefficient
        low, high, cost, binary = map(np.array, zip(*self.columns, strict=True))
        rows = LinearConstraint(matrix.tocsr(), [row[1] for row in self.rows], [row[2] for row in self.rows])
        found = milp(
            cost, constraints=rows, integrality=binary, bounds=Bounds(low, high), options={"mip_rel_gap": 0}
        )
        assert found.status in (0, 2), found.message
        return found.fun if found.success else math.inf


def at(entry, key, t, default=None):
    value = entry.get(key)
    value = value[t] if isinstance(value, list) else value
    return default if value is None else value


def each(coefficient, variables):
    return [(coefficient, variable) for variable in variables]


class Model:
    def __init__(self, file, shutdown_limits_reserve):
        self.shutdown_limits_reserve = shutdown_limits_reserve
        self.file, self.program, parameters = file, Program(), file["Parameters"]
        self.per_hour = 60 // parameters.get("Time step (min)", 60)
        hours = parameters.get("Time horizon (h)") or parameters["Time horizon (min)"] / 60
        self.times = range(round(hours * self.per_hour))
        self.injection, self.awards = defaultdict(list), defaultdict(list)

    def optimum(self):
        for unit in self.file.get("Generators", {}).values():
            (self.profiled if unit.get("Type") == "Profiled" else self.thermal)(unit)
        for unit in self.file.get("Storage units", {}).values():
            self.storage(unit)
        for t in self.times:
            self.loads(t)
            self.reserves(t)
            self.network(t)
        return self.program.optimum()

    def profiled(self, unit):
        for t in self.times:
            limits = at(unit, "Minimum power (MW)", t, 0), at(unit, "Maximum power (MW)", t)
            power = self.program.variable(*limits, at(unit, "Cost ($/MW)", t))
            self.injection[unit["Bus"], t].append((1, power))

    def curve(self, unit, t):
        keys = ("Production cost curve (MW)", "Production cost curve ($)")
        return [[point[t] if isinstance(point, list) else point for point in unit[key]] for key in keys]

    def commitment(self, unit):
        """Whether it is on, starts and stops in each step. Index -1 of the first is the step before."""
        program, times = self.program, self.times
        status = round(unit["Initial status (h)"] * self.per_hour)
        up, down = (round(unit.get(f"Minimum {kind}time (h)", 1) * self.per_hour) for kind in ("up", "down"))
        on = [program.variable(cost=self.curve(unit, t)[1][0], binary=True) for t in times]
        start, stop = ([program.variable(binary=True) for _ in times] for _ in range(2))
        on.append(program.fixed(int(status > 0)))
        for t in times:
            program.equal([(1, on[t]), (-1, on[t - 1]), (-1, start[t]), (1, stop[t])], 0)
            program.at_most([(1, start[t]), (1, stop[t])], 1)
            program.at_most([*each(1, start[max(0, t - up + 1) : t + 1]), (-1, on[t])], 0)
            program.at_most([*each(1, stop[max(0, t - down + 1) : t + 1]), (1, on[t])], 1)
            if t < (up - status if status > 0 else down + status):
                program.equal([(1, on[t])], int(status > 0))
            if at(unit, "Must run?", t):
                program.equal([(1, on[t])], 1)
            if (fixed := at(unit, "Commitment status", t)) is not None:
                program.equal([(1, on[t])], int(fixed))
            self.start_categories(unit, status, start, stop, t)
        return on, start, stop

    def start_categories(self, unit, status, start, stop, t):
        delays = [round(hours * self.per_hour) for hours in unit.get("Startup delays (h)", [1])]
        chosen = [
            self.program.variable(cost=cost, binary=True) for cost in unit.get("Startup costs ($)", [0])
        ]
        self.program.equal([*each(1, chosen), (-1, start[t])], 0)
        for k, category in enumerate(chosen[:-1]):
            stops = [stop[s] for s in range(t) if delays[k] <= t - s < delays[k + 1]]
            stopped_before = status < 0 and delays[k] <= t - status < delays[k + 1]
            self.program.at_most([(1, category), *each(-1, stops)], int(stopped_before))

    def thermal(self, unit):
        program = self.program
        on, start, stop = self.commitment(unit)
        ramp_up, ramp_down, start_limit, stop_limit = (
            unit.get(f"{kind} limit (MW)", 1e6) for kind in ("Ramp up", "Ramp down", "Startup", "Shutdown")
        )
        # A stopped unit has nothing above its minimum, in the step before the first as in any other.
        was_on, initial = unit["Initial status (h)"] > 0, unit["Initial power (MW)"]
        before = [program.fixed(was_on * (initial - self.curve(unit, 0)[0][0]))]
        program.at_most([(1, stop[0])], int(initial <= stop_limit))
        for t in self.times:
            powers, costs = self.curve(unit, t)
            widths, rises = np.diff(powers), np.diff(costs)
            above = [program.variable(0, w, rise / w) for w, rise in zip(widths, rises, strict=True) if w]
            held = []
            for product in unit.get("Reserve eligibility", []):
                held.append(program.variable())
                self.awards[product, t].append(held[-1])
            room = [(powers[0] - powers[-1], on[t])]
            program.at_most([*each(1, above + held), *room, (max(0, powers[-1] - start_limit), start[t])], 0)
            if t + 1 in self.times:
                is_limited = self.shutdown_limits_reserve and stop_limit < powers[0] + ramp_down
                is_limited &= stop_limit != max(powers[0], ramp_down)
                limited = above + held if is_limited else above
                program.at_most([*each(1, limited), *room, (max(0, powers[-1] - stop_limit), stop[t + 1])], 0)
            program.at_most([*each(1, above + held), *each(-1, before)], ramp_up)
            program.at_most([*each(-1, above), *each(1, before)], ramp_down)
            self.injection[unit["Bus"], t] += [*each(1, above), (powers[0], on[t])]
            before = above

    def storage(self, unit):
        program = self.program
        level = program.fixed(unit.get("Initial level (MWh)", 0))
        for t in self.times:
            rates, active = {}, []
            for way in ("Charge", "Discharge"):
                rates[way] = program.variable(cost=at(unit, f"{way} cost ($/MW)", t))
                active.append(program.variable(binary=True))
                least, most = (
                    at(unit, f"{end} {way.lower()} rate (MW)", t, 0) for end in ("Minimum", "Maximum")
                )
                program.at_most([(1, rates[way]), (-most, active[-1])], 0)
                program.at_most([(-1, rates[way]), (least, active[-1])], 0)
            program.at_most(
                each(1, active), 1 + at(unit, "Allow simultaneous charging and discharging", t, True)
            )
            kept = (1 - at(unit, "Loss factor", t, 0), level)
            level = program.variable(
                at(unit, "Minimum level (MWh)", t, 0), at(unit, "Maximum level (MWh)", t)
            )
            gained = (at(unit, "Charge efficiency", t, 1) / self.per_hour, rates["Charge"])
            lost = (-1 / at(unit, "Discharge efficiency", t, 1) / self.per_hour, rates["Discharge"])
            program.equal([kept, gained, lost, (-1, level)], 0)
            self.injection[unit["Bus"], t] += [(1, rates["Discharge"]), (-1, rates["Charge"])]
        program.at_most([(-1, level)], -unit.get("Last period minimum level (MWh)", 0))
        program.at_most([(1, level)], unit.get("Last period maximum level (MWh)", math.inf))

    def loads(self, t):
        penalty = at(self.file["Parameters"], "Power balance penalty ($/MW)", t, 1000)
        for name, bus in self.file["Buses"].items():
            load = at(bus, "Load (MW)", t)
            curtailed = self.program.variable(0, max(load, 0), penalty)
            self.injection[name, t] += [(1, curtailed), (-1, self.program.fixed(load))]
        for load in self.file.get("Price-sensitive loads", {}).values():
            served = self.program.variable(0, at(load, "Demand (MW)", t), -at(load, "Revenue ($/MW)", t))
            self.injection[load["Bus"], t].append((-1, served))

    def reserves(self, t):
        for name, product in self.file.get("Reserves", {}).items():
            assert product["Type"].lower() == "spinning"
            penalty = at(product, "Shortfall penalty ($/MW)", t, -1)
            short = self.program.variable(0, math.inf if penalty >= 0 else 0, penalty)
            self.program.at_most(each(-1, [*self.awards[name, t], short]), -at(product, "Amount (MW)", t))

    def network(self, t):
        """Each outage has its own angles, for the same injections."""
        program, buses, lines = self.program, self.file["Buses"], self.file.get("Transmission lines", {})
        program.equal([term for bus in buses for term in self.injection[bus, t]], 0)
        overflow = {
            name: program.variable(cost=at(line, "Flow limit penalty ($/MW)", t, 5000))
            for name, line in lines.items()
        }
        outages = [outage["Affected lines"] for outage in self.file.get("Contingencies", {}).values()]
        for lost in [[], *outages] if lines else []:
            angle = {bus: program.variable(-math.inf) for bus in buses}
            program.equal([(1, next(iter(angle.values())))], 0)
            balance = {bus: list(self.injection[bus, t]) for bus in buses}
            for name in sorted(lines.keys() - lost):
                line = lines[name]
                source, target, susceptance = line["Source bus"], line["Target bus"], line["Susceptance (S)"]
                forward = [(susceptance, angle[source]), (-susceptance, angle[target])]
                backward = [(-coefficient, variable) for coefficient, variable in forward]
                balance[source] += backward
                balance[target] += forward
                if (limit := at(line, f"{'Emergency' if lost else 'Normal'} flow limit (MW)", t)) is not None:
                    for flow in (forward, backward):
                        program.at_most([*flow, (-1, overflow[name])], limit)
            for terms in balance.values():
                program.equal(terms, 0)


def optimum(file, shutdown_limits_reserve=False):
    """Infinite if there is no solution. The option is the one departure that docs/unit-commitment-jl.md lists
    for such files: a shutdown limit that the ramp does not imply also limits reserve.
    """
    return Model(file, shutdown_limits_reserve).optimum()
