"""What a plan does at the site's link to the grid, and between which flows the price there stays the same."""

from math import inf

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Plan
from solvers.core.specs import Role
from solvers.planning.connection import Connection

#: The least and the most flow in each step; infinite where there is no bound.
Band = tuple[Floats, Floats]


class Link:
    """Arrays are (T,). The plan minimised `costs`, and took the peaks as paid for up to `levels`."""

    def __init__(self, site: Connection, costs: CostFunction, plan: Plan, levels: Floats) -> None:
        assert site.link is not None
        own, close, flows = site.link.flow, site.system.tolerance, site.system.flows
        self.flow = flow = plan.flows[:, own] * (np.abs(plan.flows[:, own]) > close)
        self.buying, self.selling = costs.forward[:, own], costs.backward[:, own] * (site.most_out > 0)
        #: The most to import, by the limit and the peaks, and the least.
        self.top = np.maximum(_highest(site, plan, levels), flow)
        self.bottom = np.minimum(-site.most_out, flow)
        self.at_top, self.at_bottom = flow >= self.top - close, flow <= self.bottom + close
        is_source = flows.role == Role.SOURCE
        curtailed = (flows.high - plan.flows) @ (site.gain[flows.bus] * is_source)
        self.curtailed = curtailed * (curtailed > close)
        self._source_prices = costs.forward[:, is_source]

    def band(self, *, covers: Bools, keeps: Bools) -> Band:
        """Where the site `covers` its demand, it imports no more than planned. Where it `keeps` a surplus, it
        exports no more. So the band always holds the planned flow."""
        low = np.where(keeps, np.minimum(self.flow, 0), self.bottom)
        return low, np.where(covers, np.maximum(self.flow, 0), self.top)

    def marginal_prices(self) -> tuple[Floats, Floats]:
        """What a little more supply costs, and what a little less saves."""
        flow, has_spare = self.flow, self.curtailed > 0
        dearer = np.where(self.at_top, inf, np.where(flow < 0, self.selling, self.buying))
        cheaper = np.where(flow > 0, self.buying, self.selling * ~self.at_bottom)
        return np.where(has_spare, np.minimum(dearer, 0), dearer), cheaper * ~has_spare

    def curtail_below(self) -> Floats:
        """As the plan does, and wherever exporting is barred or loses money on every renewable."""
        loses = self.selling < self._source_prices.min(axis=1, initial=inf)
        unwanted = np.where(loses & bool(self._source_prices.size), np.minimum(self.flow, 0), self.bottom)
        return np.where(self.curtailed > 0, self.flow, unwanted)


def _highest(site: Connection, plan: Plan, levels: Floats) -> Floats:
    top = site.most_in.copy()
    if site.link and site.link.peaks:
        excesses = site.lowered.cost.surcharges.excess(plan.flows)
        for peak, level, excess in zip(site.link.peaks, levels, excesses, strict=False):
            if peak.spec.price > 0:
                steps = peak.steps()
                top[steps] = np.minimum(top[steps], max(level, peak.paid_for + excess))
    return top
