"""The price of each reserve product: the cost of one more unit of its requirement."""

from contextlib import suppress

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.costs import CostFunction
from solvers.core.plan import Outcome, OutOfTime
from solvers.core.run import Run
from solvers.core.system import System
from solvers.methods.exact.continuous import point_behind
from solvers.methods.exact.moves import Moves
from solvers.methods.exact.prices import bus_prices, moves_from


def all_prices(
    system: System, costs: CostFunction, found: Outcome, run: Run
) -> tuple[Floats | None, Floats | None]:
    """The `marginal_prices`, and the products' as (T, P), per power and hour. Each is None if there is no
    time for it, and the second also without products. NaN is where no more could be had."""
    of_buses = of_products = None
    with suppress(OutOfTime):
        if (moves := moves_from(system, costs, found, run)) is None:
            return None, None
        of_buses = bus_prices(moves)
        if system.products.upward.size:
            of_products = _product_prices(moves, found, run)
    return of_buses, of_products


def _product_prices(moves: Moves, found: Outcome, run: Run) -> Floats:
    system, costs = moves.point.model.system, moves.point.model.functions[0]
    prices = _cost_of_more(moves)
    # In `moves`, an output where two pieces of a curve join can only rise. For reserve it may have to fall.
    if costs.curves.joins_the_next().any() and (point := point_behind(system, costs, found, run)):
        return np.fmin(prices, _cost_of_more(Moves(point, run)))
    return prices


def _cost_of_more(moves: Moves) -> Floats:
    model = moves.point.model
    rows = model.reserves.rows[:, 1:]
    return moves.cost_of_raising(rows.ravel()).reshape(rows.shape) / model.system.hours[:, None]
