"""What a backtest gives back."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from solvers.schema.base import Output, about
from solvers.schema.operation import ForecastErrors
from solvers.schema.problem import Units


class Missed(Output):
    """All the misses of one kind and name."""

    kind: Annotated[str, about("What gave way, as in a result's misses.", "shortfall")]
    name: Annotated[str | None, about("The asset, pollutant or bus. Null for the main bus.", "battery")]
    count: Annotated[int, about("Steps, or a load's days.", 2, "count")]
    amount: Annotated[
        float,
        about(
            "Energy shed, spilled or not served in all. For any other kind, the largest miss.",
            1.5,
            "power, energy, emission or h",
        ),
    ]
    unit: Annotated[str, about("Of the amount.", "kWh")]


class Performance(Output):
    """One way of running the site, over the whole period."""

    name: Annotated[str, about("The run's or, for simple control, its rule's.", "self-consumption")]
    knows_the_future: Annotated[bool, about("Whether it was planned on what was only measured later.", False)]
    cost: Annotated[float, about("Over the period.", 16.9, "currency")]
    cost_by_source: Annotated[dict[str, float], about("As in a result's totals.", {"grid": 16.9}, "currency")]
    emissions: Annotated[dict[str, float], about("By pollutant.", {"co2": 38}, "emission")]
    energy: Annotated[dict[str, float], about("Net, by setpoint name.", {"grid": 101}, "energy")]
    final_soc: Annotated[
        dict[str, float], about("Each store's charge at the period's end.", {"battery": 0.4}, "fraction")
    ]
    peak_import: Annotated[float | None, about("In any step. Null without a grid.", 2.6, "power")]
    starts: Annotated[int, about("Of all generators.", 12, "count")]
    unplanned_starts: Annotated[
        int, about("Steps that could be served only by starting a generator that was to be off.", 1, "count")
    ]
    unserved: Annotated[float, about("Shed on all buses, whether paid for or missed.", 0, "energy")]
    misses: Annotated[list[Missed], about("Counted from what really ran. They cost nothing.", [])]
    plans: Annotated[int, about("How many were made; 0 under simple control.", 720, "count")]
    unproved_plans: Annotated[int, about("Plans that were not proved optimal.", 0, "count")]
    seconds: Annotated[float, about("What the run took to simulate.", 3.2, "s")]
    #: An array with a value for each step, by (quantity, name). Large, so never serialised.
    series: dict[tuple[str, str], Any] = Field(default={}, exclude=True, repr=False)


class Backtest(Output):
    """Four ways of running a site over the same past period."""

    name: Annotated[str | None, about("The problem's.", "North site")]
    units: Annotated[Units, about("The problem's.", {"power": "kW"})]
    start: Annotated[datetime, about("When the period begins.", "2026-09-01T00:00:00+02:00")]
    end: Annotated[datetime, about("When it ends.", "2026-10-01T00:00:00+02:00")]
    timezone: Annotated[str | None, about("The problem's.", "Europe/Berlin")]
    step_minutes: Annotated[float, about("Length of each step.", 15, "min")]
    interval_minutes: Annotated[float, about("Between plans.", 60, "min")]
    horizon_hours: Annotated[float, about("How far each plan looked ahead.", 24, "h")]
    measured: Annotated[
        bool, about("Whether the plans were applied to measured series, and not to their forecasts.", True)
    ]
    absorbed_by: Annotated[
        str | None, about("The asset that took up errors. Null: each plan's control decided.", "grid")
    ]
    planned: Annotated[Performance, about("Re-planned at each interval from the forecasts.", None)]
    simple_control: Annotated[
        Performance, about("The cheapest of the usual rules that need no forecast and miss least.", None)
    ]
    baseline: Annotated[Performance, about("Stores never discharge, and loads run early.", None)]
    perfect_foresight: Annotated[Performance, about("The best plan for what really happened.", None)]
    perfect_foresight_is_optimal: Annotated[
        bool, about("Whether that is one plan of the whole period, proved optimal.", True)
    ]
    saving_over_simple_control: Annotated[
        float, about("What planning is worth: simple control's cost less the planned one.", 1.5, "currency")
    ]
    saving: Annotated[float, about("The baseline's cost less the planned one.", 33, "currency")]
    possible_saving: Annotated[
        float, about("The baseline's cost less that of perfect foresight.", 38, "currency")
    ]
    forecast_errors: Annotated[
        dict[str, ForecastErrors], about("Of each series that was forecast from its history.", {})
    ] = {}
    warnings: Annotated[list[str], about("For people.", [])]
    #: Each step's start. Large, so never serialised.
    timestamps: list[str] = Field(default=[], exclude=True, repr=False)

    def performances(self) -> dict[str, Performance]:
        return {
            "baseline": self.baseline,
            "planned": self.planned,
            "perfect foresight": self.perfect_foresight,
            "simple control": self.simple_control,
        }
