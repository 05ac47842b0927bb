"""The rows of the lines' limits that are watched, and the overloads that those of soft lines allow."""

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.network import INTACT, LineLimits
from solvers.core.watch import Watch
from solvers.methods.exact.model.angles import Angles
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.program import Term


class LineRows:
    """`rows` has one for each of `limits`. It is over the injections, by their shift factors, or with
    `angles` over the few flows that make up the one that it bounds."""

    def __init__(self, c: Columns, balance: Balance, watch: Watch) -> None:
        self._c, self._balance, self._network = c, balance, c.system.network
        self.limits = limits = watch.limits
        self.angles = Angles(c, balance) if watch.sparse else None
        self.rows = np.zeros(len(limits.step), dtype=np.int64)
        #: (T, L): the column of each overload, or -1.
        self.overload = np.full(self._network.lines.limit.shape, -1)
        unsupplied = self._network.flows(-c.system.buses.load)
        if limits.step.size:
            self._add_limits(unsupplied)
        if self._network.lines.soft.any():
            self._add_overloads(unsupplied)

    def _add_limits(self, unsupplied: Floats) -> None:
        """By shift factors, a flow is what the loads alone would cause, plus what each injection adds."""
        program, limits, network = self._c.program, self.limits, self._network
        rating = network.ratings(limits)
        known = 0.0 if self.angles else network.carried(limits, unsupplied)
        low = np.where(limits.side > 0, -np.inf, -rating - known)
        high = np.where(limits.side < 0, np.inf, rating - known)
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

    def _add_overloads(self, unsupplied: Floats) -> None:
        """One column serves all the limits of a line in a step, so its overload is paid for once."""
        c, lines = self._c, self._network.lines
        soft = self.limits.side != 0
        limits, needed = self.limits.chosen(soft), np.zeros(lines.limit.shape, dtype=bool)
        needed[limits.step, limits.line] = True
        # Where an overload is a gain, as in a ratio to the cost, a model without it would give no bound.
        needed[:, np.any([costs.overloads < 0 for costs in c.functions], axis=0)] = True
        if not needed.any():
            return
        step, line = np.nonzero(needed)
        most = self._most_carried(limits, unsupplied)[step]
        self.overload[step, line] = c.powers("overload", 0, most, line=line, step=step)
        c.program.add(self.rows[soft], -limits.side, self.overload[limits.step, limits.line])

    def _most_carried(self, limits: LineLimits, unsupplied: Floats) -> Floats:
        """(T,): more than any line could carry. Only a negative reactance makes a shift factor exceed 1."""
        network, gain = self._network, 1.0
        if limits.step.size and (network.lines.reactance < 0).any():
            gain = self._balance.largest_shift_factor(limits)
        known = np.abs(unsupplied).max(axis=1)
        np.maximum.at(known, limits.step, np.abs(network.carried(limits, unsupplied)))
        return 2 * (known + max(gain, 1) * self._balance.most_moved()) + self._c.base

    def priced(self, costs: CostFunction) -> list[Term]:
        step, line = np.nonzero(self.overload >= 0)
        if not step.size:
            return []
        return [(costs.hours[step] * costs.overloads[line], self.overload[step, line])]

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
