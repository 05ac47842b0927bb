"""The linear constraints of a system. The units' curves and the B-losses are added later."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import Fixings
from solvers.core.outages import Check
from solvers.core.plan import Plan
from solvers.core.run import Run
from solvers.core.specs import Rule
from solvers.core.system import System
from solvers.methods.exact.model import runs, store_rules, units, windows
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.lines import LineRows
from solvers.methods.exact.model.margins import add_margin
from solvers.methods.exact.model.monitoring import Loading, Monitor
from solvers.methods.exact.model.program import Term
from solvers.methods.exact.model.reserve import Reserves
from solvers.methods.exact.model.reservoirs import Levels


class Model(Columns):
    """The lines that the run monitors get rows. Each unit stands for `count` identical ones.

    `quadratic` says that the program will get curves, which makes dense rows far dearer.
    """

    def __init__(
        self,
        system: System,
        costs: CostFunction,
        fixings: Fixings,
        run: Run,
        count: Ints | None = None,
        *,
        quadratic: bool = False,
    ) -> None:
        count = np.ones(len(system.units.bus), dtype=np.int64) if count is None else count
        super().__init__(system, costs, fixings, count, run)
        self.run, self.balance = run, Balance(self)
        self.lines = None
        if system.network.periods:
            self.lines = LineRows(self, self.balance, run.monitored(system.network), quadratic=quadratic)
        self._last_loading: tuple[Floats, Loading] | None = None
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
        terms += self.lines.priced(costs) if self.lines else []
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
            overloads=self._overloads(x),
        )

    def _overloads(self, x: Floats) -> Floats | None:
        """Those that the flows really have. A column may be larger where it is free, or missing."""
        network = self.system.network
        if not network.lines.soft.any():
            return None
        loading = self._loading(x)
        return network.excess(loading.flows, loading.after) * network.lines.soft

    def _loading(self, x: Floats, check: Check = lambda: None) -> Loading:
        if self._last_loading is None or not np.array_equal(self._last_loading[0], x):
            self._last_loading = x.copy(), Loading.of(self.system.network, self.balance.injections(x), check)
        return self._last_loading[1]

    def monitor_overloaded_lines(self, x: Floats, *, every_step: bool = False) -> bool:
        """True if the point breaks a line's limit that had no row, before or after an outage. The next model
        will have one.

        With `every_step`, or with on/off choices, it gets one in all steps: a unit that is started for one
        step moves the flows in others. Raises `OutOfTime`.
        """
        if self.lines is None:
            return False
        network, allowed = self.system.network, self.lines.allowed(x)
        watch, width = self.run.monitored(network), None if self.lines.angles else self.balance.width()
        monitor = Monitor(
            network, watch, self._loading(x, self.run.check), allowed, self.system.tolerance, width
        )
        return monitor.extend(self.lines.limits, every_step=every_step or bool(self.commitment.free.any()))

    def rows_added_since(self, earlier: "Model") -> Ints | None:
        """The lines' rows that an earlier model of the same system lacks. None if more than that differs."""
        return self.lines.added_since(earlier.lines) if self.lines and earlier.lines else None
