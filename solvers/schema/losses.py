"""Network losses."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from solvers.schema.base import (
    MAX_ASSETS,
    Fraction,
    Input,
    Number,
    about,
    refuse,
)


class Losses(Input):
    """Either P'bP + b0'P + b00 over the generators in order, or a fraction of demand."""

    b: Annotated[
        list[Annotated[list[Number], Field(max_length=MAX_ASSETS, fail_fast=True)]] | None,
        Field(max_length=MAX_ASSETS, fail_fast=True),
        about("Square matrix, a row for each generator.", [[0.0001]], "1/power"),
    ] = None
    b0: Annotated[
        list[Number] | None,
        Field(max_length=MAX_ASSETS, fail_fast=True),
        about("One for each generator.", [0], "fraction"),
    ] = None
    b00: Annotated[Number | None, about("Constant loss.", 0, "power")] = None
    fraction_of_demand: Annotated[Fraction | None, about("Instead of b.", 0.05, "fraction")] = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.b is None and self.b0 is None and self.b00 is None) == (self.fraction_of_demand is None):
            refuse((), "Give either b, b0 and b00, or fraction_of_demand")
        return self
