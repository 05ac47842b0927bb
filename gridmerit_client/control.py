"""The control rule: what a site does between plans, when the forecast was wrong.

The backtest and a gateway both apply it from here, so it needs nothing but the standard library.
Every power is at the grid's bus: an asset's is positive when it supplies, and the grid's when it imports.
"""

from collections.abc import Iterable
from typing import NamedTuple


class Band(NamedTuple):
    """One step of a result's `control`. None is no bound. On an island all three are 0."""

    grid_min: float | None = None
    grid_max: float | None = None
    curtail_below: float | None = None


class Controlled(NamedTuple):
    #: Of the assets, in their order.
    powers: list[float]
    #: What each renewable gives up.
    curtailed: list[float]
    #: The grid's flow that results. It is outside the band if the assets could not bring it back.
    flow: float


def apply_rule(
    flow: float, band: Band, assets: Iterable[tuple[float, float, float]], spare: Iterable[float] = ()
) -> Controlled:
    """`flow` is the grid's, or an island's deficit, while each asset follows its setpoint as far as it can
    and the renewables give all that they have.

    `assets` are those of the control's `order`, each as (power, least, most) right now; a generator that is
    off is (0, 0, 0). `spare` is what each curtailable renewable could give up, the first to do so first.
    """
    grid_min, grid_max, curtail_below = band
    powers, curtailed = [], []
    for power, least, most in assets:
        moved = power
        if grid_max is not None and flow > grid_max:
            moved = max(power, min(power + flow - grid_max, most))
        elif grid_min is not None and flow < grid_min:
            moved = min(power, max(power + flow - grid_min, least))
        powers.append(moved)
        flow -= moved - power
    for most in spare:
        given_up = 0.0 if curtail_below is None else max(0.0, min(curtail_below - flow, most))
        curtailed.append(given_up)
        flow += given_up
    return Controlled(powers, curtailed, flow)
