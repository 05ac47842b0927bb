"""One module for each kind of asset: its lowering to the core, and the way back to schedule, state and words.

A kind defines `lower(problem, builder)`, which returns its `Asset` objects. It may also define:
- `record_state(moment, state)`, which enters its assets' state at an instant of a plan;
- `hand_over(handover, state)`, which fits that state to the request that follows the plan;
- `warnings(problem)`, which yields the request's likely slips.

These modules load no NumPy, because clients that only read a result import them too.
"""

from solvers.assets import (
    bus,
    cogenerator,
    converter,
    flexible_load,
    generator,
    grid,
    line,
    priced_load,
    renewable,
    requirements,
    reserve_product,
    storage,
)

#: In the order of lowering, and of a diagnosis. Generators are the first units, because the loss matrix is
#: over those, and the grid comes before the stores that may be barred from it. Products come after all
#: that may offer them.
KINDS = (
    line,
    generator,
    cogenerator,
    renewable,
    grid,
    bus,
    storage,
    flexible_load,
    priced_load,
    converter,
    requirements,
    reserve_product,
)
