"""From a plan to the rule that runs the site until the next. docs/control.md describes it."""

from math import isfinite

import numpy as np

from solvers.core.arrays import Floats
from solvers.planning.connection import Connection
from solvers.planning.control import stores
from solvers.planning.control.generators import Running
from solvers.planning.control.link import Link
from solvers.planning.control.words import NOTHING_MOVES, ON_AN_ISLAND, words_for
from solvers.planning.findings import Findings
from solvers.schema.operation import Control

__all__ = ["control_of"]


def control_of(site: Connection, findings: Findings, levels: Floats | None, *, words: bool = True) -> Control:
    """`levels` are the peaks that the plan took as paid for, if it had margins."""
    plan, steps = findings.outcome.plan, site.system.steps
    assert plan is not None
    order = [asset.store.name for asset in site.stores]
    running = Running(site, findings.costs, plan) if site.generators else None
    if site.link is None:
        zeros = _bounds(np.zeros(steps))
        order = running.around(site.generators, order) if running else order
        return Control(
            order=order, grid_min=zeros, grid_max=zeros, curtail_below=zeros, words=[ON_AN_ISLAND] * steps
        )

    link = Link(site, findings.costs, plan, np.zeros(len(site.link.peaks)) if levels is None else levels)
    low, high = link.bottom, link.top
    could_move = np.zeros(steps, dtype=bool)
    if site.stores:
        low, high = stores.band_for(site, link, findings, plan)
        could_move = stores.could_take_more(site, plan) if link.curtailed.any() else could_move
    elif running:
        low, high = running.band(link)
    if running:
        suited = running.suited_to(link, (low, high))
        order, could_move = running.around(suited, order), could_move | running.could_give_less(suited)
    # The rule curtails last, and what the plan means to curtail must not move anything before that.
    low = np.where(could_move & (link.curtailed > 0), np.minimum(low, link.flow - link.curtailed), low)

    said = [NOTHING_MOVES] * steps
    if words and order:
        given = stores.given_by(site, plan) if site.stores else None
        said = words_for(link, (low, high), given, site.problem.units.power)
    return Control(
        order=order,
        grid_min=_bounds(low),
        grid_max=_bounds(high),
        curtail_below=_bounds(link.curtail_below()),
        words=said if words else [],
    )


def _bounds(values: Floats) -> list[float | None]:
    return [value if isfinite(value) else None for value in (values + 0.0).tolist()]
