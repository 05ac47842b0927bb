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
        flow = np.minimum(np.maximum(plan.flows[:, own], -site.most_out), site.most_in)  # less any rounding
        self.flow = flow = flow * (np.abs(flow) > close)
        self.buying, self.selling = costs.forward[:, own], costs.backward[:, own] * (site.most_out > 0)
        #: The most to import, by the limit and the peaks, and the least.
        self.top = np.maximum(_highest(site, plan, levels), flow)
        self.bottom = -site.most_out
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
    """A meter may take its mean over several steps. Where the plan is above the peak in some, the others get
    only the room that this leaves."""
    top = site.most_in.copy()
    if not (site.link and site.link.peaks):
        return top
    surcharges, peaks = site.lowered.cost.surcharges, site.link.peaks
    sums, charge, price = surcharges
    allowed = np.full(len(price), inf)  # above what is paid for; a tier has no such limit
    allowed[: len(peaks)] = np.maximum(
        levels - [peak.paid_for for peak in peaks], surcharges.excess(plan.flows)[: len(peaks)]
    )
    allowed, weight = np.where(price > 0, allowed, inf)[charge], sums.added_up(sums.weight)
    imports, even = plan.flows[sums.cells()].clip(0), ((sums.level + allowed) / weight)[sums.of]
    is_uneven = sums.added_up(1.0 * (imports > even + site.system.tolerance)) > 0
    room = (allowed - sums.excess(plan.flows)) / weight
    np.minimum.at(top, sums.step, np.where(is_uneven[sums.of], imports + room[sums.of], even))
    return top
