"""A load that can move in time."""

from typing import Annotated, Self

from pydantic import model_validator

from solvers.schema.asset import Asset, BusName, Stateful
from solvers.schema.base import (
    Flag,
    Name,
    NonNegative,
    about,
    refuse,
)
from solvers.schema.features import Feature, Uses
from solvers.schema.series import NonNegativeSeries


class FlexibleLoad(Asset, Stateful):
    """An amount of energy that may be served at any time in a window."""

    name: Annotated[Name, about("Unique among all assets.", "pump")]
    bus: BusName = None
    energy: Annotated[NonNegative, about("To be served in full.", 2, "energy")]
    p_max: Annotated[NonNegativeSeries, about("Series: most drawn; 0 outside the window.", 2, "power")]
    p_min: Annotated[
        NonNegative,
        about("It draws 0 or at least this. It exceeds energy only if no plan avoids that.", 1, "power"),
    ] = 0
    uninterruptible: Annotated[Flag, about("One unbroken run. Needs p_min.", False)] = False
    running: Annotated[Flag, about("It was drawing just before step 0.", False)] = False

    def in_progress(self) -> bool:
        """Whether an unbroken run has begun, so that whatever it still draws must start in step 0."""
        return self.uninterruptible and self.running

    def supplies(self) -> bool:
        return False

    def uses(self) -> Uses:
        if self.uninterruptible:
            yield ("uninterruptible",), Feature.UNBROKEN_RUNS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.uninterruptible and not self.p_min:
            refuse(("p_min",), "Must be above 0 for an uninterruptible load")
        if isinstance(self.p_max, float) and 0 < self.p_max < self.p_min:
            refuse(("p_min",), f"p_min {self.p_min:g} is above p_max {self.p_max:g}")
        return self
