"""The grid link: its limits, prices, emissions and demand charges."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.grid import DemandCharge
from solvers.schema.totals import PeakCharged
from solvers.verifier.ledger import Ledger


def enter(ledger: Ledger) -> None:
    grid, flow = ledger.problem.grid, ledger.decisions.get("grid", {}).get("grid")
    if grid is None:
        if flow is not None:  # someone else's schedule may use a link that the problem lacks
            ledger.check("import_limit", flow, ["grid"])
            ledger.check("export_limit", -flow, ["grid"])
            ledger.supply[0] += flow
        return
    flow = ledger.decisions["grid"]["grid"]
    most_out = 0 if grid.export_price is None else ledger.row(grid.export_limit, np.inf)
    ledger.check("import_limit", flow - ledger.row(grid.import_limit, np.inf), ["grid"])
    ledger.check("export_limit", -flow - most_out, ["grid"])
    ledger.give("grid", grid.bus, flow)

    bought, sold = np.maximum(flow, 0), np.maximum(-flow, 0)
    rate = ledger.row(grid.import_price) * bought - ledger.row(grid.export_price) * sold
    ledger.costs["grid"] += rate * ledger.hours
    counted = flow if grid.export_emission_credit else bought
    for name, intensity in grid.emissions.items():
        ledger.emissions[name] += ledger.row(intensity) * counted * ledger.hours
    for charge in grid.demand_charges:
        _enter_demand_charge(ledger, charge, bought)


def _enter_demand_charge(ledger: Ledger, charge: DemandCharge, bought: Floats) -> None:
    """Each step pays for what it adds to the peak, so the rest of a plan costs what a re-plan would."""
    peak = np.maximum.accumulate(np.maximum(bought * ledger.row(charge.window), charge.peak_so_far))
    ledger.costs["demand_charges"] += charge.price * np.diff(peak, prepend=charge.peak_so_far)
    ledger.peaks.append(PeakCharged(peak=peak[-1], cost=charge.price * (peak[-1] - charge.peak_so_far)))
