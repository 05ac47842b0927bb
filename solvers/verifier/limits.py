"""The whole site's emissions: their caps and their prices."""

from solvers.schema.tolerances import cap_tolerance
from solvers.verifier.ledger import Ledger


def enter(ledger: Ledger) -> None:
    problem = ledger.problem
    for name, cap in problem.emission_caps.items():
        most = cap + ledger.missed_in_all("emission_cap", name)
        excess = ledger.emissions[name].sum() - most
        ledger.check_emission("emission_cap", excess, cap_tolerance(problem, name, most), name)
    for name, price in problem.emission_prices.items():
        ledger.costs["emissions"] += price * ledger.emissions[name]
