"""One series' forecasts, for any start. Each is made only from the values that ended before it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timezone
from functools import partial

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.forecasts.faults import LONG_SECONDS, StuckMeter, believable, without_wild
from solvers.operation.forecasts.model import DayModel
from solvers.operation.forecasts.plain import plain_shape, plain_spread
from solvers.operation.forecasts.record import Record
from solvers.operation.forecasts.slots import Slots, slot_seconds
from solvers.operation.forecasts.spread import spread
from solvers.schema.base import Location
from solvers.schema.forecasting import Forecast
from solvers.schema.horizon import DAY, SAME_INSTANT, Horizon
from solvers.schema.series import History

#: It learns from so many days, needs at least so many, and warns of fewer than so many.
MOST_DAYS, LEAST_DAYS, FEW_DAYS = 56, 2, 14
MOST_DAYS_AHEAD = 400
#: A history whose last value is older than this many seconds, or two of its steps, draws a warning.
_STALE = 3 * 3600


@dataclass(frozen=True)
class _Day:
    """What is worked out once for all the plans that start on one day."""

    slots: Slots
    believable: tuple[float, float]
    has_wild_readings: bool
    meter: StuckMeter
    #: Of the days that it learns from, without what was stuck.
    record: Record
    #: Of measured values before the midnight, and of those left out as stuck.
    days: float
    stuck_hours: float
    model: DayModel | None = None
    limits: tuple[float, float] = (-np.inf, np.inf)


class Forecaster:
    def __init__(self, series: History, place: Location, step_minutes: float) -> None:
        self.record = Record.of(series.history)
        self._prior = Record.of(series.prior) if series.prior else None
        self._seconds = slot_seconds(series.history.step_minutes, step_minutes)
        self._is_source, self._is_price = place[0] == "renewables", place[0] == "grid"
        self._day: _Day | None = None
        self._learnt_for: tuple[date, int] | None = None

    def forecast(self, horizon: Horizon) -> Forecast:
        """Raises ValueError if there is nothing to forecast from."""
        start, day = horizon.start.timestamp(), self._day_of(horizon)
        slots = day.slots
        midnight = slots.time(slots.midnight)
        passed = math.floor((start - midnight + SAME_INSTANT) / slots.seconds)
        begins = slots.time(slots.midnight + passed)
        edges = (start - begins + np.array(horizon.edges)) / slots.seconds
        leads = math.ceil(edges[-1] - SAME_INSTANT / slots.seconds) or 1
        if day.model is None:
            return self._plain(horizon, begins, edges, leads)
        measured = self.record.between(midnight - 2 * LONG_SECONDS, start)
        tame = without_wild(measured, day.believable)
        recent = day.meter.cleaned(tame)
        table = day.model.ahead(recent.means(midnight, slots.seconds, passed), leads)
        table = _by_step(np.minimum(np.maximum(table, day.limits[0]), day.limits[1]), edges)
        warnings = list(self._warnings(horizon, day, recent, is_stuck=recent is not tame))
        if day.has_wild_readings or tame is not measured:
            warnings.append(
                "has readings far beyond all its others. Its forecast takes them for a meter's faults."
            )
        values, outcomes = table[0], table[1:]
        ranges = partial(spread, values, outcomes)
        return Forecast(values, outcomes, ranges, day.record.over, day.days, tuple(warnings))

    def _day_of(self, horizon: Horizon) -> _Day:
        if (days_ahead := math.ceil(horizon.edges[-1] / DAY)) > MOST_DAYS_AHEAD:
            raise ValueError(f"A history is forecast for at most {MOST_DAYS_AHEAD} days; plan fewer")
        if self._learnt_for != (today := horizon.local(0).date(), days_ahead):
            self._learnt_for, midnight = (today, days_ahead), horizon.local(horizon.seconds_to(today))
            calendar = replace(horizon, start=midnight)
            if self._is_source:  # the sun does not change its clocks
                offset = timezone(midnight.utcoffset())  # type: ignore[arg-type]
                calendar = replace(calendar, start=midnight.astimezone(offset), zone=None)
            self._day = self._learnt(Slots.around(calendar, self._seconds, MOST_DAYS, days_ahead + 2))
        assert self._day is not None
        return self._day

    def _learnt(self, slots: Slots) -> _Day:
        written = self.record.between(slots.begins, slots.time(slots.midnight))
        bounds = (-np.inf, np.inf) if self._is_price else believable(written)  # a price may really spike
        measured = without_wild(written, bounds)
        meter = (
            StuckMeter(None) if self._is_price else StuckMeter.learnt_from(measured, may_rest=self._is_source)
        )
        record = meter.cleaned(measured)
        past = record.means(slots.begins, slots.seconds, slots.midnight)
        days = float((~np.isnan(past)).sum()) / slots.per_day
        stuck_hours = (len(measured.known()) - len(record.known())) * record.step / 3600
        day = _Day(slots, bounds, measured is not written, meter, record, days, stuck_hours)
        if days < LEAST_DAYS:
            return day
        prior = self._prior.means(slots.begins, slots.seconds, slots.count) if self._prior else None
        seen = past if prior is None else np.append(past, prior[: slots.midnight + 2 * slots.per_day])
        least = min(np.nanmin(seen), 0)
        low = -np.inf if least < 0 and not self._is_source else least
        high = np.nanmax(seen) if self._is_source and prior is None else np.inf
        return replace(day, model=DayModel(slots, past, prior), limits=(low, high))

    def _warnings(self, horizon: Horizon, day: _Day, recent: Record, *, is_stuck: bool) -> Iterator[str]:
        start = horizon.start.timestamp()
        if day.days < FEW_DAYS:
            yield f"has only {day.days:.3g} days of history, so its forecast and its range are rough."
        if day.stuck_hours or is_stuck:
            yield "repeats one value for hours, as a stuck meter does. Those hours are taken for a gap."
        if recent.last_known() < start - max(_STALE, 2 * recent.step) and not is_stuck:
            last = self.record.between(-math.inf, start).last_known()
            if last < start - max(_STALE, 2 * recent.step):
                when = horizon.timestamp(last - start)
                yield f"was last measured at {when}, so its latest error is unknown."
        if (
            self._prior
            and np.isnan(self._prior.means(start, horizon.edges[-1] / horizon.steps, horizon.steps)).any()
        ):
            yield "has a prior that leaves out some of the horizon. There its history alone is used."

    def _plain(self, horizon: Horizon, begins: float, edges: Floats, leads: int) -> Forecast:
        start = horizon.start.timestamp()
        before = self.record.between(-math.inf, start)
        known = before.known()
        values = self._prior.means(begins, self._seconds, leads) if self._prior else np.full(leads, np.nan)
        how = "its prior as it stands"
        if np.isnan(values).any():
            if not known.size:
                lacks = ", and its prior does not cover the horizon" if self._prior else ""
                raise ValueError(
                    f"Its history has no value that ends by the start, {horizon.timestamp(0)}{lacks}"
                )
            how = "the mean of the last days that were measured" if np.isnan(values).all() else how
            values = np.where(np.isnan(values), plain_shape(before, begins, self._seconds, leads), values)
        values = _by_step(values[None], edges)[0]
        warning = (
            f"has less than {LEAST_DAYS} whole days of history in the last {MOST_DAYS}. "
            f"Its forecast is {how}, and nothing is held back for its errors."
        )
        warnings = [warning]
        if known.size and (last := before.last_known()) < start - DAY:
            warnings.append(f"was last measured at {horizon.timestamp(last - start)}.")
        days = min(len(known) * before.step / DAY, LEAST_DAYS)
        return Forecast(
            values,
            np.zeros((0, len(values))),
            partial(plain_spread, values, known),
            before.over,
            days,
            tuple(warnings),
        )


def _by_step(table: Floats, edges: Floats) -> Floats:
    """Each row's mean between each two edges, which count in slots. NaN where most of that is a gap."""
    if len(edges) == table.shape[1] + 1 and edges[0] == 0 and edges[1] == 1 and edges[-1] == len(edges) - 1:
        return table
    slot = np.minimum(edges.astype(np.int64), table.shape[1] - 1)

    def totals(rows: Floats) -> Floats:
        return np.diff(rows.cumsum(axis=1)[:, slot] - rows[:, slot] * (slot + 1 - edges), axis=1)

    known = ~np.isnan(table)
    share = totals(known.astype(float))
    means = totals(np.where(known, table, 0)) / np.where(share > 0.5 * np.diff(edges), share, np.nan)
    return np.asarray(np.clip(means, np.fmin.reduce(table, axis=None), np.fmax.reduce(table, axis=None)))
