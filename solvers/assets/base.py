"""What each kind of asset provides, once it is lowered."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import at

if TYPE_CHECKING:
    from solvers.core.arrays import Floats
    from solvers.core.plan import Plan
    from solvers.core.system import System

#: A field of the schedule, a name, and a value for each step.
Decision = tuple[str, str, Any]
#: A place below `problem` in the request, and the value to put there.
Change = tuple[tuple[str | int, ...], Any]

_IN_MEGAWATTS = {"w": 1e-6, "kw": 1e-3, "gw": 1e3}


class Situation(NamedTuple):
    """A step that cannot be met, under the plan that comes nearest."""

    system: "System"
    plan: "Plan"
    step: int
    rising: bool  # whether more power is wanted, or less
    levels: "Floats"  # (R,), at the step's end

    def is_at(self, value: float, limit: float) -> bool:
        return bool(abs(value - limit) <= self.system.tolerance)


class Remedy(NamedTuple):
    """One way to remove one trouble. Those with the same trouble and approach are applied together."""

    trouble: str
    approach: str
    description: str
    changes: list[Change]


class Asset:
    """A subclass lowers itself in `__init__`, and remembers which notions it became."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @property
    def power_unit(self) -> str:
        return self.problem.units.power

    @property
    def energy_unit(self) -> str:
        return f"{self.power_unit}h"

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        """Its part of a schedule."""
        return iter(())

    def endless_gain(self, system: "System", plan: "Plan") -> str | None:
        """Why there is no best plan, if this one leans on a limit that the request does not have."""
        return None

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        """Those of its limits, as the request states them, that keep it from helping."""
        return iter(())

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        """For a miss of its own: what went wrong, and the limits behind it."""
        return None

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        """Changes to the request that might remove misses of the best-effort plan. Each is tried first."""
        return iter(())

    def followed(self, name: str, sign: int = 1) -> list[float | None] | None:
        """A setpoint's values in the plan being followed."""
        values = (self.problem.followed_plan or {}).get(name)
        return None if values is None else [None if value is None else sign * value for value in values]

    def power(self, value: float) -> str:
        return f"{figure(value)} {self.power_unit}"

    def energy(self, value: float) -> str:
        return f"{figure(value)} {self.energy_unit}"

    def price_from_mwh(self, price: float) -> float:
        """A price for a MWh, as one for the problem's unit of energy."""
        return price * _IN_MEGAWATTS.get(self.power_unit.lower(), 1.0)

    def place_of(self, kind: str, index: int, name: str, field: str) -> tuple[str | int, ...]:
        """Where the request holds an asset's value: in the state if that overrides it."""
        state = getattr(self.problem.initial_state, kind, {}).get(name)
        if getattr(state, field, None) is not None:
            return "initial_state", kind, name, field
        return kind, index, field

    def shifted(self, series: Any, by: dict[int, float]) -> list[float]:
        """A series with amounts added in some steps."""
        return [at(series, step) + by.get(step, 0.0) for step in range(self.problem.steps)]


def figure(value: float) -> str:
    return f"{value + 0.0:,.7g}"


def scaled(series: Any, factor: float) -> Any:
    return [value * factor for value in series] if isinstance(series, list) else series * factor


def raised(series: Any, amount: float) -> Any:
    return [value + amount for value in series] if isinstance(series, list) else series + amount


def rounded_up(value: float) -> float:
    """To seven figures, as `figure` prints it, and never down by more than a solver's rounding."""
    if value == 0:
        return 0.0
    digits = 6 - math.floor(math.log10(abs(value)))
    return math.ceil(value * 10.0**digits - 1e-3) / 10.0**digits


def listed(names: Sequence[str], most: int) -> str:
    """The first few, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def by_step(misses: Sequence[Miss], kind: str, name: str | None) -> dict[int, float]:
    """The amounts of one kind of miss, rounded up. A miss at the horizon's end is under -1."""
    chosen = [miss for miss in misses if miss.kind == kind and miss.name == name]
    return {-1 if miss.step is None else miss.step: rounded_up(miss.amount) for miss in chosen}
