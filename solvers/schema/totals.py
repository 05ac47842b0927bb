"""A schedule's sums over the horizon."""

from typing import Annotated

from pydantic import Field

from solvers.schema.base import Output, about

_OMIT_ZERO = Field(exclude_if=lambda value: value == 0)


class CostBreakdown(Output):
    """The parts of total cost."""

    fuel: Annotated[float, about("Cost curves and consumption.", 9000, "currency")]
    starts: Annotated[float, about("Hot and cold starts.", 500, "currency")]
    renewables: Annotated[float, about("Renewable energy taken.", 0, "currency")]
    grid: Annotated[float, about("Imports less exports.", 700, "currency")]
    storage: Annotated[float, about("Storage wear.", 40, "currency")]
    emissions: Annotated[float, about("Emission prices.", 235, "currency")]
    unserved: Annotated[float, about("Demand shed.", 0, "currency")]
    stops: Annotated[float, _OMIT_ZERO, about("Stop costs. Absent if 0.", 50, "currency")] = 0
    demand_charges: Annotated[float, _OMIT_ZERO, about("New peaks. Absent if 0.", 900, "currency")] = 0
    stored_energy: Annotated[
        float, _OMIT_ZERO, about("The final_value of energy lost, less gained. Absent if 0.", -3, "currency")
    ] = 0


class FuelUsed(Output):
    amount: Annotated[float, about("Over the horizon.", 410, "amount")]
    unit: Annotated[str, about("Its label, as requested.", "l")]


class PeakCharged(Output):
    peak: Annotated[float, about("Highest import in the window, or peak_so_far if higher.", 750, "power")]
    cost: Annotated[float, about("Price x the rise above peak_so_far.", 900, "currency")]


class BusTotals(Output):
    demand: Annotated[float, about("As requested.", 72, "energy")]
    unserved: Annotated[float, about("Demand shed.", 0, "energy")]
    spilled: Annotated[float, about("Surplus let go.", 0, "energy")]


class Totals(Output):
    """Sums over the horizon, computed by the verifier."""

    cost: Annotated[float, about("Total cost C.", 10_475, "currency")]
    emissions: Annotated[dict[str, float], about("By pollutant.", {"co2": 63_000}, "emission")]
    cost_by_source: Annotated[CostBreakdown, about("Sums to cost.", {"fuel": 9000})]
    energy: Annotated[dict[str, float], about("Net energy by setpoint name.", {"G1": 445}, "energy")]
    utilisation: Annotated[
        dict[str, float], about("Each generator's energy over p_max x horizon.", {"G1": 0.78}, "fraction")
    ]
    consumption: Annotated[
        dict[str, FuelUsed], about("Fuel used, by generator.", {"G1": {"amount": 410, "unit": "l"}})
    ] = {}
    demand_charges: Annotated[list[PeakCharged], about("In the grid's order.", [])] = []
    buses: Annotated[dict[str, BusTotals], about("Every bus, if there is more than one.", {})] = {}


class Baseline(Output):
    """The best plan in which loads run as early as they can, and stores only charge, as they need to."""

    cost: Annotated[float, about("Total cost.", 11_020, "currency")]
    emissions: Annotated[dict[str, float], about("By pollutant.", {"co2": 65_000}, "emission")]
