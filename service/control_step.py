"""One step of a plan's control, as the service answers with it. Like `documents`, it loads only Pydantic."""

from datetime import datetime
from typing import Annotated

from pydantic import ConfigDict, Field

from service.documents import EXAMPLE_ID
from solvers.schema.base import Output, about

Bound = float | None


class ControlStep(Output):
    """What a site does in one step, and what it does if the forecast was wrong. Null is no bound."""

    model_config = ConfigDict(populate_by_name=True)

    job: Annotated[str, about("The id of the job that holds the plan.", EXAMPLE_ID)]
    made_at: Annotated[datetime, about("When that job finished.", "2026-10-24T11:30:00.120Z")]
    from_time: Annotated[
        datetime | None,
        Field(alias="from"),
        about("The step's start. Null if the problem has no start.", "2026-10-25T13:15:00+01:00"),
    ]
    until: Annotated[datetime | None, about("The step's end.", "2026-10-25T13:30:00+01:00")]
    expires: Annotated[datetime | None, about("The plan's end.", "2026-10-26T00:00:00+01:00")]
    setpoints: Annotated[dict[str, float], about("As the setpoints route gives.", {"battery": 40}, "power")]
    running: Annotated[dict[str, bool], about("On or off by name.", {"diesel": False})]
    order: Annotated[list[str], about("The assets that move, first to last.", ["battery"])]
    grid_min: Annotated[Bound, about("They move to keep the grid's flow above this.", 0, "power")]
    grid_max: Annotated[Bound, about("And below this.", 165, "power")]
    curtail_below: Annotated[
        Bound, about("Renewables are curtailed to keep the grid's flow above this.", -50, "power")
    ]
    words: Annotated[str | None, about("What the band does, for people.", "keep import under 165 kW")]
