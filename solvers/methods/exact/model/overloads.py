"""What soft lines carry beyond their limits. One column serves all the limits of a line in a step."""

from dataclasses import replace

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints
from solvers.core.costs import CostFunction
from solvers.core.fixings import rewarded_overloads
from solvers.core.network import LineLimits, Network
from solvers.core.plan import Plan
from solvers.methods.exact.model.balance import Balance
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import About
from solvers.methods.exact.model.program import Term

_MOST_HELD = 20_000  # limits. With more, a model that rewards overloads is only a loose relaxation


def limits_to_hold(c: Columns) -> LineLimits | None:
    """Those of the lines whose overload is a gain, as in a ratio to the cost. Each needs an equation."""
    network, rewarded = c.system.network, rewarded_overloads(c.functions)
    if not rewarded.any() or network.lines.limit.size * (1 + len(network.outages)) > _MOST_HELD:
        return None
    limits = network.every_limit(after_outages=True)
    return limits.chosen(rewarded[limits.line])


class Overloads:
    """`columns` is (T, L), with -1 where none of the `limits` could need one. `rows` are the limits'."""

    def __init__(self, c: Columns, balance: Balance, limits: LineLimits, rows: Ints) -> None:
        self._c, soft = c, limits.side != 0
        limits, needed = limits.chosen(soft), np.zeros(c.system.network.lines.limit.shape, dtype=bool)
        needed[limits.step, limits.line] = True
        needed[:, rewarded_overloads(c.functions)] = True  # or the model would give no bound
        self._most = _most_carried(c, balance, limits)
        step, line = np.nonzero(needed)
        self.columns = np.full(needed.shape, -1)
        self.columns[needed] = c.powers("overload", 0, self._most[step], line=line, step=step)
        c.program.add(rows[soft], -limits.side, self.columns[limits.step, limits.line])

    def hold_down(self, limits: LineLimits, rows: Ints) -> None:
        """A reward would raise a column without end, so that is tied to the excess over one chosen limit."""
        c, network, most = self._c, self._c.system.network, self._most[limits.step]
        about, widest = About(line=limits.line, step=limits.step), 2 * most + network.ratings(limits)
        room = c.powers("line_room", 0, widest, **about)
        c.program.add(rows, limits.side, room)

        def read(plan: Plan) -> Bools:
            together = replace(plan, power=plan.power * plan.running)  # of units that are merged
            return _deciding(network, limits, c.system.line_flows(together))

        if c.fixings.line_flows is None:
            chosen = c.program.columns("overload_at", 0, np.ones(len(rows)), integer=True, **about)
            c.choices.append((chosen, read))
        else:
            fixed = _deciding(network, limits, c.fixings.line_flows)
            chosen = c.program.columns("overload_at", fixed, fixed, **about)
        c.program.rows("overload_max", -np.inf, widest, (1, room), (widest, chosen), **about)
        step, line = np.nonzero((self.columns >= 0) & rewarded_overloads(c.functions))
        own = self.columns[step, line]
        needs_one = c.program.rows("overload_needs_limit", -np.inf, 0, (1, own), line=line, step=step)
        c.program.add(needs_one[np.searchsorted(own, self.columns[limits.step, limits.line])], -most, chosen)

    def priced(self, costs: CostFunction) -> list[Term]:
        step, line = np.nonzero(self.columns >= 0)
        return [(costs.hours[step] * costs.overloads[line], self.columns[step, line])]


def _most_carried(c: Columns, balance: Balance, limits: LineLimits) -> Floats:
    """(T,): more than any limit's flow could be.

    No line carries more than is sent, but for what those with a negative reactance drive round their loops.
    """
    network, gain = c.system.network, 1.0
    if (negative := np.flatnonzero(network.lines.reactance < 0)).size:
        gain += max(
            np.abs(topology.shift_factors(negative)).sum(axis=0).max() for _, topology in network.periods
        )
        limit, _, share = network.terms(limits)
        gain *= np.bincount(limit, np.abs(share)).max(initial=1)
    unsupplied = network.flows(-c.system.buses.load)
    known = np.abs(unsupplied).max(axis=1)
    np.maximum.at(known, limits.step, np.abs(network.carried(limits, unsupplied)))
    return 2 * (known + gain * balance.most_moved()) + c.base


def _deciding(network: Network, limits: LineLimits, flows: Floats) -> Bools:
    """For each line and step that these flows overload, the one limit that they pass by most."""
    excess = limits.side * network.carried(limits, flows) - network.ratings(limits)
    order = np.argsort(-excess, kind="stable")
    worst = order[np.unique((limits.step * flows.shape[1] + limits.line)[order], return_index=True)[1]]
    return np.isin(np.arange(len(excess)), worst) & (excess > 0)
