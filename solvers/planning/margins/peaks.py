"""How far the import may go under each demand charge. A month's peak is set by its worst day, so shaving
today's below that would only drain the stores."""

from itertools import groupby

import numpy as np

from solvers.assets.tariff import Peak
from solvers.core.arrays import Floats
from solvers.planning.connection import Connection
from solvers.planning.margins.level_search import Paths, best_levels
from solvers.planning.margins.limiter import Limiter
from solvers.planning.margins.month import Outlook, PastDays
from solvers.planning.margins.net_load import NetLoad
from solvers.schema.horizon import DAY

#: A level is raised for today's sake only once that matters within so many hours.
_SOON = 1.0


class PeakLevels:
    """`own` is (T,): the power of the site's generators. `stored` is what the limiter begins with."""

    def __init__(self, site: Connection, net: NetLoad, limiter: Limiter, own: Floats, stored: float) -> None:
        assert site.link is not None
        self._site, self._peaks = site, site.link.peaks
        hours = site.system.hours
        windows = np.array([peak.window(len(hours)) for peak in self._peaks])[:, None]
        self._today = Paths(net.expected + net.errors - own, windows, site.most_in, hours, limiter, stored)
        self._outlooks = self._months(net, limiter, float(own.mean()))
        usual = np.array([peak.paid_for for peak in self._peaks])
        for p, (outlook, k) in self._outlooks.items():
            usual[p] = max(usual[p], outlook.levels[k])
        #: (P,): for each of the link's peaks.
        self.levels = self._for_today(usual)

    def limits(self) -> Floats:
        """(T,)"""
        return self._today.limits(self.levels[None])[0, 0]

    def _months(self, net: NetLoad, limiter: Limiter, own: float) -> dict[int, tuple[Outlook, int]]:
        """For each monthly peak, its month's outlook and its place there."""
        assert self._site.link is not None
        charges = self._site.link.grid.demand_charges
        monthly = [k for k, charge in enumerate(charges) if charge.period == "month"]
        past = PastDays.of(net, [charges[k] for k in monthly], limiter, own) if monthly else None
        if past is None:
            return {}

        def month_of(entry: tuple[int, Peak]) -> tuple[float, float]:
            return entry[1].begins, entry[1].ends

        horizon = self._site.problem.horizon()
        outlooks: dict[int, tuple[Outlook, int]] = {}
        midnight = horizon.seconds_to(horizon.local(0).date())
        billed = sorted(((p, k) for p, k in enumerate(self._peaks) if k.charge in monthly), key=month_of)
        for (begins, ends), peaks in groupby(billed, month_of):
            paid = np.array([charges[k].peak_so_far * (begins <= midnight + 1) for k in monthly])
            outlook = past.outlook(max(round((ends - max(begins, midnight)) / DAY), 1), paid)
            outlooks |= {p: (outlook, monthly.index(peak.charge)) for p, peak in peaks}
        return outlooks

    def _for_today(self, usual: Floats) -> Floats:
        """Higher, if the stores might not last at the usual levels."""
        today = self._today
        failing = today.failing(usual)
        if not failing.any():
            return usual
        # Higher levels fail on no other path, so one of those stands for all.
        chances = np.append(np.ones(failing.sum()), (~failing).sum()) / len(failing)
        chosen = np.append(np.flatnonzero(failing), failing.argmin())

        def expected(peaks: Floats) -> Floats:
            for p, (outlook, k) in self._outlooks.items():
                peaks[..., p] = outlook.at_least(k, peaks[..., p])
            return np.asarray(chances @ peaks)

        prices = np.array([peak.spec.price for peak in self._peaks])
        raised = best_levels(today.only(chosen), prices, expected, usual, usual)
        soon = today.hours.cumsum() - today.hours < _SOON
        pressed = soon & (today.net.max(axis=0) > today.limits(usual[None])[0, 0])
        return np.where((today.windows[:, 0] & pressed).any(axis=1), raised, usual)
