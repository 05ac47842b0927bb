"""A second model of a site with straight curves: one plain mixed-integer program, from the request alone.

It has a binary for every either-or in every step, and shares no code with the library. A cogenerator's
polygon must be visible whole from its first corner. It has no misses of last resort: where a ramp, a must-run
or a store's floor cannot be kept, it finds no schedule.
"""

import copy
import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

from tests.oracles.milp import Model, total
from tests.oracles.reference_bills import add_demand_charge, add_tier
from tests.oracles.reference_calendar import Calendar
from tests.oracles.reference_loads import Load
from tests.oracles.reference_network import add_network
from tests.oracles.reference_reserves import Room, add_reserves
from tests.oracles.reference_stores import add_charge_curve, add_cycle_cap, add_not_for, targets_of
from tests.oracles.reference_units import Unit, at

#: What a rank of misses may exceed its least by, so that the next solve is feasible.
ROUNDING = 2e-7


class Answer(NamedTuple):
    value: float  # infinite if there is no schedule
    missed: dict  # the least of each rank that could give way, as energy or emission
    seconds: float  # in HiGHS
    lateness: float = 0  # the least, among the best plans, of the loads that prefer to be early


def with_state(problem):
    problem = copy.deepcopy(problem)
    state = problem.get("initial_state") or {}

    def given(kind, asset):
        return {k: v for k, v in state.get(kind, {}).get(asset["name"], {}).items() if v is not None}

    for unit in problem.get("generators", []):
        unit |= given("generators", unit)
        if "commitment" in unit and "initial_hours" in unit:
            unit["commitment"]["initial_hours"] = unit["initial_hours"]
    for store in problem.get("storage", []):
        store["stated"] = "soc_final" in store
        store.setdefault("soc_final", 0 if "final_value" in store else store["soc_initial"])
        store |= given("storage", store)
    for load in problem.get("flexible_loads", []):
        now = given("flexible_loads", load)
        if "energy" in now:
            now["energy_left"] = now.pop("energy")
        if "running" in now and now["running"] != (load.get("initial_hours", 0) > 0):
            load.pop("initial_hours", None)
        load |= now
        load["running"] = load["initial_hours"] > 0 if "initial_hours" in load else load.get("running", False)
    for field, entries in (state.get("grid") or {}).items():
        for item, so_far in zip(problem["grid"][field], entries, strict=False):
            item |= {k: v for k, v in so_far.items() if v is not None}
    problem["emission_caps"] = problem.get("emission_caps", {}) | state.get("emission_caps", {})
    return problem


class Site:
    def __init__(self, problem, gap, exact_energy):
        self.exact_energy, self.calendar = exact_energy, Calendar(problem)
        self.written_p_max = {load["name"]: load["p_max"] for load in problem.get("flexible_loads", [])}
        self.steps, self.full_step = range(len(self.calendar.spans)), problem.get("step_minutes", 60) / 60
        problem = self.calendar.listed(problem)
        problem["demand"] = [at(problem["demand"], t) for t in self.steps]
        self.problem, self.model = problem, Model(gap)
        self.hours = [(end - begin) / 60 for begin, end in self.calendar.spans]
        self.edges = [0, *accumulate(self.hours)]
        self.main, self.ramp_limited = (
            problem.get("bus", "main"),
            problem.get("reserve_rule") == "ramp_limited",
        )
        self.buses = [{"name": self.main, "demand": problem["demand"]}, *problem.get("buses", [])]
        self.joined = [self.joined_to(self.main, t) for t in self.steps]
        self.transfers = defaultdict(list)  # by step: a converter's origin, end, power and limit
        self.draws = defaultdict(list)  # by a load's or store's name: each step's power and limit
        self.discharges = defaultdict(list)  # by a store's name

        effort = problem.get("best_effort")
        self.ranks = [] if effort is False else ["shed", "unstated"]
        if effort:
            self.ranks = ["shed", "reserve", "caps", "targets", "unstated"]
        elif effort is None and problem.get("initial_state") is not None:
            self.ranks = ["caps", "targets", "shed", "unstated"]
        self.cost, self.emitted, self.supply = [], defaultdict(list), defaultdict(list)
        self.slack, self.exchange = defaultdict(list), []
        self.rooms = defaultdict(dict)  # by direction and step, and then by an asset's name

        self.units = [Unit(self, unit) for unit in problem.get("generators", [])]
        self.loads = [Load(self, load) for load in problem.get("flexible_loads", [])]
        for kind, add in (
            ("renewables", self.add_renewable),
            ("converters", self.add_converter),
            ("priced_loads", self.add_priced_load),
            ("cogenerators", self.add_cogenerator),
        ):
            for asset in problem.get(kind, []):
                add(asset)
        if problem.get("grid"):
            self.add_grid(problem["grid"])
        for store in problem.get("storage", []):
            self.add_store(store)
        for store in problem.get("storage", []):
            if "max_daily_cycles" in store:
                add_cycle_cap(self, store, self.discharges[store["name"]])
            if store.get("not_for"):
                add_not_for(self, store, self.discharges[store["name"]])
        for t in self.steps if "lines" in problem else ():
            add_network(self, t)
        self.add_balances()
        self.add_requirements()

    def joined_to(self, bus, t=None):
        """By the lines that are available in a step, or by all."""
        joined = {bus or self.main}
        for _ in self.buses:
            for line in self.problem.get("lines", []):
                if joined & {line["from"], line["to"]} and (t is None or at(line.get("available", True), t)):
                    joined |= {line["from"], line["to"]}
        return joined

    def give(self, bus, t, power):
        self.supply[bus or self.main, t].append(power)

    def can_move(self, asset, direction, t, power, ramp=math.inf):
        if (asset.get("bus") or self.main) in self.joined[t]:
            self.rooms[direction, t][asset["name"]] = Room(power, ramp)

    def emit(self, pollutant, amount):
        self.emitted[pollutant].append(amount)

    def miss(self, rank, weight=1):
        if rank not in self.ranks:
            return 0
        slack = self.model.variable()
        self.slack[rank].append(slack * weight)
        return slack

    def either(self, most_first, most_second):
        """Two flows of which one is 0."""
        first, second = self.model.variable(0, most_first), self.model.variable(0, most_second)
        if most_first and most_second:
            way = self.model.binary()
            self.model.at_most(first, way * most_first)
            self.model.at_most(second, (1 - way) * most_second)
        return first, second

    def none_or_at_least(self, least, power, most):
        on = self.model.binary()
        self.model.at_most(on * least, power)
        self.model.at_most(power, on * most)

    def all_the_power(self, t):
        """More than could cross the grid link in a step."""
        problem = self.problem
        sizes = [abs(at(bus.get("demand", 0), t)) for bus in self.buses]
        for kind in ("generators", "renewables", "storage", "flexible_loads", "priced_loads", "converters"):
            for asset in problem.get(kind, []):
                gain = 1 + at(asset.get("efficiency", 0), t) + asset.get("byproduct", {}).get("linear", 0)
                fields = ("p_max", "forecast", "charge_limit", "discharge_limit")
                sizes += [at(asset.get(field, 0), t) * gain for field in fields]
        sizes += [max(map(sum, unit["corners"])) for unit in problem.get("cogenerators", [])]
        return 2 * sum(sizes) + 1

    def add_renewable(self, source):
        for t, h in enumerate(self.hours):
            most = at(source["forecast"], t)
            least = min(at(source.get("min_output", 0), t), most) if source.get("curtailable") else most
            power = self.model.variable(least, most)
            self.give(source.get("bus"), t, power)
            self.cost.append(power * (at(source.get("cost", 0), t) * h * (most > 0)))
            self.can_move(source, "down", t, power - least)

    def add_grid(self, grid):
        for t, h in enumerate(self.hours):
            most_in, most_out = (
                min(at(grid.get(limit, math.inf), t), self.all_the_power(t))
                for limit in ("import_limit", "export_limit")
            )
            bought, sold = self.either(most_in, most_out if "export_price" in grid else 0)
            self.exchange.append(((bought, most_in), (sold, most_out)))
            self.give(grid.get("bus"), t, bought - sold)
            self.cost += [
                bought * (at(grid["import_price"], t) * h),
                sold * (-at(grid.get("export_price", 0), t) * h),
            ]
            counted = bought - sold if grid.get("export_emission_credit") else bought
            for pollutant, intensity in grid.get("emissions", {}).items():
                self.emit(pollutant, counted * (at(intensity, t) * h))
        imports, limits = zip(*(importing for importing, _ in self.exchange), strict=True)
        for charge in grid.get("demand_charges", []):
            add_demand_charge(self, charge, imports)
        for tier in grid.get("import_tiers", []):
            add_tier(self, tier, imports, limits)

    def add_store(self, store):
        model, capacity = self.model, store["capacity"]
        floor, ceiling = store.get("soc_min", 0) * capacity, store.get("soc_max", 1) * capacity
        level = initial = store["soc_initial"] * capacity
        into, out_of, regained = store.get("charge_efficiency", 1), store.get("discharge_efficiency", 1), 0
        targets = targets_of(self, store)
        for t, h in enumerate(self.hours):
            most_in, most_out = at(store["charge_limit"], t), at(store["discharge_limit"], t)
            charge, discharge = self.either(most_in, most_out)
            self.give(store.get("bus"), t, discharge - charge)
            self.draws[store["name"]].append((charge, most_in))
            self.discharges[store["name"]].append(discharge)
            self.cost.append(discharge * (store.get("cycle_cost", 0) * h))
            self.add_charging_rules(store, t, (charge, most_in), (discharge, most_out))
            kept = level * (1 - store.get("self_discharge", 0)) ** h
            level = model.variable(floor if initial >= floor else 0, max(ceiling, initial))
            model.equal(
                level, kept + (charge * into - discharge * (1 / out_of) - at(store.get("usage", 0), t)) * h
            )
            if not floor <= initial <= ceiling:
                earlier, regained = regained, model.binary()
                model.at_most(earlier, regained)
                if initial < floor:
                    model.at_most(discharge, earlier * most_out)
                    model.at_most(regained * floor, level)
                    model.at_most(level, regained * capacity + floor)
                else:
                    model.at_most(charge, earlier * most_in)
                    model.at_most(level, (1 - regained) * capacity + ceiling)
            if "charge_curve" in store and most_in:
                add_charge_curve(model, store["charge_curve"], charge, level * (1 / capacity))
            if targets[t]:
                model.at_most(targets[t] * capacity, level + self.miss("targets"))
            if "reserve_hours" in store:
                spare, counts = model.variable(), model.binary()
                model.at_most(spare, most_out - discharge + charge)
                model.at_most(spare, counts * (most_in + most_out))
                model.at_most(spare, (level - counts * floor) * (out_of / store["reserve_hours"]))
                self.can_move(store, "up", t, spare)
                sink, has_room = model.variable(), model.binary() if initial > ceiling else 1
                model.at_most(sink, most_in + discharge - charge)
                model.at_most(sink, has_room * (most_in + most_out))
                room = ceiling - level + (1 - has_room) * capacity
                model.at_most(sink, room * (1 / into / store["reserve_hours"]))
                self.can_move(store, "down", t, sink)
        rank, most = "targets" if store["stated"] else "unstated", store.get("soc_final_max", 1) * capacity
        least = min(max(store["soc_final"] * capacity, floor), ceiling, most)
        model.at_most(least, level + self.miss(rank))
        model.at_most(level, self.miss("targets" if "soc_final_max" in store else rank) + min(most, ceiling))
        self.cost.append((level - initial) * -store.get("final_value", 0))

    def add_charging_rules(self, store, t, charging, discharging):
        if store.get("min_charge"):
            self.none_or_at_least(store["min_charge"], *charging)
        for ban, (flow, most), way in (("grid_charging", charging, 0), ("grid_export", discharging, 1)):
            if self.exchange and most and not store.get(ban, True):
                conditions = [[(flow, most)], [self.exchange[t][way]]]
                near = self.joined_to(store.get("bus"))
                if (self.problem["grid"].get("bus") or self.main) not in near:
                    inside = (False, True) if ban == "grid_charging" else (True, False)
                    transfers = self.transfers[t]
                    conditions.append(
                        [(p, top) for a, b, p, top in transfers if (a in near, b in near) == inside]
                    )
                self.not_all(conditions)

    def not_all(self, conditions):
        """Each is some powers with their limits, and holds if any of them flows."""
        holding = [self.model.binary() for _ in conditions]
        for holds, powers in zip(holding, conditions, strict=True):
            for power, limit in powers:
                self.model.at_most(power, holds * limit)
        self.model.at_most(total(holding), len(holding) - 1)

    def add_converter(self, converter):
        for t in self.steps:
            most, efficiency = at(converter["p_max"], t), at(converter.get("efficiency", 1), t)
            forward, backward = self.either(most, most if converter.get("reversible") else 0)
            if converter.get("p_min"):
                self.none_or_at_least(converter["p_min"], forward + backward, most)
            self.give(converter["from"], t, backward * efficiency - forward)
            self.give(converter["to"], t, forward * efficiency - backward)
            self.transfers[t].append((converter["from"], converter["to"], forward, most))
            self.transfers[t].append((converter["to"], converter["from"], backward, most))

    def add_cogenerator(self, unit):
        model, (apex, *others) = self.model, unit["corners"]
        for t, h in enumerate(self.hours):
            if not at(unit.get("available", True), t):
                continue
            triangles, weighted = [], []
            for edge in pairwise(others):
                triangles.append(model.binary())
                weights = [(model.variable(), corner) for corner in (apex, *edge)]
                model.equal(total(weight for weight, _ in weights), triangles[-1])
                weighted += weights
            model.equal(total(triangles), 1)
            power, heat = (total(weight * corner[axis] for weight, corner in weighted) for axis in (0, 1))
            self.give(unit.get("bus"), t, power)
            self.give(unit["heat_bus"], t, heat)
            for pollutant, curve in [(None, unit.get("cost", {})), *unit.get("emissions", {}).items()]:
                assert set(curve) <= {"constant", "linear", "heat_linear"}
                rate = (
                    power * curve.get("linear", 0)
                    + heat * curve.get("heat_linear", 0)
                    + curve.get("constant", 0)
                )
                (self.emitted[pollutant] if pollutant else self.cost).append(rate * h)

    def add_priced_load(self, load):
        for t, h in enumerate(self.hours):
            power = self.model.variable(0, at(load["p_max"], t))
            self.give(load.get("bus"), t, power * -1)
            self.cost.append(power * (-at(load["value"], t) * h))

    def add_balances(self):
        problem, model, losses = self.problem, self.model, self.problem.get("losses", {})
        price, anything = problem.get("unserved_energy_cost"), problem.get("best_effort")
        assert "b" not in losses
        for bus in self.buses:
            for t, h in enumerate(self.hours):
                demand, fixed, supply = at(bus.get("demand", 0), t), 0, self.supply[bus["name"], t]
                if bus["name"] == self.main:
                    fixed = losses.get("fraction_of_demand", 0) * demand + losses.get("b00", 0)
                    supply += [
                        unit.power[t] * -b0
                        for unit, b0 in zip(self.units, losses.get("b0", []), strict=False)
                    ]
                if price is not None or anything:
                    shed = model.variable(0, max(demand, 0))
                    supply.append(shed)
                    self.slack["shed"].append(shed * h)
                    self.cost.append(shed * ((price or 0) * h))
                if anything and fixed > 0:
                    supply.append(lost := model.variable(0, fixed))
                    self.slack["shed"].append(lost * (h if price is None else h * 1.001))  # after all demand
                if bus.get("spill") or anything:
                    supply.append((model.variable() if bus.get("spill") else self.miss("shed", h)) * -1)
                model.equal(total(supply), demand + fixed)

    def add_requirements(self):
        problem = self.problem
        for t in self.steps:
            add_reserves(self, t)
        for pollutant, cap in problem["emission_caps"].items():
            self.model.at_most(total(self.emitted[pollutant]), self.miss("caps") + cap)
        for pollutant, price in problem.get("emission_prices", {}).items():
            self.cost.append(total(self.emitted[pollutant]) * price)


def answer(problem, cost_weight=1, emission_weight=0, gap=1e-9):
    """No load gets more than its energy, unless that leaves no schedule or one that misses more."""

    def attempt(exact_energy):
        return _answer(Site(with_state(problem), gap, exact_energy), cost_weight, emission_weight)

    exact = attempt(True)
    has_all = math.isfinite(exact.value) and not any(exact.missed.values())
    if has_all or not any(load.get("p_min") for load in problem.get("flexible_loads", [])):
        return exact
    generous = attempt(False)
    misses_more = any(amount > generous.missed[rank] + 1e-5 for rank, amount in exact.missed.items())
    best = generous if math.isinf(exact.value) or misses_more else exact
    return best._replace(seconds=exact.seconds + generous.seconds)


def _answer(site, cost_weight, emission_weight):
    """Each rank of misses is minimised in turn and held there, and then the objective."""
    model, missed, shed_row = site.model, {}, None
    for rank in site.ranks:
        if site.slack[rank]:
            missed[rank] = model.least(total(site.slack[rank]))
            if math.isinf(missed[rank]):
                return Answer(math.inf, {}, model.seconds)
            shed_row = len(model.rows) if rank == "shed" else shed_row
            model.at_most(total(site.slack[rank]), missed[rank] + ROUNDING * min(1, missed[rank] * 1e3))
    if shed_row is not None and not site.problem.get("best_effort"):
        # Priced shedding only decided how far a final charge gives way. It is no miss, and stays a choice.
        del model.rows[shed_row], missed["shed"]
    emission = total(amount for amounts in site.emitted.values() for amount in amounts)
    objective = total(site.cost) * cost_weight + emission * emission_weight
    value = model.least(objective)
    early = [load.lateness() for load in site.loads if load.load.get("prefer") == "early"]
    if not early or math.isinf(value):
        return Answer(value, missed, model.seconds)
    model.at_most(objective, value + 1e-7 * abs(value) + 1e-8)
    lateness = model.least(total(early))
    return Answer(value, missed, model.seconds, lateness)


def cost_with(problem, running):
    """The least cost with each unit on or off as given, and with nothing that gives way."""
    site = Site(with_state(problem | {"best_effort": False}), 1e-9, exact_energy=True)
    for unit in site.units:
        for on, given in zip(unit.on, running.get(unit.unit["name"], []), strict=False):
            site.model.equal(on, int(given))
    return site.model.least(total(site.cost))


def optimum(problem, cost_weight=1, emission_weight=0):
    """Infinite if there is no schedule."""
    return answer(problem, cost_weight, emission_weight).value
