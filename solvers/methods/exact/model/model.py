"""The linear constraints of a system. The units' curves and the B-losses are added later."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.specs import Rule
from solvers.core.system import System
from solvers.methods.exact.model import runs, store_rules, units, windows
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.margins import add_margin
from solvers.methods.exact.model.program import Term
from solvers.methods.exact.model.reserve import Reserves
from solvers.methods.exact.model.reservoirs import Levels

#: Relieving one line loads others, so a line above this share of its limit gets its row as well.
_NEARLY_FULL = 0.95
#: A line's row has an entry for every injection, so thousands fill the memory. The fullest go first.
_LINE_ENTRIES_A_ROUND, _MOST_LINE_ENTRIES = 1_500_000, 8_000_000


class Model(Columns):
    """The lines that the run monitors get rows. Each unit stands for `count` identical ones."""

    def __init__(
        self,
        system: System,
        costs: CostFunction,
        fixings: Fixings,
        run: Run,
        count: Ints | None = None,
    ) -> None:
        count = np.ones(len(system.units.bus), dtype=np.int64) if count is None else count
        super().__init__(system, costs, fixings, count, run)
        self.run, self._monitored = run, run.monitored(system.network)
        self.balance = Balance(self, self._monitored)
        self.levels = Levels(self) if system.reservoirs.flow.size else None
        self.reserves = Reserves(self, self.levels)
        held = self.reserves.held
        if count.size:
            units.add_output_limits(self, held)
            units.add_ramps(self, held)
            units.add_regions(self)
        if self.commitment.free.any():
            units.add_total_capacity(self)
        if system.is_elastic(Rule.MUST_RUN):
            units.add_must_run(self)
        self.taking = runs.add_backward_minimums(self) if system.flows.backward_minimum.any() else None
        if system.flows.forward_minimum.any():
            runs.add_forward_minimums(self)
        runs.add_start_limits(self)
        for profile in system.profiles:
            runs.add_profile(self, profile)
        for k in range(len(system.fill_curves)):
            assert self.levels is not None
            store_rules.add_fill_curve(self, self.levels, k)
        #: For each guard, the steps and the rows whose limit is the main bus's demand.
        self.guard_rows = [store_rules.add_guard(self, k) for k in range(len(system.guards))]
        if system.quotas.level.size:
            windows.add_quotas(self)
        self._filled = units.add_segments(self) if costs.segments.unit.size else None
        self._excess = windows.add_surcharges(self) if costs.surcharges.price.size else None
        self._short = [add_margin(self, self.levels, margin, k) for k, margin in enumerate(costs.margins)]

    def priced(self, costs: CostFunction) -> tuple[list[Term], float]:
        """Everything in a cost function but the units' curves: its terms, and a constant."""
        hours = self.system.hours[:, None]
        terms, constant = self.commitment.priced(costs.switching)
        terms += [(hours * costs.forward, self.forward), (-hours * costs.backward, self.backward)]
        if costs.segments.base.any():
            terms.append((hours * costs.segments.base, self.on))
        if self._filled is not None:
            terms.append((hours * costs.segments.slope, self._filled))
        if self._excess is not None:
            terms.append((costs.surcharges.price, self._excess))
        for margin, short in zip(costs.margins, self._short, strict=False):
            terms.append((margin.price * self.system.hours, short))
        terms += self.reserves.priced(costs)
        terms += [(price, self.slack[k]) for k, price in costs.slack.items() if k in self.slack]
        return terms, constant + costs.constant

    def plan(self, x: Floats) -> Plan:
        """The output of a column that stands for several units is their mean."""
        running = x[self.on] > 0.5
        power = x[self.power] / x[self.on].round().clip(1)
        return Plan(
            power=power.clip(self.fixings.low, self.fixings.high) * running,
            running=running,
            flows=x[self.forward] - x[self.backward],
            slack={k: x[columns] for k, columns in self.slack.items()},
            awards=self.reserves.awards(x),
            shortfalls=self.reserves.shortfalls(x),
        )

    def monitor_overloaded_lines(self, x: Floats) -> bool:
        """True if the point breaks a line's limit that had no row. The next model will have one.

        Raises `OutOfTime` if there is no memory for that.
        """
        network = self.system.network
        if not self._monitored.size:
            return False
        carried = np.abs(network.flows(self.balance.injections(x)))
        overloaded = carried > network.lines.limit + 1e-2 * self.system.tolerance
        overloaded[self.balance.line_step, self.balance.line] = False
        if not overloaded.any():
            return False
        wanted = (overloaded | (carried > _NEARLY_FULL * network.lines.limit)) & ~self._monitored
        room = self.balance.rows_that_fit(_MOST_LINE_ENTRIES) - int(self._monitored.sum())
        if room <= 0 and wanted.any():
            self.run.outgrow_memory()
        step, line = np.nonzero(wanted)
        most = min(max(room, 0), self.balance.rows_that_fit(_LINE_ENTRIES_A_ROUND))
        share = (carried[wanted] + self.system.tolerance) / (
            network.lines.limit[wanted] + self.system.tolerance
        )
        fullest = np.argsort(-share, kind="stable")[:most]
        self._monitored[step[fullest], line[fullest]] = True
        return True
