"""What follows from a schedule's decisions: cost, emissions, losses, charge and flows."""

from dataclasses import dataclass

from solvers.core.arrays import Floats
from solvers.schema.security import BindingOutage
from solvers.schema.totals import BusTotals, CostBreakdown, FuelUsed, Totals
from solvers.verifier.ledger import COST_SOURCES, Held, Ledger


@dataclass(frozen=True)
class Accounts:
    """Arrays hold each step's amount."""

    cost: Floats
    emissions: dict[str, Floats]
    unit_emissions: dict[str, Floats]  # each generator's sum over the horizon, by pollutant
    losses: Floats
    stored: Floats  # (steps, stores): energy gained since the start
    totals: Totals
    consumption: dict[str, Floats]  # by generator
    byproducts: dict[str, Floats]  # by generator
    flows: Floats  # (lines, steps)
    demand: Floats  # (buses, steps), like the next two
    unserved: Floats
    spilled: Floats
    reserves: dict[str, Held]  # by product
    overloads: dict[str, Floats]  # of each line with an overload_cost
    binding_outages: list[BindingOutage] | None  # None without contingencies

    def emission(self, pollutant: str | None) -> float:
        return sum(v for name, v in self.totals.emissions.items() if pollutant in (None, name))


def close(ledger: Ledger) -> Accounts:
    problem, cost = ledger.problem, ledger.cost_table.sum(axis=0)
    horizon = float(ledger.hours.sum())
    by_source = dict(zip(COST_SOURCES, ledger.cost_table.sum(axis=1).tolist(), strict=True))
    totals = Totals(
        cost=cost.sum(),
        emissions={name: amounts.sum() for name, amounts in ledger.emissions.items()},
        cost_by_source=CostBreakdown(**by_source),
        energy=ledger.energy,
        utilisation={
            unit.name: ledger.energy[unit.name] / (unit.p_max * horizon)
            if unit.p_max > 1e-9 * ledger.tolerance
            else 0.0
            for unit in problem.generators
        },
        consumption={
            unit.name: FuelUsed(amount=ledger.consumption[unit.name].sum(), unit=unit.consumption.unit)
            for unit in problem.generators
            if unit.consumption
        },
        demand_charges=ledger.peaks,
        import_tiers=ledger.tiers,
        trade=ledger.trade,
        buses=_bus_totals(ledger) if problem.buses else {},
    )
    return Accounts(
        cost=cost,
        emissions=ledger.emissions,
        unit_emissions=ledger.unit_emissions,
        losses=ledger.losses,
        stored=ledger.stored.T,
        totals=totals,
        consumption=ledger.consumption,
        byproducts=ledger.byproducts,
        flows=ledger.flows,
        demand=ledger.demand,
        unserved=ledger.unserved,
        spilled=ledger.spilled,
        reserves=ledger.held,
        overloads=ledger.overloads,
        binding_outages=ledger.binding_outages,
    )


def _bus_totals(ledger: Ledger) -> dict[str, BusTotals]:
    sums = [(table @ ledger.hours).tolist() for table in (ledger.demand, ledger.unserved, ledger.spilled)]
    return {
        name: BusTotals(demand=demand, unserved=unserved, spilled=spilled)
        for name, demand, unserved, spilled in zip(ledger.problem.bus_names(), *sums, strict=True)
    }
