"""Several cost functions of one system, as the kernels' tables."""

from collections.abc import Sequence

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.methods.metaheuristics.encoding.layout import Layout
from solvers.methods.metaheuristics.kernels.price import price, price_switching
from solvers.methods.metaheuristics.kernels.tables import PeakPrices, Prices, SwitchingPrices


class PriceTables:
    def __init__(self, layout: Layout, functions: Sequence[CostFunction]) -> None:
        self.running = _running_prices(layout, functions)
        self.switching = _switching_prices(functions)

        peaks = functions[0].peaks
        peak_price = np.array([function.peaks.price for function in functions])
        has_column = np.isin(peaks.flow, layout.flows)
        searched = has_column & peak_price.any(axis=0)
        columns = [layout.units + layout.flows.tolist().index(flow) for flow in peaks.flow[searched]]
        self.peaks = PeakPrices(
            column=np.array(columns, dtype=np.int64),
            window=np.ascontiguousarray(peaks.window[:, searched]),
            free=peaks.free[searched],
            price=np.ascontiguousarray(peak_price[:, searched]),
        )
        #: (K,): what each total holds whatever the schedule.
        self.constants = np.array([function.constant for function in functions], dtype=float)
        self.constants += peak_price @ peaks.so_far(layout.fixed_flows)[-1]

    def amounts(self, value: Floats) -> Floats:
        """(K, T) for one schedule, without the peaks."""
        batch, amount = value[..., None].copy(), np.empty((*self.running.fixed.shape, 1))
        price(self.running, batch, amount)
        price_switching(self.switching, batch, amount)
        return amount[..., 0]

    def peak_charges(self, value: Floats) -> Floats:
        """(K, N) for a batch of schedules, which is (T, C, N)."""
        peaks = self.peaks
        excess = (value[:, peaks.column] - peaks.free[:, None]).clip(0) * peaks.window[..., None]
        return peaks.price @ excess.max(axis=0)

    def peaks_by_lane(self, edges: Ints, held: Floats | None, trial_share: float | None) -> PeakPrices:
        """The peaks as one round's lanes pay for them: above the second highest lane of the held schedule.

        Then the lanes' charges add up to the true one at that schedule, and to no less anywhere else. But
        no lane gains by leaving a peak that others share, so some rounds try a level for all of them: a
        share of the held schedule's excess.
        """
        peaks = self.peaks
        if held is None or len(edges) < 3 or not peaks.column.size:
            return peaks
        highest = np.maximum.reduceat(held[:, peaks.column] * peaks.window, edges[:-1])
        excess = (np.sort(highest, axis=0) - peaks.free).clip(0)
        return peaks._replace(
            free=peaks.free + (excess[-2] if trial_share is None else trial_share * excess[-1])
        )


def _running_prices(layout: Layout, functions: Sequence[CostFunction]) -> Prices:
    curves, segments, fixed = functions[0].curves, functions[0].segments, layout.fixed_flows

    def stack(tables: list[Floats]) -> Floats:
        return np.array(tables, dtype=float, order="C")

    return Prices(
        hours=layout.system.hours,
        first=curves.first,
        low=curves.low,
        high=curves.high,
        poly=stack([f.curves.poly for f in functions]),
        valve=stack([f.curves.valve for f in functions]),
        frequency=curves.frequency,
        origin=curves.origin,
        exp_amplitude=stack([f.curves.exp_amplitude for f in functions]),
        exp_rate=curves.exp_rate,
        base=stack([f.segments.base for f in functions]),
        segment_unit=segments.unit,
        segment_low=segments.low,
        segment_width=segments.width,
        slope=stack([f.segments.slope for f in functions]),
        forward=stack([f.forward[:, layout.flows] for f in functions]),
        backward=stack([f.backward[:, layout.flows] for f in functions]),
        fixed=stack([(fixed * np.where(fixed > 0, f.forward, f.backward)).sum(axis=1) for f in functions]),
    )


def _switching_prices(functions: Sequence[CostFunction]) -> SwitchingPrices:
    switching = functions[0].switching
    start = np.array([function.switching.start for function in functions])
    stop = np.array([function.switching.stop for function in functions])
    priced = start.any(axis=2) | (stop != 0)
    return SwitchingPrices(start, stop, priced, switching.off_hours, switching.stopped_at, switching.begins)
