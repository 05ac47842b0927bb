"""From a plan to the rule that runs the site until the next. docs/control.md describes it."""

from math import isfinite

import numpy as np

from solvers.core.arrays import Floats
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
    order = [asset.store.name for asset in site.stores]
    if site.link is None:
        order += [asset.generator.name for asset in site.generators]
        zeros: list[float | None] = [0.0] * steps
        said = [ON_AN_ISLAND] * steps
        return Control(order=order, grid_min=zeros, grid_max=zeros, curtail_below=zeros, words=said)
    if levels is None:
        levels = np.zeros(len(site.link.peaks))
    bands = Bands(site, findings.system, findings.costs, plan, levels)
    return Control(
        order=order + [asset.generator.name for asset in bands.generators],
        grid_min=_bounds(bands.low),
        grid_max=_bounds(bands.high),
        curtail_below=_bounds(bands.curtail_below),
        words=words_for(bands, site.problem.units.power, has_stores=bool(order)) if words else [],
    )


def _bounds(values: Floats) -> list[float | None]:
    return [value if isfinite(value) else None for value in (values + 0.0).tolist()]
