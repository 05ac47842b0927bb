"""The four runs of a backtest. All run the same plant on the measured series, and differ in its orders."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from solvers.errors import Unsolved
from solvers.operation.backtest.caveats import caveats
from solvers.operation.backtest.logbook import Logbook
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.planner import Planner
from solvers.operation.backtest.plans import Finder, find_baseline, find_exactly
from solvers.operation.backtest.plant.holding import Holding
from solvers.operation.backtest.plant.running import Plant
from solvers.operation.backtest.position import Position
from solvers.operation.backtest.reading import read_forecast, read_measured
from solvers.operation.backtest.rules.ranking import best_of
from solvers.operation.backtest.rules.simple_control import SimpleControl
from solvers.operation.backtest.scores import Score
from solvers.results.messages import meter_warnings
from solvers.schema.base import MAX_STEPS, refuse, suggest
from solvers.schema.performance import Backtest, Performance
from solvers.schema.request import Request

#: The largest plan of the two reference runs, in steps and in steps x assets. A month of 15-minute steps
#: fits, and memory stays the same however long the period is.
MOST_STEPS, MOST_SIZE = 3_400, 120_000
#: How far such a plan looks beyond the steps that are kept, when the period needs several.
OVERLAP_HOURS = 48
_HOURS_A_DAY = 24

#: Takes the share done, and what is running.
Progress = Callable[[float, str], object]


@dataclass(frozen=True)
class Strategy:
    """One way of planning the site."""

    name: str
    #: What the plans are made from.
    forecast: Period
    #: In steps.
    interval: int
    horizon: int
    #: None: as the request says, and as a site would re-plan.
    find: Finder | None
    #: The part of the whole work that is done before and after it.
    shares: tuple[float, float]


class Simulation:
    def __init__(
        self,
        request: Mapping[str, Any],
        measured: Mapping[str, Any] | None,
        absorbed_by: str | None,
        monthly_peaks: bool,
        on_progress: Progress | None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        if request.get("follows") is not None:
            refuse(("follows",), "A backtest makes its own plans to follow; give initial_state instead")
        written = read_forecast(request.get("problem"))
        self._request = Request.model_validate({**request, "problem": dict(written.draft(0, 1))})
        self._forecast = self._measured = written.billed_by(monthly_peaks)
        self._opening = self._request.problem
        if measured is not None:
            self._measured = read_measured(request["problem"], measured, written.horizon).billed_by(
                monthly_peaks
            )
        names = self._opening.setpoint_names()
        if absorbed_by is not None and absorbed_by not in names:
            refuse(("absorbed_by",), f"There is no such asset. {suggest(absorbed_by, names)}")
        self._absorbed_by = absorbed_by
        self._is_measured = measured is not None or bool(written.histories)
        #: A plan with a history may end at any charge that is not stated, and so may its rival.
        self._free_finals = {
            store.name
            for store in self._opening.storage
            if written.histories and store.with_forecasts().is_open_ended()
        }
        self._scores = {place: Score(place, written, self._measured) for place in written.histories}
        self._on_progress, self._should_stop = on_progress, should_stop
        self._warnings = list(meter_warnings(self._opening))

    def backtest(self, interval_minutes: float | None, horizon_hours: float) -> Backtest:
        period, real = self._forecast, self._measured
        interval, horizon = self._rhythm(interval_minutes, horizon_hours)
        kept, seen = self._reference_rhythm(horizon)
        unplanned, _ = self._perform(Strategy("baseline", real, kept, seen, find_baseline, (0, 0.03)))
        perfect, _ = self._perform(
            Strategy("perfect foresight", real, kept, seen, find_exactly, (0.03, 0.06))
        )
        simple = self.simple_control((0.06, 0.1))
        planned, planner = self._perform(Strategy("planned", period, interval, horizon, None, (0.1, 1)))
        backtest = Backtest(
            name=self._opening.name,
            units=self._opening.units,
            start=period.instant(0),
            end=period.instant(period.steps),
            timezone=self._opening.timezone,
            step_minutes=self._opening.step_minutes,
            interval_minutes=interval * self._opening.step_minutes,
            horizon_hours=horizon * period.step_hours,
            measured=self._is_measured,
            absorbed_by=self._absorbed_by,
            planned=planned,
            simple_control=simple,
            baseline=unplanned,
            perfect_foresight=perfect,
            perfect_foresight_is_optimal=perfect.plans == 1 and not perfect.unproved_plans,
            saving_over_simple_control=simple.cost - planned.cost,
            saving=unplanned.cost - planned.cost,
            possible_saving=unplanned.cost - perfect.cost,
            forecast_errors={
                self._opening.series_name(place): score.errors(self._opening)
                for place, score in self._scores.items()
            },
            warnings=self._warnings,
            timestamps=[period.instant(step).isoformat() for step in range(period.steps)],
        )
        days = kept * period.step_hours / _HOURS_A_DAY, seen * period.step_hours / _HOURS_A_DAY
        backtest.warnings += [*caveats(backtest, self._opening, self._free_finals, days), *planner.warnings()]
        return backtest

    def _rhythm(self, interval_minutes: float | None, horizon_hours: float) -> tuple[int, int]:
        """The steps between two plans, and in each."""
        period, step = self._forecast, self._opening.step_minutes
        for name, value in (("interval_minutes", interval_minutes), ("horizon_hours", horizon_hours)):
            if value is not None and not 0 < value < math.inf:
                refuse((name,), "Must be a number above 0")
        interval = period.steps_in(1 if interval_minutes is None else interval_minutes / 60)
        if interval_minutes is not None and not math.isclose(interval * step, interval_minutes):
            refuse(("interval_minutes",), f"Must be a multiple of the problem's step_minutes, {step:g}")
        horizon = period.steps_in(horizon_hours)
        if horizon < interval:
            refuse(("horizon_hours",), f"Must be at least the interval, {interval * step / 60:g} hours")
        if min(horizon, period.steps) > MAX_STEPS:
            refuse(("horizon_hours",), f"Gives plans of {horizon:,} steps; the most is {MAX_STEPS:,}")
        return interval, horizon

    def _reference_rhythm(self, horizon: int) -> tuple[int, int]:
        """The whole period at once if it fits. Otherwise, as much as fits, and never less than `horizon`."""
        period = self._forecast

        def fits(steps: int) -> bool:
            return steps <= MOST_STEPS and steps * self._opening.width() <= MOST_SIZE

        if fits(period.steps) or horizon >= period.steps:
            return period.steps, period.steps
        day = period.steps_in(_HOURS_A_DAY)
        seen = max([horizon, *filter(fits, range(day, MOST_STEPS + 1, day))])
        return seen - min(period.steps_in(OVERLAP_HOURS), seen // 2), seen

    def _perform(self, strategy: Strategy) -> tuple[Performance, Planner]:
        period, replans = strategy.forecast, strategy.find is None
        title = "re-planning" if replans else strategy.name
        position, logbook, plant = self._new_run(self._free_finals if replans else set())
        seen = None if replans and period.histories else period
        absorber = self._absorbed_by or ("grid" if self._opening.grid else None)
        holding = Holding(seen, self._measured, position, absorber)
        planner = Planner(self._request, period, strategy.horizon, strategy.find, self._should_stop)
        with self._saying_where(title, plant):
            while (first := plant.step) < period.steps:
                if self._on_progress:
                    before, after = strategy.shares
                    share = before + (after - before) * first / period.steps
                    slow = "; plans run to their time limit" if replans and logbook.cut_short else ""
                    self._on_progress(share, f"{title}, {period.instant(first):%Y-%m-%d}{slow}")
                plan = planner.plan(first, plant.state(), position.emitted)
                logbook.count(plan)
                for place, forecast in plan.problem.forecasts().items():
                    self._scores[place].add(first, forecast)
                apply = plant.follow if plan.control and self._absorbed_by is None else plant.hold
                apply(plan, min(first + strategy.interval, period.steps), holding)
            plant.verify()
        performance = logbook.close(strategy.name, knows_the_future=not (replans and self._is_measured))
        if replans and logbook.cut_short:
            self._warnings.append(
                f"{logbook.cut_short} of {performance.plans} plans ran to their time limit. "
                "A solver.tolerance such as 0.01, or a lower limit, makes the backtest quicker."
            )
        if logbook.rescued:
            self._warnings.append(
                f"{title.capitalize()}: {logbook.rescued} of {performance.plans} plans failed as "
                "requested, and were made again by auto with best_effort: true."
            )
        return performance, planner

    def simple_control(self, shares: tuple[float, float] = (0, 1)) -> Performance:
        """The best of the rules that suit the site."""
        control = SimpleControl(self._opening, self._forecast, self._measured, self._free_finals)
        rules = control.rules()

        def performances() -> Iterator[Performance]:
            for done, rule in enumerate(rules):
                if self._on_progress:
                    self._on_progress(shares[0] + (shares[1] - shares[0]) * done / len(rules), rule.name)
                _, logbook, plant = self._new_run(self._free_finals)
                with self._saying_where(rule.name, plant):
                    control.run(rule, plant)
                yield logbook.close(rule.name, knows_the_future=False)

        return best_of(performances())

    def _new_run(self, free_finals: set[str]) -> tuple[Position, Logbook, Plant]:
        position = Position(self._opening, self._measured, free_finals)
        logbook = Logbook(self._opening, self._forecast, self._measured, position)
        return position, logbook, Plant(self._measured, position, logbook, self._should_stop)

    @contextmanager
    def _saying_where(self, title: str, plant: Plant) -> Iterator[None]:
        try:
            yield
        except Unsolved as error:
            message = f"At {self._measured.instant(plant.step).isoformat()} ({title}): {error}"
            raise Unsolved(error.failure.model_copy(update={"message": message})) from None
