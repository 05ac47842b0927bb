"""The system without its fleet: flows, stores, lines, reserve and any other units, as a linear program.

A link is one good that the rest buys from the fleet: power at a bus in a step, or a reserve in a step. At
each of the fleet's buses a free flow stands in for its units, so the model is built as for any system.
"""

from dataclasses import replace

import numpy as np

from solvers.core import stacking
from solvers.core.arrays import Bools, Floats, Ints, sums_by
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings
from solvers.core.notions import Flows
from solvers.core.plan import Infeasible, Plan
from solvers.core.run import Run
from solvers.core.specs import FlowSpec
from solvers.core.subsets import costs_of, system_of
from solvers.core.system import System
from solvers.methods.backends.scaling import Scaled
from solvers.methods.backends.simplex import Simplex
from solvers.methods.exact.decomposition.fleet import Fleet
from solvers.methods.exact.decomposition.schedules import Schedules
from solvers.methods.exact.model.approximation import Approximation
from solvers.methods.exact.model.labels import EVERY
from solvers.methods.exact.model.model import Model
from solvers.methods.exact.model.relaxation import Relaxation

#: Of an ordinary price times the power unit. It puts a schedule's gains well above the solver's tolerance.
_MONEY_UNIT = 1 / 64


class Stuck(Exception):
    """The decomposition cannot go on: its time is up, or a solver broke down."""


class Links:
    """Those of power come first, by step and then by bus. `of` is (U, T, Q): each good's link.

    The fleet may supply more of any other good than is bought, so its price is never negative.
    """

    def __init__(self, fleet: Fleet) -> None:
        self.buses, place = np.unique(fleet.bus, return_inverse=True)
        self.power = np.arange(fleet.steps * len(self.buses)).reshape(fleet.steps, -1)
        others = self.power.size + np.arange(fleet.steps * (fleet.goods - 1)).reshape(fleet.steps, -1)
        self.size = self.power.size + others.size
        self.may_exceed = np.arange(self.size) >= self.power.size
        self.of = np.empty((fleet.size, fleet.steps, fleet.goods), dtype=np.int64)
        self.of[..., 0], self.of[..., 1:] = self.power.T[place], others
        self.capacity = sums_by(place, (fleet.rules.rating * fleet.choices.may_run).T, len(self.buses))

    def supplied(self, schedules: Schedules) -> Floats:
        return np.bincount(self.of[schedules.unit].ravel(), schedules.goods.ravel(), self.size).astype(float)

    def cost_less_income(self, schedules: Schedules, prices: Floats) -> Floats:
        return schedules.cost - np.einsum("ntq,ntq->n", prices[self.of[schedules.unit]], schedules.goods)


class Rest:
    """`matrix` is its program, scaled, and `columns` says which column buys through each link, or -1."""

    def __init__(self, system: System, costs: CostFunction, fixings: Fixings, fleet: Fleet, run: Run) -> None:
        self.links, self._fleet, self._run, self._flows = Links(fleet), fleet, run, len(system.flows.bus)
        self._others = np.setdiff1d(np.arange(len(system.units.bus)), fleet.units)
        self._problem = _with_stand_ins(system, costs, fixings, self._others, self.links)
        self._approximation = Approximation(*self._problem, valves=False)
        self._build()
        prices = np.abs(fleet.full_load_prices())
        #: For a unit of power in a step. If the fleet costs nothing, it comes from the other costs.
        self.ordinary_price = float(
            np.median(prices[prices > 0]) if prices.any() else self._scaled.unit / self.power_unit
        )
        self.money_unit = _MONEY_UNIT * self.ordinary_price * self.power_unit

    def _build(self) -> None:
        """With the lines' limits that the run monitors by now."""
        model = Model(*self._problem, self._run)
        self._relaxation, program = Relaxation(model, self._approximation), model.program
        power = model.forward[:, -len(self.links.buses) :]
        self._bought = np.append(power, np.hstack([self._reserve_bought(model), self._caps_bought(model)]))
        self._scaled = scaled = Scaled(program.matrix(), program.vector(self._relaxation.objective))
        if scaled.infeasible:
            raise Infeasible
        self.columns: Ints = np.where(scaled.free[self._bought], scaled.index[self._bought], -1)
        self.power_unit = model.base
        self.matrix = replace(scaled.matrix, integer=np.zeros_like(scaled.matrix.integer))
        self.cost, self.offset = scaled.cost * scaled.unit, scaled.offset * scaled.unit
        self._simplex: Simplex | None = None

    def _reserve_bought(self, model: Model) -> Ints:
        rows = model.reserves.rows
        held = model.powers("fleet_reserve", 0, model.system.requirements(), step=EVERY, number=EVERY)
        model.program.add(rows[rows >= 0], 1, held[rows >= 0])
        return held

    def _caps_bought(self, model: Model) -> Ints:
        fleet = self._fleet
        most = np.outer(np.arange(fleet.steps) == 0, fleet.most_capped * fleet.per_capped)
        spared = model.powers("fleet_cap", -most, most, step=EVERY, cap=EVERY)
        counts = fleet.per_capped > 0
        model.program.add(self._relaxation.cap_rows[counts], -1 / fleet.per_capped[counts], spared[0, counts])
        return spared

    def answer(self, prices: Floats, run: Run) -> tuple[Floats, float]:
        """What it would buy at these prices, and its least cost with that. Raises `Infeasible`."""
        cost, live = self.cost.copy(), self.columns >= 0
        cost[self.columns[live]] += prices[live] * self.power_unit
        self._simplex = self._simplex or Simplex(self.matrix, cost / self.money_unit, presolve="off")
        self._simplex.set_costs(cost / self.money_unit)
        found = self._simplex.solve(run, duals=False)
        if found.status == "infeasible":
            raise Infeasible
        if found.status != "solved" or found.x is None:
            raise Stuck
        return self._scaled.point(found.x)[self._bought], float(cost @ found.x) + self.offset

    def watch_lines(self, x: Floats) -> bool:
        """True if a point of the program overloads a line. The program has then been built anew."""
        model = self._relaxation.model
        if overloaded := model.monitor_overloaded_lines(self._scaled.point(x), every_step=True):
            self._build()
        return overloaded

    def plan(self, x: Floats, running: Bools, power: Floats) -> Plan:
        """A guess for the whole system, from a point of the program and the fleet's tables as (U, T)."""
        own = self._relaxation.plan(self._scaled.point(x))
        order = np.argsort(np.concatenate([self._others, self._fleet.units]))
        return Plan(
            power=np.hstack([own.power, power.T])[:, order],
            running=np.hstack([own.running, running.T])[:, order],
            flows=own.flows[:, : self._flows],
            slack=own.slack,
        )


def _with_stand_ins(
    system: System, costs: CostFunction, fixings: Fixings, others: Ints, links: Links
) -> tuple[System, CostFunction, Fixings]:
    specs = [FlowSpec(int(bus), most) for bus, most in zip(links.buses, links.capacity.T, strict=True)]
    no_stores = system.reservoirs._replace(flow=system.reservoirs.flow[:0])
    stand_ins = stacking.flows(specs, no_stores, (), system.hours)

    def widened(function: CostFunction) -> CostFunction:
        return function._replace(
            forward=np.hstack([function.forward, stand_ins.low]),
            backward=np.hstack([function.backward, stand_ins.low]),
        )

    system = system_of(system, others)
    system = replace(
        system,
        flows=Flows._make(np.hstack(pair) for pair in zip(system.flows, stand_ins, strict=True)),
        caps=tuple(cap._replace(costs=widened(cap.costs)) for cap in system.caps),
        followed=None,
    )
    by_unit = {name: getattr(fixings, name)[:, others] for name in ("must_run", "may_run", "low", "high")}
    fixings = replace(
        fixings,
        flow_low=np.hstack([fixings.flow_low, stand_ins.low]),
        flow_high=np.hstack([fixings.flow_high, stand_ins.high]),
        **by_unit,
    )
    return system, widened(costs_of(costs, others)), fixings
