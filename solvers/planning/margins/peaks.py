"""How far the import may go under each demand charge. A month's peak is set by its worst day, so shaving
today's below that would only drain the stores."""

from itertools import groupby

import numpy as np

from solvers.assets.tariff import Peak
from solvers.core.arrays import Floats
from solvers.planning.connection import Connection
from solvers.planning.margins.level_search import MOST_CHARGES, Paths, best_levels
from solvers.planning.margins.limiter import Limiter
from solvers.planning.margins.month import Outlook, PastDays, window_of
from solvers.planning.margins.net_load import NetLoad
from solvers.schema.horizon import DAY

#: In hours: today's paths reach so far, and a level is raised for them only once that matters so soon.
_TODAY, _SOON = 24.0, 1.0


class PeakLevels:
    """`own` is (T,): the power of the site's generators. `stored` is what the limiter begins with."""

    def __init__(self, site: Connection, net: NetLoad, limiter: Limiter, own: Floats, stored: float) -> None:
        assert site.link is not None
        self._site, self._peaks, hours = site, site.link.peaks, site.system.hours
        self._steps = [np.array(peak.steps()) for peak in self._peaks]
        self._outlooks = self._months(net, limiter, float(own.mean()))
        #: (P,): for each of the link's peaks.
        self.levels = np.array([peak.paid_for for peak in self._peaks])
        for p, (outlook, k) in self._outlooks.items():
            self.levels[p] = max(self.levels[p], outlook.levels[k])

        today = np.flatnonzero(hours.cumsum() - hours < _TODAY)
        prices = np.array([peak.spec.price for peak in self._peaks])
        if chosen := _dearest([p for p, steps in enumerate(self._steps) if steps[0] <= today[-1]], prices):
            windows = np.array([np.isin(today, self._steps[p]) for p in chosen])[:, None]
            loads = (net.expected + net.errors - own)[:, today]
            paths = Paths(loads, windows, site.most_in[today], hours[today], limiter, stored)
            self.levels[chosen] = self._for_today(paths, chosen, prices[chosen])

    def limits(self) -> Floats:
        """(T,)"""
        limits = self._site.most_in.copy()
        for peak, steps, level in zip(self._peaks, self._steps, self.levels, strict=True):
            if peak.spec.price > 0 and level > 0:
                limits[steps] = np.minimum(limits[steps], level)
        return limits

    def _months(self, net: NetLoad, limiter: Limiter, own: float) -> dict[int, tuple[Outlook, int]]:
        """For each monthly peak, its month's outlook and its place there."""
        assert self._site.link is not None
        charges = self._site.link.grid.demand_charges
        windows = {k: window_of(charge, net) for k, charge in enumerate(charges) if charge.period == "month"}
        prices = np.array([charge.price for charge in charges])
        monthly = _dearest([k for k, window in windows.items() if window.any()], prices)
        if not monthly:
            return {}
        past = PastDays.of(net, np.array([windows[k] for k in monthly]), prices[monthly], limiter, own)
        if past is None:
            return {}

        def month_of(entry: tuple[int, Peak]) -> tuple[float, float]:
            return entry[1].begins, entry[1].ends

        outlooks: dict[int, tuple[Outlook, int]] = {}
        midnight = self._site.problem.horizon().midnight()
        billed = sorted(((p, k) for p, k in enumerate(self._peaks) if k.charge in monthly), key=month_of)
        for (begins, ends), peaks in groupby(billed, month_of):
            paid = np.array([charges[k].peak_so_far * (begins <= midnight + 1) for k in monthly])
            outlook = past.outlook(max(round((ends - max(begins, midnight)) / DAY), 1), paid)
            outlooks |= {p: (outlook, monthly.index(peak.charge)) for p, peak in peaks}
        return outlooks

    def _for_today(self, today: Paths, own: list[int], prices: Floats) -> Floats:
        """The levels of these peaks. They are higher than usual if the stores might not last otherwise."""
        usual = self.levels[own]
        failing = today.failing(usual)
        if not failing.any():
            return usual
        # Higher levels fail on no other path, so one of those stands for all.
        chances = np.append(np.ones(failing.sum()), (~failing).sum()) / len(failing)
        chosen = np.append(np.flatnonzero(failing), failing.argmin())

        def expected(peaks: Floats) -> Floats:
            for place, p in enumerate(own):
                if p in self._outlooks:
                    outlook, k = self._outlooks[p]
                    peaks[..., place] = outlook.at_least(k, peaks[..., place])
            return np.asarray(chances @ peaks)

        raised = best_levels(today.only(chosen), prices, expected, usual, usual)
        soon = today.hours.cumsum() - today.hours < _SOON
        pressed = soon & (today.net.max(axis=0) > today.limits(usual[None])[0, 0])
        return np.where((today.windows[:, 0] & pressed).any(axis=1) | (usual == 0), raised, usual)


def _dearest(places: list[int], prices: Floats) -> list[int]:
    return sorted(sorted((k for k in places if prices[k] > 0), key=lambda k: -prices[k])[:MOST_CHARGES])
