"""What a backtest gives back."""

from datetime import datetime
from typing import Any

from pydantic import Field

from solvers.schema.base import Output
from solvers.schema.problem import Units


class Missed(Output):
    """All the misses of one kind and name."""

    kind: str
    name: str | None
    #: Steps, or a load's days.
    count: int
    #: Energy shed, spilled or not served in all. For any other kind, the largest miss.
    amount: float
    unit: str


class Performance(Output):
    """One way of running the site, over the whole period."""

    cost: float
    cost_by_source: dict[str, float]
    emissions: dict[str, float]
    #: Net energy by setpoint name.
    energy: dict[str, float]
    peak_import: float | None
    starts: int
    #: Energy shed on all buses, whether paid for or missed.
    unserved: float
    misses: list[Missed]
    plans: int
    #: Plans that were not proved optimal.
    unproved_plans: int
    seconds: float
    #: An array with a value for each step, by (quantity, name). Large, so never serialised.
    series: dict[tuple[str, str], Any] = Field(default={}, exclude=True, repr=False)


class Backtest(Output):
    name: str | None
    units: Units
    start: datetime
    end: datetime
    timezone: str | None
    step_minutes: float
    interval_minutes: float
    horizon_hours: float
    #: Whether the plans were applied to measured series, and not to their own forecasts.
    measured: bool
    absorbed_by: str | None
    #: Re-planned at each interval from the forecasts.
    planned: Performance
    baseline: Performance
    perfect_foresight: Performance
    #: Whether perfect foresight is one plan of the whole period, proved optimal.
    perfect_foresight_is_optimal: bool
    #: The baseline's cost less the planned one.
    saving: float
    #: The baseline's cost less that of perfect foresight.
    possible_saving: float
    warnings: list[str]
    #: Each step's start. Large, so never serialised.
    timestamps: list[str] = Field(default=[], exclude=True, repr=False)

    def performances(self) -> dict[str, Performance]:
        return {
            "baseline": self.baseline,
            "planned": self.planned,
            "perfect foresight": self.perfect_foresight,
        }
