"""The columns that the families of constraints share: outputs, flows, and the slack of elastic limits."""

from collections.abc import Callable
from functools import cached_property
from typing import Unpack

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings, functions_of
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.specs import AT_THE_END, Limit, Role, Rule
from solvers.core.system import System
from solvers.methods.exact.model.commitment import Commitment
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.program import Program


class Columns:
    """Attributes are the indices of columns, in the shape of a `Plan`'s arrays."""

    def __init__(self, system: System, costs: CostFunction, fixings: Fixings, count: Ints, run: Run) -> None:
        self.system, self.fixings, self.functions = system, fixings, functions_of(system, costs)
        self.program, self.base = Program(run), system.power_base()
        self.commitment = Commitment(self.program, system, fixings, count)
        self.on = self.commitment.on
        least, most = fixings.low * fixings.must_run * count, fixings.high * fixings.may_run * count
        self.power = self.powers("output", least, most, step=EVERY, unit=EVERY)
        low, high = fixings.flow_low, fixings.flow_high
        self.forward = self.powers("gives", low.clip(0), high.clip(0), step=EVERY, flow=EVERY)
        self.backward = self.powers("takes", (-high).clip(0), (-low).clip(0), step=EVERY, flow=EVERY)
        self.slack = {k: self._slack(k, first) for k, first in system.elastic.items()}
        #: Integer columns, and how to read their values off a plan.
        self.choices: list[tuple[Ints, Callable[[Plan], np.ndarray]]] = [(self.on, lambda plan: plan.running)]
        if (groups := count > 1).any():
            self.choices.append((self.commitment.start[:, groups], self.commitment.starts_of))

    def powers(self, family: str, low: Floats | float, high: Floats, **about: Unpack[About]) -> Ints:
        return self.program.columns(family, low, high, self.base, **about)

    def slack_of(self, rule: Rule) -> tuple[Ints, Ints]:
        """The items whose limit of this rule is elastic, and their columns as (T, items)."""
        chosen = [k for k in sorted(self.slack) if self.system.limits[k].rule is rule]
        items = np.array([self.system.limits[k].item for k in chosen], dtype=np.int64)
        table = np.array([self.slack[k] for k in chosen], dtype=np.int64).reshape(-1, self.system.steps)
        return items, table.T

    def give_slack(self, rule: Rule, rows: Ints, sign: float, step: Ints | int, item: Ints) -> None:
        """Add each row's slack, where its item's limit is elastic. `step` and `item` are each row's."""
        if not self.slack:
            return
        items, table = self.slack_of(rule)
        elastic = np.isin(item, items)
        place = np.searchsorted(items, item[elastic])
        self.program.add(rows[elastic], sign, table[np.broadcast_to(step, item.shape)[elastic], place])

    def _slack(self, k: int, first: int) -> Ints:
        limit = self.system.limits[k]
        most, scale = self._most_slack(limit)
        step = np.arange(self.system.steps)
        allowed = step == step[-1] if limit.rule in AT_THE_END else step >= first
        return self.program.columns("slack", 0, np.maximum(most, 0) * allowed, scale, number=k, step=EVERY)

    def _most_slack(self, limit: Limit) -> tuple[Floats | float, float]:
        """The most that a limit could be missed by, and a typical size."""
        system, i = self.system, limit.item
        stores, energy = system.reservoirs, self.base * system.hours[-1]
        match limit.rule:
            case Rule.MUST_RUN:
                return system.hours * system.units.must_run[:, i], 1.0
            case Rule.RAMP:
                return self.fixings.high[:, i].max() + abs(
                    np.nan_to_num(system.units.initial_output[i])
                ), self.base
            case Rule.SHORTFALL:
                demand, load = system.buses.demand[:, i], system.buses.load[:, i]
                sheds = (system.flows.role == Role.SHED) & (system.flows.bus == i)
                priced = system.flows.high[:, sheds].sum(axis=1)
                return demand.clip(0) + (load - demand).clip(0) - priced, self.base
            case Rule.SURPLUS:
                return self._most_supply, self.base
            case Rule.RESERVE:
                return system.requirements()[:, i], self.base
            case Rule.CAP:
                cap = system.caps[i]
                size = system.size_of(cap.costs)
                return 1e3 * size + abs(cap.limit), size / (32 * system.steps)
            case Rule.TARGET:
                return stores.target[:, i] + stores.usage[:, i].sum(), energy
            case Rule.FLOOR:
                # No more than the level can fall short, or an idle store would hold reserve on its slack.
                lowest = self._lowest_levels[:, i]
                deepest = np.minimum(stores.floor[i] - lowest, stores.floor[i] + stores.usage[:, i].sum())
                return deepest + 1e-3 * system.tolerance * system.hours, energy
            case _:
                return max(stores.ceiling[i], stores.initial[i]) + stores.usage[:, i].sum(), energy

    @cached_property
    def _lowest_levels(self) -> Floats:
        return self.system.reservoirs.levels(self.system.flows.high, self.system.hours)

    @cached_property
    def _most_supply(self) -> Floats:
        system, made = self.system, self.system.byproducts
        supply = self.fixings.high.sum(axis=1) + np.abs(system.buses.load).sum(axis=1)
        supply += (np.abs(made.while_on) + np.abs(made.per_output) * self.fixings.high[:, made.unit]).sum(
            axis=1
        )
        return 2 * (supply + (system.flows.high * system.flows.efficiency).sum(axis=1))
