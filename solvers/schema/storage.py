"""A store of energy: a battery, a vehicle or a tank."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from solvers.schema.asset import Asset, BusName, Stateful
from solvers.schema.base import Faults, Flag, Fraction, Name, NonNegative, Number, Positive, about, refuse
from solvers.schema.features import Feature, Uses
from solvers.schema.series import FractionFloorSeries, NonNegativeSeries, as_list

Efficiency = Annotated[float, Field(strict=True, ge=0.01, le=1)]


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
            "Least charge at the end. Default: soc_initial as written here, moved into the band.",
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

    def final_is_stated(self) -> bool:
        """Whether the store itself has a soc_final. One that only a state carries is not stated."""
        return self.own("soc_final") is not None

    def least_final(self) -> float:
        wanted = self.soc_final
        if wanted is None:
            wanted = self.own("soc_initial") if self.final_value is None else self.soc_min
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
        return self

    def _check_final(self) -> None:
        if self.soc_final is not None and self.soc_final > self.soc_max:
            refuse(("soc_final",), f"soc_final {self.soc_final:g} is above soc_max {self.soc_max:g}")
