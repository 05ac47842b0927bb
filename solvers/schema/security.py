"""What a result says of reserve products and of outages."""

from typing import Annotated

from solvers.schema.base import Output, about

#: A result lists at most so many binding outages, with at most so many steps between them.
MAX_BINDING, MAX_BINDING_STEPS = 1_000, 50_000


class ReserveSchedule(Output):
    awards: Annotated[
        dict[str, list[float]],
        about("Of each asset in its offers or, without those, each that can give it.", {"G1": [10]}, "power"),
    ]
    price: Annotated[
        list[float | None],
        about(
            "Change of the objective per power and hour of added requirement, on/off choices fixed. "
            "Null where there is none.",
            [2],
            "objective/(power h)",
        ),
    ]
    shortfall: Annotated[list[float], about("The requirement less the awards, or 0.", [0], "power")]


class BindingOutage(Output):
    """An outage after which a line is at its emergency limit or, at its overload_cost, beyond it."""

    outage: Annotated[str, about("The contingency's name, or the lost line's.", "storm")]
    line: Annotated[str, about("The line that it loads.", "n-m")]
    steps: Annotated[list[int], about("In which it does.", [17, 18], "step")]
    flow: Annotated[
        list[float],
        about("After the outage, in each of those steps. Signed as the line's.", [96, 96], "power"),
    ]
    limit: Annotated[list[float], about("The emergency limit in each of those steps.", [96, 96], "power")]
