"""Priced loads: their limits, and the value of what they draw."""

import numpy as np

from solvers.verifier.ledger import Ledger


def enter(ledger: Ledger) -> None:
    for load in ledger.problem.priced_loads:
        draw = ledger.decisions["priced_loads"][load.name]
        ledger.check("draw", np.maximum(draw - ledger.row(load.p_max), -draw), [load.name])
        ledger.give(load.name, load.bus, draw, -1)
        ledger.costs["priced_loads"] -= ledger.row(load.value) * draw * ledger.hours
