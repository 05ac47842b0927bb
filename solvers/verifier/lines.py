"""Lines: their flows, their limits before and after each outage, and their overloads."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.base import refuse
from solvers.schema.contingencies import Layout, layouts
from solvers.verifier.binding import Bindings
from solvers.verifier.ledger import Ledger, column
from solvers.verifier.outages import flows_after
from solvers.verifier.power_flow import PowerFlow, UndefinedFlows, Wires


def carry(ledger: Ledger, injections: Floats) -> Floats:
    """What the lines take from each bus. An island's imbalance is left at its first bus."""
    lines, taken = _Lines(ledger), np.zeros(injections.shape)
    for layout in layouts(ledger.problem):
        try:
            taken[:, layout.steps] = lines.enter(layout, injections[:, layout.steps])
        except UndefinedFlows as when:
            cause = f"The negative reactances cancel the others{when}, so the flows are undefined"
            refuse(("problem", "lines"), cause)
    lines.check()
    return taken


class _Lines:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger, lines = ledger, ledger.problem.lines
        self.names = [line.name for line in lines]
        origin = np.array([ledger.bus_rows[line.from_bus] for line in lines])
        end = np.array([ledger.bus_rows[line.to_bus] for line in lines])
        reactance, shift = column(lines, "reactance")[:, 0], column(lines, "shift")[:, 0]
        self.wires = Wires(len(ledger.demand), origin, end, reactance, shift)
        self.limit = ledger.table([line.limit for line in lines], np.inf)
        self.price = column(lines, "overload_cost")
        self.is_firm = np.isnan(self.price)
        self.bindings: Bindings | None = None
        if ledger.problem.contingencies:
            limits = [line.limit if line.emergency_limit is None else line.emergency_limit for line in lines]
            self.bindings = Bindings(self.names, ledger.table(limits, np.inf), ledger.tolerance)

    def enter(self, layout: Layout, injections: Floats) -> Floats:
        present = np.ones(len(self.names), dtype=bool)
        present[list(layout.out)] = False
        network = PowerFlow(self.wires, present)
        flows = self.ledger.flows[:, layout.steps] = network.flows(injections)
        if self.bindings and layout.outages:
            paid_for = np.where(self.is_firm, 0, abs(flows) - self.limit[:, layout.steps]).clip(0)
            self.bindings.begin(layout, flows, paid_for)
            for after in flows_after(network, layout.outages, flows, self.bindings.room):
                self.bindings.note(after)
        return network.taken(flows)

    def check(self) -> None:
        ledger, excess = self.ledger, abs(self.ledger.flows) - self.limit
        ledger.check("line_limit", np.where(self.is_firm, excess, 0), self.names)
        if bindings := self.bindings:
            beyond = np.where(self.is_firm, bindings.excess, 0)
            ledger.check("emergency_limit", beyond, self.names, cause=bindings.cause)
            ledger.binding_outages = bindings.listed()
            excess = np.maximum(excess, bindings.excess)
        if (priced := np.flatnonzero(~self.is_firm)).size:
            # What a firm limit would let pass as rounding is no overload either.
            overloads = np.where(excess[priced] > ledger.tolerance, excess[priced], 0)
            ledger.costs["overloads"] += (self.price[priced] * overloads).sum(axis=0) * ledger.hours
            ledger.overloads = dict(zip((self.names[i] for i in priced), overloads, strict=True))
