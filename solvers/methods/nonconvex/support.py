"""Which systems the non-convex method takes. The exact method takes all the others."""

from solvers.core.costs import CostFunction
from solvers.core.features import features_of
from solvers.core.system import System
from solvers.schema.features import Feature

#: The moves keep one balance, the reserve from headroom and the caps, and the bounds put prices on exactly
#: those. A load's run may be unbroken because the moves leave a reservoir's flow alone.
TAKES = frozenset({Feature.UNBROKEN_RUNS})


def supports(system: System, costs: CostFunction) -> bool:
    return features_of(system, costs) <= TAKES
