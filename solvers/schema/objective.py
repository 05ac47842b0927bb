"""What to minimise."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from solvers.schema.base import (
    WHOLE,
    Fraction,
    Input,
    Name,
    NonNegative,
    Number,
    Positive,
    about,
    refuse,
    suggest,
)
from solvers.schema.generator import Generator
from solvers.schema.problem import Problem

Kind = Literal["cost", "emission", "weighted_sum", "price_penalty", "fractional", "eced", "pareto"]
Factor = Literal["min_max", "max_max", "min_min", "max_min", "average", "common"]

#: The fields that each kind takes beside `pollutant`, with their defaults.
_FIELDS: dict[str, dict[str, Any]] = {
    "weighted_sum": {"weight": 0.5, "scale": 1.0},
    "price_penalty": {"factor": "min_max"},
    "eced": {"mu": 0.5, "extremes": None},
    "pareto": {"points": 30, "weights": [1.0, 1.0]},
}


class Extremes(Input):
    """Cost and emission of the cheapest and of the cleanest schedule."""

    cost_min: Annotated[Number, about("Cost of the cheapest schedule.", 166791.55, "currency")]
    cost_max: Annotated[Number, about("Cost of the cleanest schedule.", 167409.82, "currency")]
    emission_min: Annotated[Number, about("Emission of the cleanest schedule.", 2132.53, "emission")]
    emission_max: Annotated[Number, about("Emission of the cheapest schedule.", 2601.94, "emission")]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name in ("cost", "emission"):
            if getattr(self, f"{name}_max") < getattr(self, f"{name}_min"):
                refuse((f"{name}_max",), f"Is below {name}_min")
        return self

    def in_conflict(self) -> bool:
        """Whether a cleaner schedule costs more, by over a solver's rounding."""
        spans = ((self.cost_min, self.cost_max), (self.emission_min, self.emission_max))
        return all(high - low > 1e-6 * max(abs(low), abs(high)) for low, high in spans)

    def spans(self) -> tuple[float, float]:
        """What cost and emission are divided by: their ranges or, with no conflict, their least values."""
        if self.in_conflict():
            return self.cost_max - self.cost_min, self.emission_max - self.emission_min
        return max(abs(self.cost_min), 1.0), max(abs(self.emission_min), 1.0)


class Objective(Input):
    """C is total cost; E is the emission of `pollutant`."""

    kind: Annotated[Kind, about("What to minimise.", "cost")] = "cost"
    pollutant: Annotated[Name | None, about("The pollutant in E. Default: all, summed.", "co2")] = None
    weight: Annotated[
        Fraction | None, about("weighted_sum: w in w C + (1 - w) s E. Default 0.5.", 0.5, "fraction")
    ] = None
    scale: Annotated[Positive | None, about("weighted_sum: s. Default 1.", 1000, "currency/emission")] = None
    factor: Annotated[
        Factor | None,
        about("price_penalty: cost at one limit over emission at another. Default min_max.", "min_max"),
    ] = None
    mu: Annotated[Fraction | None, about("eced: weight of CPI. Default 0.5.", 0.5, "fraction")] = None
    extremes: Annotated[
        Extremes | None,
        about(
            "eced: normalise by these. Default: computed.",
            {"cost_min": 166792, "cost_max": 167382, "emission_min": 2142, "emission_max": 2602},
        ),
    ] = None
    points: Annotated[
        Annotated[int, Field(strict=True, ge=2, le=500), WHOLE] | None,
        about("pareto: most points on the front. Default 30.", 30, "count"),
    ] = None
    weights: Annotated[
        list[NonNegative] | None,
        Field(min_length=2, max_length=2),
        about("pareto: importance of [cost, emission] in the compromise. Default [1, 1].", [1, 1]),
    ] = None

    @model_validator(mode="after")
    def _fields_of_its_kind(self) -> Self:
        for kind, defaults in _FIELDS.items():
            for name, default in defaults.items():
                given = getattr(self, name) is not None
                if given and kind != self.kind:
                    refuse((name,), f"Belongs to the {kind} objective, not to {self.kind}")
                if not given and kind == self.kind:
                    setattr(self, name, default)
        if self.weights and not any(self.weights):
            refuse(("weights",), "At least one weight must be above 0")
        return self

    def check_against(self, problem: Problem) -> None:
        """Refuse, from a request's validator, an objective that the problem leaves undefined."""
        known = problem.pollutants()
        if self.kind != "cost" and not known:
            refuse(
                ("objective", "kind"), f"{self.kind} needs emission data, and no generator or grid has any"
            )
        if self.pollutant is not None and self.pollutant not in known:
            refuse(("objective", "pollutant"), f"Nothing emits it. {suggest(self.pollutant, known)}")
        if self.kind == "price_penalty":
            self.penalty_factors(problem)

    def penalty_factors(self, problem: Problem) -> dict[str, float]:
        """Each generator's h (Dey 2021, equations 4 to 9); 0 for a unit that emits nothing."""
        factors = {}
        for unit in problem.generators:
            ratios = list(self._ratios(unit))
            share = len(problem.generators) if self.factor == "common" else 1
            factors[unit.name] = sum(ratios) / len(ratios) / share if ratios else 0.0
        return factors

    def _ratios(self, unit: Generator) -> Iterator[float]:
        if not unit.emits(self.pollutant):
            return
        limits = {"min": unit.p_min, "max": unit.p_max}
        for first in limits:
            for second in limits:
                if self.factor in (f"{first}_{second}", "average", "common"):
                    emission = unit.emission_at(limits[second], self.pollutant)
                    if emission <= 1e-15:
                        refuse(
                            ("objective", "factor"),
                            f"{self.factor} divides by the emission of '{unit.name}' at p_{second}, "
                            f"which is {emission:g}; choose another factor",
                        )
                    yield unit.cost_at(limits[first]) / emission
