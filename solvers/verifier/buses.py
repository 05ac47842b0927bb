"""Each bus's balance, with what is shed and spilled there."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.verifier import lines, renewables
from solvers.verifier.ledger import Ledger


def enter(ledger: Ledger) -> None:
    problem = ledger.problem
    names = [None, *(bus.name for bus in problem.buses)]
    fixed_losses = np.zeros(ledger.steps)
    if losses := problem.losses:
        fixed_losses += (losses.fraction_of_demand or 0) * ledger.demand[0] + (losses.b00 or 0)
    ledger.losses += fixed_losses
    for field, table in (("unserved", ledger.unserved), ("spilled", ledger.spilled)):
        for bus, power in ledger.decisions.get(field, {}).items():
            table[ledger.bus_rows[bus]] = power

    if ledger.unserved.any():
        _enter_shedding(ledger, names, fixed_losses)
    if ledger.spilled.any():
        free = np.array([0, *(np.inf if bus.spill else 0 for bus in problem.buses)])[:, None]
        most = free + ledger.missed("surplus", names)
        ledger.check("spilled", np.maximum(ledger.spilled - most, -ledger.spilled), names)
    if problem.unserved_energy_cost is not None or ledger.unserved[0].max() > ledger.tolerance:
        ledger.energy.setdefault("unserved", float(ledger.unserved[0] @ ledger.hours))
    if ledger.spilled[0].max() > ledger.tolerance:
        ledger.energy.setdefault("spilled", float(ledger.spilled[0] @ ledger.hours))

    surplus = ledger.supply + ledger.unserved - ledger.spilled - ledger.demand
    surplus[0] -= ledger.losses
    if problem.lines:
        surplus -= lines.carry(ledger, surplus)
    ledger.check("balance", abs(surplus), names)


def _enter_shedding(ledger: Ledger, names: list[str | None], fixed_losses: Floats) -> None:
    price, unserved = ledger.problem.unserved_energy_cost, ledger.unserved
    demand, missed = np.maximum(ledger.demand, 0), ledger.missed("shortfall", names)
    load = demand + renewables.drawn(ledger)
    load[0] += np.maximum(fixed_losses, 0)
    most = np.minimum(missed + (0 if price is None else demand), load)
    ledger.check("unserved", np.maximum(unserved - most, -unserved), names)
    if price:
        free = np.minimum(missed, np.maximum(unserved - demand, 0))  # only demand can be shed at the price
        ledger.costs["unserved"] += price * (unserved - free).sum(axis=0) * ledger.hours
