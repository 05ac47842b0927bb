"""A site's timetable, as the service answers with it. Like `documents`, it loads only Pydantic."""

from datetime import datetime
from typing import Annotated

from service.documents import EXAMPLE_ID
from solvers.schema.base import about
from solvers.schema.timetable import Timetable


class SiteTimetable(Timetable):
    """The whole plan in force, with each asset's limits. Lists have a value a step, and null is no bound."""

    job: Annotated[str, about("The id of the job that holds the plan.", EXAMPLE_ID)]
    made_at: Annotated[datetime, about("When that job finished.", "2026-10-24T11:30:00.120Z")]
