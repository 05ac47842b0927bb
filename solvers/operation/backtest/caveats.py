"""What a reader must know before believing a backtest's figures."""

from collections.abc import Collection, Iterator

import numpy as np

from solvers.planning.control.words import amount
from solvers.schema.performance import Backtest
from solvers.schema.problem import Problem
from solvers.schema.tolerances import SHARE

#: Of the difference between two runs' costs.
_MATTERS = 0.2


def caveats(
    backtest: Backtest, site: Problem, free_finals: Collection[str], days: tuple[float, float]
) -> Iterator[str]:
    """`days` are those that each plan of perfect foresight keeps, and sees."""
    perfect = backtest.perfect_foresight
    if not backtest.measured:
        yield "No measured series were given, so every forecast is taken to have been exact."
    if site.grid and any(tier.period is None for tier in site.grid.import_tiers):
        yield "A tier without a period counts the energy of the whole backtest as one amount."
    if perfect.plans > 1:
        yield (
            f"The period is too long for one plan, so perfect foresight is {perfect.plans} plans that "
            f"each see {days[1]:.3g} days and keep {days[0]:.3g}. The true optimum may be lower."
        )
    if perfect.unproved_plans:
        yield "Perfect foresight was not proved optimal; a longer solver.time_limit_seconds may lower it."
    if backtest.baseline.unproved_plans:
        yield "The baseline was not proved optimal, so the savings may be overstated."
    yield from _uneven_ends(backtest, site, free_finals)
    if any(performance.misses for performance in backtest.performances().values()):
        yield "Misses cost nothing, so a run that misses more can look cheaper than it is."


def _uneven_ends(backtest: Backtest, site: Problem, free_finals: Collection[str]) -> Iterator[str]:
    """Where what is left in the stores, at the site's mean price, matters beside the difference in cost."""
    planned, baseline = backtest.planned, backtest.baseline
    demand = np.abs(baseline.series["demand", ""]).sum() * site.step_hours
    stores = [store for store in site.storage if store.name in free_finals]
    for rival in (backtest.simple_control, backtest.perfect_foresight) if demand else ():
        more = sum((planned.final_soc[s.name] - rival.final_soc[s.name]) * s.capacity for s in stores)
        worth = abs(more * baseline.cost / demand)
        if worth > max(_MATTERS * abs(planned.cost - rival.cost), SHARE * abs(baseline.cost)):
            energy = f"{amount(abs(more))} {site.units.power}h {'more' if more > 0 else 'less'}"
            yield (
                f"Re-planning leaves {energy} in the stores than {rival.name} does, and no cost counts that. "
                "Give soc_final to compare like with like."
            )
