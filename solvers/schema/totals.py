"""A schedule's sums over the horizon."""

from typing import Annotated

from pydantic import Field

from solvers.schema.base import Output, about

_OMIT_ZERO = Field(exclude_if=lambda value: value == 0)
_Edge = Annotated[str | None, about("In local time. Null without a period.", "2026-08-01T00:00:00+02:00")]


class CostBreakdown(Output):
    """The parts of total cost."""

    fuel: Annotated[float, about("Cost curves and consumption.", 9000, "currency")]
    starts: Annotated[float, about("Of generators and loads.", 500, "currency")]
    renewables: Annotated[float, about("Renewable energy taken.", 0, "currency")]
    grid: Annotated[float, about("Imports less exports.", 700, "currency")]
    storage: Annotated[float, about("Storage wear.", 40, "currency")]
    emissions: Annotated[float, about("Emission prices.", 235, "currency")]
    unserved: Annotated[float, about("Demand shed.", 0, "currency")]
    stops: Annotated[float, _OMIT_ZERO, about("Stop costs. Absent if 0.", 50, "currency")] = 0
    demand_charges: Annotated[float, _OMIT_ZERO, about("New peaks. Absent if 0.", 900, "currency")] = 0
    import_tiers: Annotated[float, _OMIT_ZERO, about("Tiers' surcharges. Absent if 0.", 12, "currency")] = 0
    stored_energy: Annotated[
        float, _OMIT_ZERO, about("The final_value of energy lost, less gained. Absent if 0.", -3, "currency")
    ] = 0
    reserves: Annotated[float, _OMIT_ZERO, about("Awards at their offers. Absent if 0.", 80, "currency")] = 0
    reserve_shortfalls: Annotated[
        float, _OMIT_ZERO, about("At each product's shortfall_cost. Absent if 0.", 0, "currency")
    ] = 0
    overloads: Annotated[float, _OMIT_ZERO, about("Of lines. Absent if 0.", 200, "currency")] = 0
    priced_loads: Annotated[
        float, _OMIT_ZERO, about("Minus the value of what they draw. Absent if 0.", -1500, "currency")
    ] = 0


class FuelUsed(Output):
    amount: Annotated[float, about("Over the horizon.", 410, "amount")]
    unit: Annotated[str, about("Its label, as requested.", "l")]


class Trade(Output):
    """Energy bought and sold, at the prices of its steps. The two amounts make up cost_by_source.grid."""

    imported: Annotated[float, about("Over the horizon.", 4200, "energy")]
    import_cost: Annotated[float, about("Before any tier.", 730, "currency")]
    exported: Annotated[float, about("Over the horizon.", 500, "energy")]
    export_revenue: Annotated[float, about("Earned.", 30, "currency")]


class PeakOfPeriod(Output):
    start: _Edge = None
    end: _Edge = None
    peak: Annotated[float, about("Highest import in the window, or peak_so_far if higher.", 750, "power")]
    step: Annotated[int | None, about("In which it is first reached. Null if no new peak is set.", 9)] = None
    timestamp: Annotated[
        str | None, about("When that step, or that interval, begins.", "2026-08-03T09:00:00+02:00")
    ] = None
    cost: Annotated[float, about("Price x the rise above peak_so_far.", 900, "currency")]


class PeakCharged(Output):
    peak: Annotated[float, about("The highest of its periods' peaks.", 750, "power")]
    cost: Annotated[float, about("Of all its periods.", 900, "currency")]
    periods: Annotated[list[PeakOfPeriod], about("Each that the horizon meets, in order.", [])] = []


class TierOfPeriod(Output):
    start: _Edge = None
    end: _Edge = None
    used: Annotated[float, about("Imported in the window, with used_so_far.", 640, "energy")]
    energy: Annotated[float, about("What this plan imports beyond the tier's threshold.", 240, "energy")]
    cost: Annotated[float, about("Surcharge x energy.", 12, "currency")]


class TierCharged(Output):
    above: Annotated[float, about("As requested.", 400, "energy")]
    energy: Annotated[float, about("Beyond that, in all its periods.", 240, "energy")]
    cost: Annotated[float, about("Of all its periods.", 12, "currency")]
    periods: Annotated[list[TierOfPeriod], about("Each that the horizon meets, in order.", [])] = []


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
    import_tiers: Annotated[list[TierCharged], about("In the grid's order.", [])] = []
    trade: Annotated[Trade | None, about("With the grid, if there is one.", None)] = None
    buses: Annotated[dict[str, BusTotals], about("Every bus, if there is more than one.", {})] = {}


class Baseline(Output):
    """The best plan in which loads run as early as they can, and stores only charge, as they need to."""

    cost: Annotated[float, about("Total cost.", 11_020, "currency")]
    emissions: Annotated[dict[str, float], about("By pollutant.", {"co2": 65_000}, "emission")]
