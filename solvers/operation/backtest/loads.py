"""The flexible loads of a backtest. Each is daily: one that does not say so is owed its energy once a day."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from solvers.core.arrays import Floats
from solvers.operation.backtest.period import Period
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.horizon import DAY
from solvers.schema.openings import LOOK_AROUND
from solvers.schema.series import ByClock, Stamped
from solvers.schema.state import FlexibleLoadState
from solvers.schema.windows import Window, daily_windows

#: Less than this share of a day's energy is rounding.
_ROUNDING = 1e-6
#: What a load is without any rule that reaches beyond one step, but for the cost of a start.
_PLAIN = {
    "daily": False,
    "uninterruptible": False,
    "min_up_hours": 0,
    "min_down_hours": 0,
    "max_starts": None,
    "profile": None,
    "prefer": None,
}


def _daily(load: FlexibleLoad) -> FlexibleLoad:
    return load if load.daily else load.once_a_day()


def _clock_of(period: Period, index: int) -> ByClock | None:
    """With it, a daily load's window that the period cuts is owed its share, as in a plan."""
    is_daily = period.site.flexible_loads[index].daily
    return period.by_clock.get(("flexible_loads", index, "p_max")) if is_daily else None


def to_plan(period: Period, first: int, last: int) -> Iterator[FlexibleLoad]:
    """For a plan of these steps. Each one's p_max reaches beyond them, to show where its windows end."""
    for i, load in enumerate(period.site.flexible_loads):
        if written := _clock_of(period, i):
            yield load.model_copy(update={"p_max": written})
            continue
        around = period.steps_in((LOOK_AROUND if load.daily else 2 * DAY) / 3600)
        begins = max(first - around, 0)
        p_max = Stamped.model_construct(
            start=period.instant(begins),
            step_minutes=period.horizon.step_minutes,
            values=period.values("flexible_loads", i, "p_max")[begins : last + around].tolist(),
        )
        yield _daily(load).model_copy(update={"p_max": p_max})


def as_run(load: FlexibleLoad, power: Floats, step_hours: float) -> FlexibleLoad:
    """A load that is owed just what it drew, so that only the limits of each step judge it."""
    return load.model_copy(update={**_PLAIN, "energy": max(0.0, float(power.sum())) * step_hours})


def windows(
    periods: Sequence[Period], states: Mapping[str, FlexibleLoadState]
) -> Iterator[tuple[FlexibleLoad, list[Window]]]:
    """Each load, and when it is owed how much. A window is open if it is in any of the `periods`, so that
    every run owes the same. `states` are those at the start."""
    period = periods[0]
    for i, load in enumerate(period.site.flexible_loads):
        most = np.max([each.values("flexible_loads", i, "p_max") for each in periods], axis=0)
        state = states.get(load.name, FlexibleLoadState())
        if written := _clock_of(period, i):
            load = load.model_copy(update={"p_max": written}).remembering("p_max")
        whole = _daily(load).model_copy(update={"p_max": most.tolist()}).with_state(state)
        yield whole, daily_windows(whole, period.horizon, None, known=state.energy is not None)


def unserved(
    periods: Sequence[Period], states: Mapping[str, FlexibleLoadState], powers: Mapping[str, Floats]
) -> Iterator[tuple[str, float]]:
    """Each window that was short, by its load's name."""
    for load, own in windows(periods, states):
        for window in own:
            served = float(powers[load.name][window.first : window.end].sum()) * periods[0].step_hours
            if window.due - served > _ROUNDING * load.asked():
                yield load.name, window.due - served
