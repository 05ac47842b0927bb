"""A system, or its cost function, with only some of its units. `kept` are their indices, rising."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.core.costs import CostFunction, Segments, Switching
from solvers.core.curves import Curves
from solvers.core.notions import Followed, Losses, Units
from solvers.core.products import Offers
from solvers.core.system import System


def offers_of(unit: Ints, kept: Ints) -> Bools:
    """(A,): given each offer's unit, those that stay. They are the kept units' and all the flows'."""
    return (unit < 0) | np.isin(unit, kept)


def system_of(system: System, kept: Ints) -> System:
    def renumbered(units: Ints) -> Ints:
        return _renumbered(units, kept)

    followed, stay = system.followed, offers_of(system.offers.unit, kept)
    offers = Offers._make(field[..., stay] for field in system.offers)
    return replace(
        system,
        units=Units._make(field[..., kept] for field in system.units),
        flows=system.flows._replace(switch=renumbered(system.flows.switch)),
        offers=offers._replace(unit=renumbered(offers.unit)),
        losses=Losses(system.losses.b, system.losses.b0[kept]),
        byproducts=system.byproducts._replace(unit=renumbered(system.byproducts.unit)),
        regions=tuple(region._replace(units=renumbered(region.units)) for region in system.regions),
        caps=tuple(cap._replace(costs=costs_of(cap.costs, kept)) for cap in system.caps),
        followed=followed and Followed(followed.power[:, kept], followed.flows),
    )


def costs_of(costs: CostFunction, kept: Ints) -> CostFunction:
    curves, segments, switching = costs.curves, costs.segments, costs.switching
    piece, k = np.isin(curves.owners(), kept), np.isin(segments.unit, kept)
    first = np.append(0, np.diff(curves.first)[kept].cumsum())
    stay = offers_of(costs.offered_by, kept)
    return costs._replace(
        curves=Curves(first, *(field[piece] for field in curves[1:])),
        segments=Segments(
            unit=np.searchsorted(kept, segments.unit[k]),
            low=segments.low[k],
            width=segments.width[k],
            slope=segments.slope[:, k],
            base=segments.base[:, kept],
        ),
        switching=Switching._make([*(field[kept] for field in switching[:-1]), switching.begins]),
        awards=costs.awards[:, stay],
        offered_by=_renumbered(costs.offered_by[stay], kept),
        margins=tuple(
            margin if margin.rating is None else margin._replace(rating=margin.rating[:, kept])
            for margin in costs.margins
        ),
    )


def _renumbered(units: Ints, kept: Ints) -> Ints:
    """-1, which stands for no unit, stays."""
    return np.where(units < 0, units, np.searchsorted(kept, units))
