"""The rows of the lines' limits that are watched."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.network import INTACT
from solvers.core.watch import Watch
from solvers.methods.exact.model.angles import Angles
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.overloads import Overloads, limits_to_hold
from solvers.methods.exact.model.program import Term

#: Shift factors give way to the sparse form once they have more entries, and more than a few. A linear
#: program keeps them for longer, while memory allows: simplex would take a pivot for each bus and line.
_DENSER_FOR_SIMPLEX, _FEW_ENTRIES, _MOST_ENTRIES = 8, 20_000, 2_000_000
_ENTRIES_OF_A_LINE = 6


class LineRows:
    """`rows` has one for each of `limits`. It is over the injections, by their shift factors, or with
    `angles` over the few flows that make up the one that it bounds."""

    def __init__(self, c: Columns, balance: Balance, watch: Watch, *, quadratic: bool) -> None:
        self._c, self._balance, self._network = c, balance, c.system.network
        limits, self.angles = watch.limits, None
        if self._is_too_dense(watch.count(), quadratic):
            # Here a limit is one entry, so none of the lines' own need be left out.
            limits = self._network.every_limit(after_outages=False).joined(
                limits.chosen(limits.outage != INTACT)
            )
            self.angles = Angles(c, balance)
        if (held := limits_to_hold(c)) is not None:
            limits = held.joined(limits.chosen(~watch.among(limits, held)))
        equations = 0 if held is None else len(held.step)
        self.limits, self.rows = limits, np.zeros(len(limits.step), dtype=np.int64)
        if limits.step.size:
            self._add_limits(equations)
        self._overloads = None
        if self._network.lines.soft.any():
            self._overloads = Overloads(c, balance, limits, self.rows)
            if held is not None:
                self._overloads.hold_down(held, self.rows[:equations])
        #: (T, L): the column of each overload, or -1.
        self.overload = (
            self._overloads.columns if self._overloads else np.full(self._network.lines.limit.shape, -1)
        )

    def _is_too_dense(self, rows: int, quadratic: bool) -> bool:
        width = self._balance.width()
        sparse = self._c.system.steps * (_ENTRIES_OF_A_LINE * len(self._network.lines.origin) + width)
        most = sparse if quadratic else min(_DENSER_FOR_SIMPLEX * sparse, _MOST_ENTRIES)
        return rows * width > max(most, sparse, _FEW_ENTRIES)

    def _add_limits(self, equations: int) -> None:
        """By shift factors, a flow is what the loads alone would cause, plus what each injection adds."""
        program, limits, network = self._c.program, self.limits, self._network
        rating = network.ratings(limits)
        known = 0.0 if self.angles else network.carried(limits, network.flows(-self._c.system.buses.load))
        low = np.where(limits.side > 0, -np.inf, -rating - known)
        high = np.where(limits.side < 0, np.inf, rating - known)
        low[:equations] = high[:equations] = (limits.side * rating - known)[:equations]
        own = limits.outage == INTACT
        self.rows[own] = program.rows(
            "line_limit", low[own], high[own], line=limits.line[own], step=limits.step[own]
        )
        step, line, outage, _ = limits.chosen(~own)
        self.rows[~own] = program.rows(
            "outage_limit", low[~own], high[~own], line=line, outage=outage, step=step
        )
        if self.angles:
            limit, line, share = network.terms(limits)
            program.add(self.rows[limit], share, self.angles.flow[limits.step[limit], line])
        else:
            for limit, value, column in self._balance.shift_factor_entries(limits, program.highs() != 0):
                program.add(self.rows[limit], value, column)

    def priced(self, costs: CostFunction) -> list[Term]:
        return self._overloads.priced(costs) if self._overloads else []

    def allowed(self, x: Floats) -> Floats:
        """(T, L): the overloads that a point pays for."""
        return np.where(self.overload >= 0, x[self.overload], 0)

    def added_since(self, earlier: "LineRows") -> Ints | None:
        """The rows that an earlier model lacks. None if that had other columns too."""
        count = len(earlier.rows)
        same_columns = (self.angles is None) == (earlier.angles is None)
        same_columns &= np.array_equal(self.overload, earlier.overload)
        return self.rows[count:] if same_columns else None

    def made_exact(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A point and its duals, without what a solver's rounding left in those of the angles and flows."""
        if self.angles is None:
            return x, y
        by_line = self._network.by_line(self.limits, y[self.rows])
        return self.angles.following(x), self.angles.duals_following(y, by_line)
