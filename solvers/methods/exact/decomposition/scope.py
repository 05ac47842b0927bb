"""Which units can be priced one by one. It loads no compiler, so that any solve can ask."""

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, functions_of
from solvers.core.specs import Rule
from solvers.core.system import System

#: Of the on/off choices. With fewer, the master would be most of the whole model.
_LEAST_SHARE = 0.8
#: A unit's dynamic program keeps tables that grow with the square of the steps.
_MOST_STEPS = 1_000
#: The master has prices for each step. With many steps and few units, the whole model is quicker.
_STEPS_FOR_A_UNIT = 1.5


def has_many_units(choices: Bools) -> bool:
    """For the horizon's length. `choices` is (T, U): where a unit may be on or off."""
    return bool(len(choices) <= _STEPS_FOR_A_UNIT * choices.any(axis=0).sum())


def priced_units(system: System, costs: CostFunction, fixings: Fixings) -> Ints:
    """Those with one convex curve, which nothing but buses, reserve and caps ties to any other.

    There are none if they would be too few, or if anything else depends on all the units.
    """
    able = system.units.bus >= 0
    for each in functions_of(system, costs):
        able = (
            able & each.curves.convex() & (each.switching.start >= 0).all(axis=1) & (each.switching.stop >= 0)
        )
    able[system.byproducts.unit] = able[system.switches()] = False
    for region in system.regions:
        able[region.units] = False
    choices = fixings.may_run & ~fixings.must_run
    entangled = (
        system.losses.b.size
        or system.losses.b0.any()
        or system.is_elastic(Rule.RAMP)
        or system.is_elastic(Rule.MUST_RUN)
        or any(margin.rating is not None for margin in costs.margins)
        or any((each.awards < 0).any() or (each.shortfalls < 0).any() for each in functions_of(system, costs))
        or any(cap.costs.awards.any() for cap in system.caps)
    )
    if entangled or system.steps > _MOST_STEPS or choices[:, able].sum() < _LEAST_SHARE * choices.sum():
        return np.zeros(0, np.int64)
    return np.flatnonzero(able)
