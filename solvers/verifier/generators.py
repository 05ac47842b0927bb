"""Generators: their limits, ramps, reserve, byproducts and the losses that they cause."""

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.verifier import commitment, curves
from solvers.verifier.ledger import Ledger, column


def enter(ledger: Ledger) -> None:
    if not ledger.problem.generators:
        return
    fleet = _Fleet(ledger)
    fleet.check_outputs()
    if fleet.has_ramps:
        fleet.check_ramps()
    commitment.enter(ledger, fleet.running, fleet.available)
    curves.enter(ledger, fleet.power, fleet.running)
    fleet.enter_power()
    if ledger.asks_reserve:
        fleet.enter_upward_room()
    if ledger.asks_downward:
        fleet.enter_downward_room()


class _Fleet:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.units = ledger, ledger.problem.generators
        self.names = [unit.name for unit in self.units]
        self.rules = [unit.commitment for unit in self.units]
        self.power = ledger.decided("generators", self.names)
        self.running = ledger.decided("running", self.names) > 0.5
        self.available = ledger.table([unit.available for unit in self.units]) > 0
        self.p_min, self.p_max = column(self.units, "p_min"), column(self.units, "p_max")
        self.has_ramps = any(u.ramp_up is not None or u.ramp_down is not None for u in self.units) or any(
            rule.start_limit is not None or rule.stop_limit is not None for rule in self.rules if rule
        )

    def check_outputs(self) -> None:
        ledger, power, running = self.ledger, self.power, self.running
        ledger.check("p_min", (self.p_min - power) * running, self.names)
        ledger.check("p_max", (power - self.p_max) * running, self.names)
        ledger.check("off", abs(power) * ~running, self.names)
        for unit, output, on in zip(self.units, power, running, strict=True):
            if unit.min_output is not None:
                ledger.check("min_output", (ledger.row(unit.min_output) - output) * on, [unit.name])
            if unit.max_output is not None:
                ledger.check("max_output", (output - ledger.row(unit.max_output)) * on, [unit.name])
            for low, high in unit.prohibited_zones:
                ledger.check("prohibited_zone", np.minimum(output - low, high - output) * on, [unit.name])

    def _step_before(self) -> tuple[Bools, Floats]:
        """Whether each unit ran in the step before, and at what output: NaN if that is not known."""
        ran = np.column_stack([[unit.was_running() for unit in self.units], self.running[:, :-1]])
        before = np.column_stack([column(self.units, "initial_output"), self.power[:, :-1]])
        return ran, np.where(ran, before, 0)

    def _switching_ramp(self, ramp: Floats, limit: Floats) -> Floats:
        """The most that the ramp allows in a run's first or last step, with and without a stated limit."""
        return np.where(np.isinf(limit), np.maximum(self.p_min, ramp), self.p_min + ramp)

    def _upward_reach(self, ran: Bools, before: Floats) -> tuple[Floats, Floats]:
        """The highest output that ramp_up allows in each step, and the highest that start_limit does."""
        ramp = column(self.units, "ramp_up", np.inf) * self.ledger.hours
        limit = column(self.rules, "start_limit", np.inf)
        from_rest = self._switching_ramp(ramp, limit)
        by_ramp = np.where(ran, np.where(np.isnan(before), np.inf, before + ramp), from_rest)
        # A unit on its way up to p_min may rise in step 0 as far as a start could.
        starting = ran[:, 0] & (before[:, 0] < self.p_min[:, 0])
        as_a_start = np.minimum(from_rest[:, 0], limit[:, 0])
        by_ramp[:, 0] = np.where(starting, np.maximum(by_ramp[:, 0], as_a_start), by_ramp[:, 0])
        return by_ramp, np.where(ran, np.inf, limit)

    def check_ramps(self) -> None:
        ledger, power, running = self.ledger, self.power, self.running
        ran, before = self._step_before()
        missed = ledger.missed("ramp", self.names)
        by_ramp, by_start_limit = self._upward_reach(ran, before)
        ledger.check("ramp_up", np.where(running, power - by_ramp - missed, 0), self.names)
        ledger.check("start_limit", np.where(running, power - by_start_limit - missed, 0), self.names)

        ramp = column(self.units, "ramp_down", np.inf) * ledger.hours
        limit = column(self.rules, "stop_limit", np.inf)
        bound = ran & self.available & ~np.isnan(before)  # an outage stops a unit from any output
        fall = before - power - np.where(running, ramp, self._switching_ramp(ramp, limit))
        ledger.check("ramp_down", np.where(bound, fall - missed, 0), self.names)
        ledger.check("stop_limit", np.where(bound & ~running, before - limit - missed, 0), self.names)

    def enter_power(self) -> None:
        ledger, losses = self.ledger, self.ledger.problem.losses
        for unit, output, on in zip(self.units, self.power, self.running, strict=True):
            ledger.give(unit.name, unit.bus, output)
            if byproduct := unit.byproduct:
                ledger.byproducts[unit.name] = (byproduct.constant + byproduct.linear * output) * on
                ledger.supply[ledger.bus_rows[byproduct.bus]] += ledger.byproducts[unit.name]
        if losses and losses.b:
            ledger.losses += ((np.array(losses.b) @ self.power) * self.power).sum(axis=0)
        if losses and losses.b0:
            ledger.losses += np.array(losses.b0) @ self.power

    def enter_upward_room(self) -> None:
        ledger = self.ledger
        most = np.minimum(self.p_max, ledger.table([unit.max_output for unit in self.units], np.inf))
        if ledger.problem.reserve_rule == "ramp_limited":
            most = np.minimum(most, np.minimum(*self._upward_reach(*self._step_before())))
            stops_next = ~self.running[:, 1:] & self.available[:, 1:]
            stop_limit = np.where(stops_next, column(self.rules, "stop_limit", np.inf), np.inf)
            most[:, :-1] = np.minimum(most[:, :-1], stop_limit)
        ledger.hold("up", self.units, (most - self.power) * self.running)

    def enter_downward_room(self) -> None:
        lowest = np.array([[unit.allowed_ranges()[0][0]] for unit in self.units])
        least = np.maximum(lowest, self.ledger.table([unit.min_output for unit in self.units]))
        self.ledger.hold("down", self.units, (self.power - least) * self.running)
