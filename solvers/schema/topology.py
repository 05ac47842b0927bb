"""Where a schedule's powers are, so that a result can be read without its request."""

from typing import Annotated

from pydantic import Field

from solvers.schema.base import OMIT_NONE, Output, about


class Ends(Output):
    from_bus: Annotated[str, Field(alias="from"), about("The bus that a positive flow leaves.", "north")]
    to_bus: Annotated[str, Field(alias="to"), about("The bus that a positive flow reaches.", "main")]


class ConverterEnds(Ends):
    efficiency: Annotated[float | list[float], about("One value, or one a step.", 0.97, "ratio")]


class LineEnds(Ends):
    limit: Annotated[float | list[float] | None, about("One value, one a step, or none.", 80, "power")]
    emergency_limit: Annotated[
        float | list[float] | None, OMIT_NONE, about("After an outage. Absent: limit.", 96, "power")
    ] = None


class Network(Output):
    """The buses of a schedule's powers, as requested."""

    bus: Annotated[str, about("The main bus's name.", "main")]
    assets: Annotated[dict[str, str], about("The bus of each setpoint off the main bus.", {"pv": "dc"})]
    byproducts: Annotated[dict[str, str], about("The bus of each generator's byproduct.", {"G1": "heat"})]
    converters: Annotated[dict[str, ConverterEnds], about("By name.", {})]
    lines: Annotated[dict[str, LineEnds], about("By name.", {})]
