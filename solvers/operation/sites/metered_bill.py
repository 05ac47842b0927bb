"""The peaks and amounts of a bill so far, by the grid's meter alone."""

from math import ceil
from typing import Any, NamedTuple

import numpy as np

from solvers.assets import tariff
from solvers.assets.moment import Moment
from solvers.operation.sites.signals import Signal
from solvers.schema.grid import BILL_FIELDS
from solvers.schema.horizon import Horizon
from solvers.schema.periods import period_began
from solvers.schema.problem import Problem
from solvers.schema.result import Schedule
from solvers.schema.state import GridState, State

_SO_FAR = ("peak_so_far", "mean_so_far", "used_so_far")
#: With this share of the month measured, the meter has the last word on the amounts.
_COMPLETE = 0.98


class MeteredBill(NamedTuple):
    """A time without readings counts as no import, so each figure is at most the true one."""

    figures: GridState
    is_complete: bool


def month_began(horizon: Horizon, billing_day: int) -> float:
    return horizon.start.timestamp() + period_began(horizon, "month", billing_day, 0)


def without_figures(grid: dict[str, Any], field: str) -> list[dict[str, Any]]:
    """A written grid's demand charges or tiers, with nothing counted so far."""
    return [{key: entry[key] for key in entry if key not in _SO_FAR} for entry in grid.get(field, ())]


def metered_bill(written: dict[str, Any], horizon: Horizon, grid: Signal) -> MeteredBill | None:
    """`written` is a problem that has demand charges or tiers. None at the very beginning of a month."""
    now, billing_day = horizon.start.timestamp(), written["grid"].get("billing_day", 1)
    began = month_began(horizon, billing_day)
    lists = {field: without_figures(written["grid"], field) for field in BILL_FIELDS}
    intervals = [charge.get("interval_minutes") or 15 for charge in lists["demand_charges"]]
    step = 60 * (15 if all(minutes % 15 == 0 for minutes in intervals) else 5)
    if not (steps := ceil((now - began) / step)):
        return None
    edges = np.minimum(began + step * np.arange(steps + 2.0), now)
    area, seconds = grid.amounts(edges[:-1])
    flows = np.nan_to_num(grid.means(edges[:-1]), nan=0.0)
    flows = np.where(flows == 0, area / np.diff(edges[:-1]), flows).tolist()
    month = {field: written[field] for field in ("timezone", "holidays") if field in written} | {
        "start": horizon.timestamp(began - now),
        "step_minutes": step / 60,
        "demand": [0.0] * (steps + 1),
        "grid": {"import_price": 0, "billing_day": billing_day, **lists},
    }
    whole, inside = divmod(now - began, step)
    known: dict[str, Any] = {"grid": [*flows, 0.0]}
    moment = Moment(
        Problem.model_validate(month), Schedule.model_construct(**known), int(whole), inside / 3600
    )
    tariff.record_state(moment, state := State())
    assert state.grid is not None
    return MeteredBill(state.grid, bool(seconds.sum() >= _COMPLETE * (now - began)))
