"""A value that is read or written, whatever the protocol: its scale, its sign and its limits."""

import math
from fractions import Fraction
from typing import Literal, Self

from pydantic import model_validator

from gridmerit_client.gateway.fields import Name, Part, Seconds, refuse

#: The ends of the names of a store's charge, and of an asset's switch.
SOC, RUNNING = " soc", " running"
#: A setpoint that is 1 while a plan is followed.
ACTIVE = "gateway active"
#: A smaller setpoint is a solver's rounding, and switches nothing on.
NEGLIGIBLE = 1e-6
#: More than any meter measures. A float with its words in the wrong order often is.
_LARGEST = 1e15


def _exact(number: float) -> Fraction:
    """As it was written, so that 150 x 0.1 is not above 15."""
    return Fraction(repr(number))


class Point(Part):
    """The site's value is sign x (the device's x scale + offset)."""

    scale: float = 1
    offset: float = 0
    sign: Literal[1, -1] = 1

    def from_device(self, raw: float) -> float:
        return float(self.sign * (_exact(raw) * _exact(self.scale) + _exact(self.offset)))

    def to_device(self, value: float) -> Fraction:
        return (self.sign * _exact(value) - _exact(self.offset)) / _exact(self.scale)

    @model_validator(mode="after")
    def _has_a_scale(self) -> Self:
        if self.scale <= 0:
            refuse(("scale",), "Must be above 0. To reverse the direction, set sign: -1")
        return self


class ReadPoint(Point):
    stale_seconds: Seconds | None = None
    #: Stands for the reading while there is no fresh one, as for an inverter that sleeps at night.
    if_missing: float | None = None

    def reading(self, channel: str, raw: float) -> float:
        """Raises ValueError, with the cause, if that is no reading."""
        try:
            value = self.from_device(raw) if math.isfinite(raw) else math.nan
        except OverflowError:
            value = math.inf
        if not abs(value) <= _LARGEST:
            raise ValueError(f"it gives {value:g}")
        if not channel.endswith(SOC):
            return value
        if not -0.05 <= value <= 1.05:
            raise ValueError(f"{value:g} is no charge from 0 to 1; for a percentage, set scale: 0.01")
        return min(max(value, 0.0), 1.0)


class WritePoint(Point):
    """`min`, `max` and `safe` are in the site's unit, with the site's sign."""

    #: By default, the point's own name.
    setpoint: Name | None = None
    min: float | None = None
    max: float | None = None
    safe: float

    @property
    def is_switch(self) -> bool:
        raise NotImplementedError

    @property
    def limits(self) -> tuple[float, float]:
        """A switch has none."""
        return -math.inf if self.min is None else self.min, math.inf if self.max is None else self.max

    def within_limits(self, value: float | None) -> float:
        """None asks for the safe value."""
        if value is None or math.isnan(value):
            value = self.safe
        if self.is_switch:
            return float(value > NEGLIGIBLE)
        return min(max(value, self.limits[0]), self.limits[1])

    def device_limits(self) -> tuple[Fraction, Fraction]:
        low, high = sorted(map(self.to_device, self.limits))
        return low, high

    def in_steps(self, value: float, step: Fraction = Fraction(1)) -> Fraction:
        """The device's value: the nearest multiple of the step that is within the limits."""
        low, high = self.device_limits()
        nearest = round(self.to_device(value) / step)
        return step * min(max(nearest, math.ceil(low / step)), math.floor(high / step))

    def check_steps(self, step: Fraction = Fraction(1)) -> None:
        low, high = self.device_limits()
        if math.ceil(low / step) > math.floor(high / step):
            refuse(("scale",), "At this scale, no value that can be written lies between min and max")

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.is_switch:
            for field in sorted({"min", "max", "scale", "offset", "sign"} & self.model_fields_set):
                refuse((field,), "Does not apply to a bool")
            if self.safe not in (0, 1):
                refuse(("safe",), "Must be true or false for a bool")
            return self
        for field in ("min", "max"):
            if getattr(self, field) is None:
                refuse((field,), "Is required: nothing outside min and max is ever written")
        low, high = self.limits
        if low > high:
            refuse(("min",), f"{low:g} is above max {high:g}")
        if not low <= self.safe <= high:
            refuse(("safe",), f"{self.safe:g} is outside the point's limits, {low:g} to {high:g}")
        return self
