"""The reference model's generators, with a binary for each step and each straight piece of their curves."""

import math
from itertools import pairwise

import numpy as np

from tests.oracles.milp import total

SOON = 1e-9  # hours


def at(series, t):
    return series[t] if isinstance(series, list) else series


def straight(curve, t=0):
    terms = {name for name, coefficient in curve.items() if coefficient}
    assert terms <= {"constant", "linear"}, "the reference has straight lines only"
    return lambda power: at(curve.get("constant", 0), t) + at(curve.get("linear", 0), t) * power


def joined(points):
    return lambda power: float(np.interp(power, *zip(*points, strict=True)))


def pieces(unit, t):
    """The stretches of output in which every curve is straight, each with its cost curve in a step."""
    low, high = unit["p_min"], unit["p_max"]
    zones, fuels = unit.get("prohibited_zones", []), unit.get("fuels", [])
    cuts = [point[0] for point in unit.get("cost_points", []) + unit.get("consumption", {}).get("points", [])]
    cuts += [edge for zone in zones for edge in zone] + [fuel["p_min"] for fuel in fuels]
    for a, b in pairwise([low, *sorted({cut for cut in cuts if low < cut < high}), high]):
        if any(zone[0] < (a + b) / 2 < zone[1] for zone in zones):
            continue
        curves = [fuel["cost"] for fuel in fuels if fuel["p_min"] <= a and b <= fuel["p_max"]]
        curve = curves[0] if curves else unit.get("cost", {})
        yield a, b, joined(unit["cost_points"]) if "cost_points" in unit else straight(curve, t)


class Unit:
    def __init__(self, site, unit):
        self.site, self.model, self.unit, self.rule = site, site.model, unit, unit.get("commitment", {})
        self.available = [at(unit.get("available", True), t) for t in site.steps]
        self.on, self.power = [], []
        for t in site.steps:
            self.add_step(t)
        known = unit.get("initial_output")
        self.was_on = self.rule["initial_hours"] > 0 if self.rule else known != 0
        self.output_before = known if self.was_on else 0
        self.add_ramps_and_reserve()
        if self.rule:
            self.add_minimum_times()
            self.add_switching_costs()

    def add_step(self, t):
        site, model, unit, h = self.site, self.model, self.unit, self.site.hours[t]
        forced = not self.rule or at(unit.get("must_run", False), t)
        on = model.binary(forced and self.available[t], self.available[t])
        fuel, chosen, outputs = unit.get("consumption"), [], []
        for low, high, cost in pieces(unit, t):
            picked, share = model.binary(), model.variable(0, 1)
            model.at_most(share, picked)

            def along(curve, low=low, high=high, picked=picked, share=share):
                return picked * curve(low) + share * (curve(high) - curve(low))

            chosen.append(picked)
            outputs.append(along(float))
            site.cost.append(along(cost) * h)
            for pollutant, curve in unit.get("emissions", {}).items():
                site.emit(pollutant, along(straight(curve)) * h)
            if fuel:
                used = along(joined(fuel["points"])) * h
                site.cost.append(used * at(fuel.get("price", 0), t))
                for pollutant, factor in fuel.get("emissions", {}).items():
                    site.emit(pollutant, used * factor)
        power = total(outputs)
        model.equal(total(chosen), on)
        model.at_most(on * at(unit.get("min_output", 0), t), power)
        model.at_most(power, on * self.rating(t))
        site.give(unit.get("bus"), t, power)
        if extra := unit.get("byproduct"):
            site.give(extra["bus"], t, on * extra.get("constant", 0) + power * extra.get("linear", 0))
        self.on.append(on)
        self.power.append(power)

    def rating(self, t):
        return min(self.unit["p_max"], at(self.unit.get("max_output", math.inf), t))

    def on_before(self, t):
        return self.on[t - 1] if t else total([self.was_on])

    def switching_cap(self, limit, ramp):
        p_min = self.unit["p_min"]
        return min(self.rule[limit], p_min + ramp) if limit in self.rule else max(p_min, ramp)

    def add_ramps_and_reserve(self):
        site, model, unit = self.site, self.model, self.unit
        big = unit["p_max"] + abs(self.output_before or 0)
        for t, h in enumerate(site.hours):
            on, power, ran = self.on[t], self.power[t], self.on_before(t)
            up, down = (min(unit.get(name, math.inf) * h, big) for name in ("ramp_up", "ramp_down"))
            start, stop = self.switching_cap("start_limit", up), self.switching_cap("stop_limit", down)
            spare = model.variable()
            model.at_most(power + spare, on * self.rating(t))
            least = max(unit["p_min"], at(unit.get("min_output", 0), t))
            site.can_move(unit, "up", t, spare, unit.get("ramp_up", math.inf))
            site.can_move(unit, "down", t, power - on * least, unit.get("ramp_down", math.inf))
            reach = power + spare if site.ramp_limited else power
            if site.ramp_limited and "stop_limit" in self.rule and self.available[t + 1 : t + 2] == [True]:
                model.at_most(reach, self.on[t + 1] * big + self.rule["stop_limit"])
            before = self.power[t - 1] if t else self.output_before
            if before is None:
                continue
            if t == 0 and self.was_on and before < unit["p_min"]:
                up = max(up, start - before)
            model.at_most(reach - before, ran * up + (1 - ran) * start + (1 - on) * big)
            if self.available[t]:
                model.at_most(before - power, on * down + (1 - on) * stop)

    def add_minimum_times(self):
        edges, hours = self.site.edges, self.rule["initial_hours"]
        up, down = self.rule.get("min_up_hours", 0), self.rule.get("min_down_hours", 0)
        switches = [(0, -abs(hours), total([1 if hours > 0 else -1]))]
        switches += [(t, edges[t], self.on[t] - self.on_before(t)) for t in self.site.steps]
        for first, when, change in switches:
            for k in self.site.steps[first:]:
                if edges[k] - when < up - SOON and all(self.available[first : k + 1]):
                    self.model.at_most(change, self.on[k])
                if edges[k] - when < down - SOON:
                    self.model.at_most(change * -1, 1 - self.on[k])

    def start_price(self, off):
        if tiers := self.rule.get("start_costs"):
            return [tiers[0][1], *(cost for hours, cost in tiers if hours <= off + SOON)][-1]
        cold = off > self.rule.get("cold_after_hours", math.inf) + SOON
        return self.rule["cold_start_cost"] if cold else self.rule.get("start_cost", 0)

    def add_switching_costs(self):
        model, edges = self.model, self.site.edges
        for t in self.site.steps:
            paid, stopped = model.variable(), model.variable()
            model.at_most(self.on_before(t) - self.on[t], stopped)
            self.site.cost.append(paid + stopped * self.rule.get("stop_cost", 0))
            for stop in range(t):  # on before `stop`, off until t, and on in t
                pattern = self.on_before(stop) + self.on[t] - 1 - total(self.on[stop:t])
                model.at_most(pattern * self.start_price(edges[t] - edges[stop]), paid)
            if not self.was_on:
                first_start = self.on[t] - total(self.on[:t])
                model.at_most(first_start * self.start_price(edges[t] - self.rule["initial_hours"]), paid)
