"""The orders that a simple rule gives in a step, before that step's demand and renewables are known."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from gridmerit_client.control import Band
from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.engines import Engine
from solvers.operation.backtest.plant.orders import Orders
from solvers.operation.backtest.plant.readings import by_step, numbers, readings
from solvers.operation.backtest.plant.running import Plant
from solvers.operation.backtest.rules import engine_rules
from solvers.operation.backtest.rules.meters import Meters
from solvers.operation.backtest.rules.peak_limiter import PeakLimiter


@dataclass(frozen=True)
class Rule:
    name: str
    limits_peaks: bool = False
    #: Whether generators run when they are cheaper than the grid, and not only when it does not suffice.
    by_price: bool = False
    #: A generator that has to start runs at full output until the stores are this full.
    charges_to: float | None = None
    #: Whether a store takes at once what it will need within a day, and not at the last moment.
    charges_at_once: bool = False


def _upward_reserve(period: Period) -> Sequence[float]:
    """`reserve` and the upward products together."""
    total = numbers(period, "reserve")
    for i, product in enumerate(period.site.reserves):
        if product.direction == "up":
            total = total + numbers(period, "reserves", i, "requirement")
    return by_step(total)


class Controller:
    """`batteries` are the places of the stores that it moves. A price is known once its step has begun."""

    def __init__(
        self,
        rule: Rule,
        period: Period,
        plant: Plant,
        batteries: list[int],
        meters: Meters,
        limiter: PeakLimiter | None,
    ) -> None:
        self._rule, self._plant, self._meters, self._limiter = rule, plant, meters, limiter
        equipment = plant.equipment
        self._stores = [equipment.stores[i] for i in batteries]
        self._order = [store.name for store in self._stores]
        self._engines = engine_rules.in_merit_order([e for e in equipment.engines if e.side.has_the_grid])
        #: A generator behind a converter, or on a bus of heat, runs if its side had any demand.
        self._far_engines = [engine for engine in equipment.engines if not engine.side.has_the_grid]
        self._has_offers = any(engine.offers for engine in self._engines)
        self._reserve, self._has_a_grid = _upward_reserve(period), period.site.grid is not None
        if self._has_a_grid:
            self._import_price = readings(period, "grid", "import_price")
            self._export_price = readings(period, "grid", "export_price")

    def orders(self, step: int, draws: dict[str, float], keep: dict[str, float]) -> Orders:
        """`draws` are the flexible loads', and `keep` is the charge that each store needs for itself."""
        plant, is_blind = self._plant, step <= self._meters.first
        level: float | None = 0.0
        if self._limiter:
            level = (
                None if is_blind else min(self._limiter.level(step, plant.flow), plant.board.most_in[step])
            )
        export_costs = self._has_a_grid and self._export_price[step] < 0
        band = Band(level, level, 0.0 if export_costs else -plant.board.most_out[step])
        running = {engine.name for engine in self._far_engines if step and engine.side.demand[step - 1] > 0}
        bids, takers = self._bids(step) if plant.equipment.bidders else ({}, [])
        if bids:
            draws = draws | bids
        if not self._engines:
            return Orders(draws, running, self._order + takers, band, keep)

        if self._has_offers:
            self._engines = engine_rules.in_merit_order(self._engines)
        demand, net = (last + sum(draws.values()) for last in self._meters.last(step))
        # Enough has to run to serve the last demand with no renewables, and to hold the reserve.
        gap = demand + self._reserve[step] - self._from_stores(keep) - plant.board.most_in[step]
        engines, movers, setpoints = (self._on_a_grid if self._has_a_grid else self._on_an_island)(
            step, gap, net
        )
        running.update(engine.name for engine in engines)
        if is_blind:  # nothing has been measured yet, so nothing stops
            running.update(engine.name for engine in plant.equipment.engines if engine.ran)
        order = [*self._order, *(engine.name for engine in movers), *takers]
        return Orders(draws | setpoints, running, order, band, keep)

    def _bids(self, step: int) -> tuple[dict[str, float], list[str]]:
        """The priced loads that are worth more than energy costs, and so draw in full. And those that are
        worth only more than a surplus earns, and take that."""
        if self._has_a_grid:
            buying, selling = self._import_price[step], self._export_price[step]
        else:
            costs = [engine_rules.cost_at_full_output(engine) for engine in self._engines if engine.ranges]
            buying, selling = max(costs, default=inf), 0.0
        bidders = sorted(self._plant.equipment.bidders, key=lambda bidder: -bidder.value[step])
        draws = {bidder.name: bidder.p_max[step] for bidder in bidders if bidder.value[step] > buying}
        takers = [bidder.name for bidder in bidders if selling < bidder.value[step] <= buying]
        return draws, [] if self._limiter else takers  # which would have them draw up to its level

    def _from_stores(self, keep: dict[str, float]) -> float:
        """What they could give in this step, less what they have to take."""
        return sum(
            max(min(store.most, store.power_to(keep.get(store.name, 0.0))), store.least)
            for store in self._plant.equipment.stores
            if store.side.has_the_grid or store.side.link
        )

    def _on_a_grid(
        self, step: int, gap: float, net: float
    ) -> tuple[list[Engine], list[Engine], dict[str, float]]:
        """The generators that run, those of them that follow the load, and the others' setpoints."""
        buying, selling, load = self._import_price[step], self._export_price[step], max(net, 0.0)
        if not self._rule.by_price:
            return engine_rules.needed(self._engines, gap, []), [], {}
        cheap = engine_rules.worth_running(self._engines, load, buying, selling)
        engines = engine_rules.needed(self._engines, gap, cheap)
        movers, setpoints = [], {}
        for engine in engines:
            added = engine_rules.added_cost(engine)
            if added < selling:
                setpoints[engine.name] = engine.reach()
            elif added < buying:
                movers.append(engine)
                if self._limiter:  # which would leave the load to the grid
                    setpoints[engine.name] = engine.within_reach(load)
            load -= setpoints.get(engine.name, 0.0)
        return engines, movers, setpoints

    def _on_an_island(
        self, _: int, gap: float, net: float
    ) -> tuple[list[Engine], list[Engine], dict[str, float]]:
        """Under cycle charging, those that ran go on until the stores or the renewables suffice."""
        share, charging = self._rule.charges_to, []
        if share is not None and net > 0 and engine_rules.fullness(self._stores) < share:
            charging = [engine for engine in self._engines if engine.ran and engine.spec.commitment]
        engines = engine_rules.needed(self._engines, gap, charging)
        at_full = {engine.name: inf for engine in engines if share is not None and engine.can_stop}
        return engines, self._engines, at_full
