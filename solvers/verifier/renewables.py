"""Renewables: what their forecasts allow, and what their energy costs."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.verifier.ledger import Ledger


def drawn(ledger: Ledger) -> Floats:
    """By bus: what the sources take where their forecasts are negative."""
    table = np.zeros(ledger.demand.shape)
    for source in ledger.problem.renewables:
        table[ledger.bus_rows[source.bus]] -= np.minimum(ledger.row(source.forecast), 0)
    return table


def enter(ledger: Ledger) -> None:
    for source in ledger.problem.renewables:
        power, forecast = ledger.decisions["renewables"][source.name], ledger.row(source.forecast)
        least = np.minimum(ledger.row(source.min_output), forecast) if source.curtailable else forecast
        ledger.check("forecast", np.maximum(power - forecast, least - power), [source.name])
        if source.curtailable and ledger.asks_downward:
            ledger.hold("down", [source], power - least)
        ledger.give(source.name, source.bus, power)
        ledger.costs["renewables"] += ledger.row(source.price()) * np.maximum(power, 0) * ledger.hours
