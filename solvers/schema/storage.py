"""A store of energy: a battery, a vehicle or a tank."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, model_validator

from solvers.schema.asset import Asset, BusName, Stateful
from solvers.schema.base import Faults, Flag, Fraction, Name, NonNegative, Number, Positive, about, refuse
from solvers.schema.features import Feature, Uses
from solvers.schema.horizon import Horizon
from solvers.schema.ready import MAX_READY, Ready
from solvers.schema.series import FractionFloorSeries, NonNegativeSeries, as_list

Efficiency = Annotated[float, Field(strict=True, ge=0.01, le=1)]
MAX_CURVE_POINTS = 50
MAX_BARRED = 1000


class Storage(Asset, Stateful):
    """A battery or other store: one signed power a step at the bus, discharge positive."""

    name: Annotated[Name, about("Unique among all assets.", "battery")]
    bus: BusName = None
    capacity: Annotated[Positive, about("Energy held when full.", 10, "energy")]
    charge_limit: Annotated[NonNegativeSeries, about("Series: most drawn from the bus.", 5, "power")]
    discharge_limit: Annotated[NonNegativeSeries, about("Series: most given to the bus.", 5, "power")]
    soc_initial: Annotated[Fraction, about("Charge before step 0.", 0.5, "fraction")]
    charge_efficiency: Annotated[Efficiency, about("Stored over drawn.", 0.95, "fraction")] = 1
    discharge_efficiency: Annotated[Efficiency, about("Given over removed.", 0.95, "fraction")] = 1
    soc_min: Annotated[Fraction, about("Floor of the charge band.", 0.1, "fraction")] = 0
    soc_max: Annotated[Fraction, about("Ceiling of the charge band.", 0.9, "fraction")] = 1
    soc_final: Annotated[
        Fraction | None,
        about(
            "Least charge at the end. Default: soc_initial as written here, moved into the band. "
            "With a history, what is left is given a value instead.",
            0.5,
            "fraction",
        ),
    ] = None
    cycle_cost: Annotated[NonNegative, about("Wear per energy discharged.", 8, "currency/energy")] = 0
    soc_final_max: Annotated[Fraction | None, about("Most charge at the end.", 0.9, "fraction")] = None
    soc_targets: Annotated[
        FractionFloorSeries | None,
        about("Series: least charge at each step's end. A step takes its highest value.", 0.2, "fraction"),
    ] = None
    usage: Annotated[
        NonNegativeSeries, about("Series: drawn from the store itself, such as by driving.", 0, "power")
    ] = 0
    self_discharge: Annotated[
        float, Field(strict=True, ge=0, lt=1), about("Share of the level lost per hour.", 0.001, "fraction/h")
    ] = 0
    min_charge: Annotated[NonNegative, about("It charges at 0 or at least this.", 1.4, "power")] = 0
    final_value: Annotated[
        Number | None,
        about(
            "Worth of energy gained by the end. The default final charge is then soc_min.",
            0.3,
            "currency/energy",
        ),
    ] = None
    grid_charging: Annotated[Flag, about("False: no charging while the site imports.", True)] = True
    grid_export: Annotated[Flag, about("False: no discharging while the site exports.", True)] = True
    reserve_hours: Annotated[
        Positive | None, about("If given, it counts as reserve that must last this long.", 0.5, "h")
    ] = None
    ready: Annotated[
        list[Ready],
        Field(max_length=MAX_READY, fail_fast=True),
        about("Charge targets by the clock.", [{"by": "07:30", "soc": 0.8}]),
    ] = []
    charge_curve: Annotated[
        list[Annotated[list[NonNegative], Field(min_length=2, max_length=2)]] | None,
        Field(min_length=1, max_length=MAX_CURVE_POINTS, fail_fast=True),
        about(
            "[soc, power], falling: the most that it charges at, by its charge at the step's end.",
            [[0.8, 5], [1, 1]],
            "fraction, power",
        ),
    ] = None
    max_daily_cycles: Annotated[
        NonNegative | None, about("It discharges at most this x capacity in a local day.", 1, "cycles")
    ] = None
    discharged_today: Annotated[
        NonNegative, about("Already counted towards max_daily_cycles, on the day of start.", 4, "energy")
    ] = 0
    not_for: Annotated[
        list[Name],
        Field(max_length=MAX_BARRED, fail_fast=True),
        about("Loads or stores. While one draws, it gives no more than the main bus's demand.", ["car"]),
    ] = []

    _has_forecasts: bool = PrivateAttr(default=False)

    def targets(self, horizon: Horizon) -> float | list[float] | None:
        """The least charge at each step's end, by soc_targets and ready together."""
        if not self.ready:
            return self.soc_targets
        targets = list(as_list(self.soc_targets or 0.0, horizon.steps))
        for entry in self.ready:
            for step in entry.steps(horizon):
                targets[step] = max(targets[step], entry.soc)
        return targets

    def final_is_stated(self) -> bool:
        """Whether the store itself has a soc_final. One that only a state carries is not stated."""
        return self.own("soc_final") is not None

    def with_forecasts(self) -> Self:
        """As part of a problem that has a history."""
        store = self.model_copy()
        store._has_forecasts = True
        return store

    def is_open_ended(self) -> bool:
        """Whether a value on what it has left stands in for a final charge. That is not for a vehicle."""
        if self.soc_final is not None or self.final_value is not None or not self._has_forecasts:
            return False
        return not self.usage and any(as_list(self.discharge_limit))

    def least_final(self) -> float:
        wanted = self.soc_final
        if wanted is None:
            is_valued = self.final_value is not None or self.is_open_ended()
            wanted = self.soc_min if is_valued else self.own("soc_initial")
        return min(max(wanted, self.soc_min), self.most_final())

    def most_final(self) -> float:
        return self.soc_max if self.soc_final_max is None else min(self.soc_max, self.soc_final_max)

    def with_state(self, state: Any) -> Self:
        store = super().with_state(state)
        store.soc_initial = min(max(store.soc_initial, 0.0), 1.0)
        store._check_final()
        return store

    def conflicts(self, steps: int) -> Faults:
        if self.soc_targets is None:
            return
        targets = as_list(self.soc_targets)
        if (highest := max(targets)) > self.soc_max:
            step = (targets.index(highest),) if isinstance(self.soc_targets, list) else ()
            yield ("soc_targets", *step), f"{highest:g} is above soc_max {self.soc_max:g}"
        elif targets[-1] > self.most_final():
            yield ("soc_final_max",), f"Is below the last step's target of {targets[-1]:g}"

    def uses(self) -> Uses:
        for ban in ("grid_charging", "grid_export"):
            if not getattr(self, ban):
                yield (ban,), Feature.BANS
        if self.reserve_hours:
            yield ("reserve_hours",), Feature.STORED_RESERVE
        if self.charge_curve:
            yield ("charge_curve",), Feature.CHARGE_CURVES
        if self.max_daily_cycles is not None:
            yield ("max_daily_cycles",), Feature.QUOTAS
        if self.not_for:
            yield ("not_for",), Feature.GUARDS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.soc_min > self.soc_max:
            refuse(("soc_min",), f"soc_min {self.soc_min:g} is above soc_max {self.soc_max:g}")
        self._check_final()
        if self.soc_final_max is not None:
            for name in ("soc_min", "soc_final"):
                if (least := self.own(name) or 0) > self.soc_final_max:
                    refuse(("soc_final_max",), f"{self.soc_final_max:g} is below {name} {least:g}")
        if isinstance(self.charge_limit, float) and 0 < self.charge_limit < self.min_charge:
            refuse(("min_charge",), f"{self.min_charge:g} is above charge_limit {self.charge_limit:g}")
        for k, entry in enumerate(self.ready):
            if entry.soc > self.soc_max:
                refuse(("ready", k, "soc"), f"{entry.soc:g} is above soc_max {self.soc_max:g}")
        self._check_curve(self.charge_curve or [])
        return self

    @staticmethod
    def _check_curve(points: list[list[float]]) -> None:
        for k, (soc, _) in enumerate(points):
            if soc > 1:
                refuse(("charge_curve", k), f"A point is [soc, power], with soc from 0 to 1, not {soc:g}")
        for k, (before, point) in enumerate(pairwise(points), 1):
            if point[0] <= before[0]:
                refuse(("charge_curve", k), f"The soc must rise, but {point[0]:g} follows {before[0]:g}")
            if point[1] > before[1]:
                refuse(
                    ("charge_curve", k), f"The power must not rise, but {point[1]:g} follows {before[1]:g}"
                )

    def _check_final(self) -> None:
        if self.soc_final is not None and self.soc_final > self.soc_max:
            refuse(("soc_final",), f"soc_final {self.soc_final:g} is above soc_max {self.soc_max:g}")
