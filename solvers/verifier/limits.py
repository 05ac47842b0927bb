"""What the whole site must keep to, and pays for its emissions."""

from solvers.schema.tolerances import cap_tolerance
from solvers.verifier.ledger import Ledger


def enter(ledger: Ledger) -> None:
    problem = ledger.problem
    if problem.reserve is not None:
        ledger.check(
            "reserve", ledger.row(problem.reserve) - ledger.reserve - ledger.missed("reserve", [None])
        )
    for name, cap in problem.emission_caps.items():
        most = cap + ledger.missed_in_all("emission_cap", name)
        excess = ledger.emissions[name].sum() - most
        ledger.check_emission("emission_cap", excess, cap_tolerance(problem, name, most), name)
    for name, price in problem.emission_prices.items():
        ledger.costs["emissions"] += price * ledger.emissions[name]
