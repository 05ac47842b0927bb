"""The band for a site with stores. It ends where they are a better way than the grid to take up an error."""

import numpy as np

from solvers.core.arrays import Bools, Floats
from solvers.core.plan import Plan
from solvers.planning.connection import Connection
from solvers.planning.control.link import Band, Link
from solvers.planning.control.stored_value import thresholds
from solvers.planning.findings import Findings

#: Of a price: within this it is a tie, and then a store moves at once rather than count on a forecast.
_TIE = 1e-3


def given_by(site: Connection, plan: Plan) -> Floats:
    """(T,): what the stores are to give together."""
    given = plan.flows[:, [asset.flow for asset in site.stores]].sum(axis=1)
    return np.asarray(given * (np.abs(given) > site.system.tolerance))


def band_for(site: Connection, link: Link, findings: Findings, plan: Plan) -> Band:
    """The first store's value decides, because it moves first."""
    flow, given, first = link.flow, given_by(site, plan), site.stores[0]
    to_give, to_take = thresholds(first, site.gain_of(first), findings, plan, link)
    tie, gives, takes = _TIE * np.abs(link.buying), given > 0, given < 0
    buys = takes & ((flow > 0) | (link.buying + tie < to_take))
    if site.link and site.link.peaks:  # the energy may yet be needed for a peak
        covers = (link.buying - tie > to_give) | ((flow <= 0) & (given != 0))
    else:
        covers = (link.buying + tie >= to_give) | takes | (gives & ~link.at_top)
    covers &= ~_near_a_target(site, plan)
    keeps = (link.selling - tie <= to_take) | ((flow >= 0) & (given != 0))
    sells = gives & (flow < 0)
    low, high = link.band(covers=np.asarray(covers & ~buys), keeps=np.asarray(keeps & ~sells))
    # A store that works against a limit gives or takes just what holds the flow there.
    if all(asset.store.grid_charging for asset in site.stores):
        low = np.where(link.at_top & (given != 0), flow, low)
    if all(asset.store.grid_export for asset in site.stores):
        high = np.where(link.at_bottom & sells, flow, high)
    return low, high


def _near_a_target(site: Connection, plan: Plan) -> Bools:
    """(T,): where an hour of the highest load would take a store below a target, as the rule allows."""
    system, own = site.system, [asset.reservoir for asset in site.stores]
    targets = system.reservoirs.target[:, own]
    if not np.isfinite(targets).any():
        return np.zeros(system.steps, dtype=bool)
    reach = np.maximum(system.hours, 1)[:, None] * (system.buses.load @ site.gain).max()
    targets = np.where(targets > system.reservoirs.floor[own], targets, -np.inf)
    return np.asarray((system.levels(plan)[:, own] < targets + reach).any(axis=1))


def could_take_more(site: Connection, plan: Plan) -> Bools:
    """(T,): whether some store has both the room and the power left."""
    system, own = site.system, [asset.reservoir for asset in site.stores]
    stores, close = system.reservoirs, system.tolerance
    has_room = system.levels(plan) < stores.ceiling - close
    has_power = (plan.flows > system.flows.low + close)[:, stores.flow]
    return np.asarray((has_room & has_power)[:, own].any(axis=1))
