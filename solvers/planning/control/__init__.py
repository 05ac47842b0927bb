"""From a plan to the rule that runs the site until the next. docs/control.md describes it."""

from math import isfinite

import numpy as np

from solvers.assets.generator import GeneratorAsset
from solvers.core.arrays import Floats
from solvers.core.plan import Plan
from solvers.planning.connection import Connection
from solvers.planning.control.bands import Bands
from solvers.planning.control.words import ON_AN_ISLAND, words_for
from solvers.planning.findings import Findings
from solvers.schema.operation import Control

__all__ = ["control_of"]


def control_of(site: Connection, findings: Findings, levels: Floats | None, *, words: bool = True) -> Control:
    """`levels` are the peaks that the plan took as paid for, if it had margins."""
    plan, steps = findings.outcome.plan, site.system.steps
    assert plan is not None
    if site.link is None:
        zeros: list[float | None] = [0.0] * steps
        order, said = _order(site, site.generators, plan), [ON_AN_ISLAND] * steps
        return Control(order=order, grid_min=zeros, grid_max=zeros, curtail_below=zeros, words=said)
    if levels is None:
        levels = np.zeros(len(site.link.peaks))
    bands = Bands(site, findings.system, findings.costs, plan, levels)
    return Control(
        order=_order(site, bands.generators, plan),
        grid_min=_bounds(bands.low),
        grid_max=_bounds(bands.high),
        curtail_below=_bounds(bands.curtail_below),
        words=words_for(bands, site.problem.units.power, has_stores=bool(site.stores)) if words else [],
    )


def _order(site: Connection, generators: list[GeneratorAsset], plan: Plan) -> list[str]:
    """A generator that the plan takes above its least output is cheaper than a way through a store, and so
    moves first. The first steps count most, since a new plan will replace the others."""
    names = [asset.store.name for asset in site.stores]
    if not generators:
        return names
    system = site.system
    is_raised = plan.power > system.units.p_min + system.tolerance
    votes = system.hours / system.hours.cumsum() ** 2 @ (plan.running * np.where(is_raised, 1, -1))
    first = [asset.generator.name for asset in generators if votes[asset.unit] > 0]
    return first + names + [asset.generator.name for asset in generators if votes[asset.unit] <= 0]


def _bounds(values: Floats) -> list[float | None]:
    return [value if isfinite(value) else None for value in (values + 0.0).tolist()]
