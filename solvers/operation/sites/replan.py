"""One re-plan of a stored site: its request made complete, and the form in which that is kept."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from solvers.operation.replanning import Earlier
from solvers.operation.sites import channels, records
from solvers.operation.sites.assumptions import Assumptions
from solvers.operation.sites.metered_bill import month_began
from solvers.operation.sites.meters import Meters, state_channels
from solvers.operation.sites.signals import Signal
from solvers.operation.sites.state import SiteState
from solvers.operation.sites.template import Template, with_series
from solvers.schema.base import Location, field_errors, json_pointer
from solvers.schema.problem import Problem
from solvers.schema.request import Request
from solvers.schema.result import Result
from solvers.schema.stored_site import Trouble


class CannotPlan(Exception):
    def __init__(self, troubles: list[Trouble]) -> None:
        super().__init__(" ".join(trouble.message for trouble in troubles))
        self.troubles = troubles


class Replan:
    """Times are Unix seconds. Raises `CannotPlan` if the stored request is not valid for them."""

    def __init__(self, site: str, request: dict[str, Any], start: float, end: float) -> None:
        self._template = Template(request)
        self._rest = {field: request[field] for field in request if field != "follows"} | {"site": site}
        self._horizon = self._template.horizon(start, end)
        self._start = start
        try:
            self._outline = Problem.model_validate(self._template.sketch(self._horizon))
        except ValidationError as error:
            raise self._refused(error, {}) from None
        self._complete: dict[str, Any] = {}
        #: Once the request is made: the meters that are dead.
        self.alarms: list[Trouble] = []
        self._warnings: list[str] = []

    def needs(self, earlier: Earlier | None) -> dict[str, float]:
        """The channels that it reads, and since when."""
        recently = self._start - channels.WINDOW_REACH
        if earlier and earlier.request.problem.start:
            recently = min(recently, earlier.request.problem.start.timestamp())
        since = dict.fromkeys(state_channels(self._outline), recently)
        if (grid := self._outline.grid) and (grid.demand_charges or grid.import_tiers):
            since["grid"] = min(recently, month_began(self._horizon, grid.billing_day))
        for reference in self._template.references:
            earliest = self._start - channels.looks_back(reference)
            since[reference.channel] = min(earliest, since.get(reference.channel, earliest))
        return since

    def request(
        self, signals: Mapping[str, Signal], earlier: Earlier | None, assumed: Assumptions, stated_at: float
    ) -> Request:
        """Raises `CannotPlan`."""
        template, meters = self._template, Meters(signals, self._horizon)
        histories = [each.channel for each in template.references if each.part == "history"]
        self.alarms = list(meters.alarms([*state_channels(self._outline), *histories]))
        series, lacking = channels.series_of(template, signals, self._horizon)
        empty = channels.empty_histories(template, series)
        if lacking:
            raise CannotPlan(lacking)
        if earlier and _labels(earlier.request.problem) != _labels(self._outline):
            self._warnings.append("The site's units have changed, so its last plan is not followed.")
            earlier = None
        plain = {each.place: series[each.place] for each in template.references if not each.part}
        try:
            state = SiteState({"problem": template.sketch(self._horizon, plain)}, meters, assumed, stated_at)
            problem = with_series(template.problem(self._horizon), series) | state.fields(earlier)
            self._warnings += state.warnings
            self._complete = self._rest | {"problem": problem}
            request = Request.model_validate(self._complete)
        except ValidationError as error:
            raise self._refused(error, empty) from None
        request.problem = records.with_round_forecasts(request.problem)
        return request

    def finish(self, result: Result) -> None:
        """Adds what the plan's state rests on."""
        result.warnings += self._warnings
        records.round_ranges(result)

    def record(self, request: Request) -> dict[str, Any]:
        """The complete request, in the form in which it is stored."""
        problem = records.kept_problem(self._complete["problem"], request.problem, self._horizon)
        return self._complete | {"problem": problem}

    def _refused(self, error: ValidationError, empty: dict[Location, Trouble]) -> CannotPlan:
        """A fault inside a channel's series is that channel's alarm, so new values bring a new plan."""
        troubles = {}
        for fault in field_errors(error.errors())[:10]:
            pointer = fault.pointer.removeprefix("/problem")
            trouble = Trouble("plan_failed", "", f"{pointer}: {fault.detail}.")
            for reference in self._template.references:
                series = reference.place[:-1] if reference.part else reference.place
                if f"{pointer}/".startswith(f"{json_pointer(series)}/"):
                    message = f"The channel '{reference.channel}' does not suit {trouble.message}"
                    trouble = empty.get(series) or Trouble("missing_values", reference.channel, message)
                    break
            troubles[trouble.kind, trouble.name] = trouble
        return CannotPlan(list(troubles.values()))


def _labels(problem: Problem) -> tuple[str, str]:
    return problem.units.power, problem.units.emission
