"""Which systems the search takes. The exact method takes all the others."""

from solvers.core.costs import CostFunction
from solvers.core.fixings import functions_of
from solvers.core.system import System


def supports(system: System, costs: CostFunction) -> bool:
    """Whether only one balance, the reserve from headroom and the caps tie the units and flows together.

    The moves keep exactly those, and the bounds put prices on exactly those.
    """
    return (
        _has_one_balance(system)
        and _counts_only_headroom(system)
        and _free_flows_are_continuous(system)
        and not system.elastic
        and not system.regions
        and not system.bans.forward.size
        and not any(each.peaks.price.any() for each in functions_of(system, costs))
    )


def _has_one_balance(system: System) -> bool:
    return system.buses.load.shape[1] == 1 and not system.byproducts.unit.size


def _counts_only_headroom(system: System) -> bool:
    other_rule = system.reserve.ramp_limited or system.reservoirs.reserve_per_level.any()
    return not (other_rule and system.reserve.required.any())


def _free_flows_are_continuous(system: System) -> bool:
    """A reservoir's flow may be on or off, because the moves leave it alone."""
    switched = (system.flows.backward_minimum > 0) | system.flows.unbroken
    switched[system.reservoirs.flow] = False
    return not switched.any()
