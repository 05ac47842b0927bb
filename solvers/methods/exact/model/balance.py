"""Each island's balance, and the limits of the lines that are monitored."""

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints, sums_by
from solvers.core.specs import Rule
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY

_ENTRIES_AT_ONCE = 4_000_000
_PASSES = 3


class Balance:
    """N kinds of column give to a bus, each at its own rate. `rows` is (T, islands)."""

    def __init__(self, c: Columns, monitored: Bools) -> None:
        self._c, system = c, c.system
        self._bus, self._rate, self._columns = _injections(c)
        self._island = system.network.island[self._bus]
        self._load = system.network.by_island(system.buses.load)
        self.rows = c.program.rows("balance", self._load, self._load, step=EVERY, island=EVERY)
        c.program.add(self.rows[:, self._island], self._rate, self._columns)
        self.line_step, self.line = np.nonzero(monitored)
        self.line_rows = self._add_line_limits() if self.line.size else self.line

    def injections(self, x: Floats) -> Floats:
        """(T, B): each bus's supply less its load. B-losses, at the reference, move no line."""
        load = self._c.system.buses.load
        return sums_by(self._bus, self._rate * x[self._columns], load.shape[1]) - load

    def rows_that_fit(self, entries: int) -> int:
        """How many lines' rows have this many entries. Their shift factors, one for each bus, count too."""
        return max(entries // (len(self._bus) + len(self._c.system.network.island) // 20), 1)

    def _add_line_limits(self) -> Ints:
        """A line's flow is what the loads alone would cause, plus each injection times its shift factor."""
        network, step, line = self._c.system.network, self.line_step, self.line
        unsupplied, limit = (
            network.flows(-self._c.system.buses.load)[step, line],
            network.lines.limit[step, line],
        )
        rows = self._c.program.rows(
            "line_limit", -limit - unsupplied, limit - unsupplied, line=line, step=step
        )
        lines, place = np.unique(line, return_inverse=True)
        factors = network.shift_factors(lines)[:, self._bus]
        used = self._c.program.highs()[self._columns] != 0
        for block in np.array_split(np.arange(len(rows)), 1 + len(rows) * len(self._bus) // _ENTRIES_AT_ONCE):
            values = factors[place[block]] * (self._rate * used)[step[block]]
            row, kind = np.nonzero(values)
            self._c.program.add(rows[block][row], values[row, kind], self._columns[step[block][row], kind])
        return rows

    def highs_without(self, t: Ints, closed: Ints) -> Floats:
        """Each column's upper bound if the `closed` ones are 0 in these steps, tightened by the balances.

        No column gives more than its island could take, nor takes more than it could give. Each pass carries
        that across one more converter.
        """
        c = self._c
        lows, highs = c.program.lows(), c.program.highs()
        highs[closed] = 0
        if c.system.losses.b.size:
            return highs
        columns, rate, load = self._columns[t], self._rate[t], self._load[t]
        # A flow that is used one way is not used the other, so its two columns cannot feed each other.
        flows = len(c.system.flows.bus)
        flow = np.arange(c.program.width) + flows  # any other column counts as a flow of its own
        flow[c.forward] = flow[c.backward] = np.arange(flows)
        of_a_flow = (flow[columns] < flows) & (rate != 0)
        _, owner = np.unique(flow[self._columns[0]] * load.shape[1] + self._island, return_inverse=True)

        def of_the_others(given: Floats) -> Floats:
            own = sums_by(owner, given, owner.max() + 1)[:, owner]
            return (sums_by(self._island, given, load.shape[1]) - load)[:, self._island] - own

        for _ in range(_PASSES):
            ends = rate * lows[columns], rate * highs[columns]
            room = np.where(rate > 0, -of_the_others(np.minimum(*ends)), of_the_others(np.maximum(*ends)))
            room += 1e-14 * np.abs(ends).sum(axis=(0, 2))[:, None]  # the rounding that a vast limit leaves
            room[room < 1e-3 * c.system.tolerance] = 0
            np.minimum.at(highs, columns[of_a_flow], room[of_a_flow] / np.abs(rate[of_a_flow]))
            highs = np.maximum(highs, lows)
        return highs

    def limit_by_the_others(self, t: Ints, one: Ints, other: Ints, gives: Ints) -> tuple[Floats, Floats]:
        """While flow `one` is forward, and `other` is not backward, the first gives no more than the load and
        the remaining sinks take. Adds that as a row, which the binary `gives` makes tight.

        Returns the most that `one` can then give, and the most that `other` can take instead.
        """
        c, flows = self._c, self._c.system.flows
        if len(t) * len(self._bus) > _ENTRIES_AT_ONCE:  # it only tightens, and is not worth so dense a block
            return np.full(len(t), np.inf), np.full(len(t), np.inf)
        lows, highs = c.program.lows(), c.program.highs()
        columns, island = self._columns[t], c.system.network.island[flows.bus]

        def rates_apart_from(flow: Ints, *closed: Ints) -> Floats:
            left_out = np.any([columns == column[:, None] for column in closed], axis=0)
            return self._rate[t] * (self._island == island[flow][:, None]) * ~left_out

        giving, taking = c.forward[t, one], c.backward[t, other]
        rate = rates_apart_from(one, giving, c.backward[t, one], taking)
        unmet = self._load[t, island[one]] - (rate.clip(0) * lows[columns]).sum(axis=1)
        most_given = unmet - (rate.clip(max=0) * highs[columns]).sum(axis=1)
        plain = flows.source[one] < 0
        terms = (1, giving[plain]), (-unmet[plain], gives[plain])
        rows = c.program.rows("gives_to_others", -np.inf, 0, *terms, flow=one[plain], step=t[plain])
        row, kind = np.nonzero(rate[plain] < 0)
        c.program.add(rows[row], rate[plain][row, kind], columns[plain][row, kind])

        rate = rates_apart_from(other, taking, c.forward[t, other], giving)
        most_taken = np.maximum(rate * lows[columns], rate * highs[columns]).sum(axis=1)
        most_taken -= self._load[t, island[other]]
        return (
            np.where(plain, most_given.clip(0), np.inf),
            np.where(flows.source[other] < 0, most_taken.clip(0), np.inf),
        )


def _injections(c: Columns) -> tuple[Ints, Floats, Ints]:
    """For each of N ways in which a bus is given power: the bus (N,), its rate and its columns (T, N)."""
    system = c.system
    units, flows, made = system.units, system.flows, system.byproducts
    gives, takes = np.flatnonzero(flows.high.any(axis=0)), np.flatnonzero((flows.low < 0).any(axis=0))
    connected = units.bus >= 0
    ways = [
        (units.bus[connected], 1.0, c.power[:, connected]),
        (flows.bus[gives], flows.efficiency[:, gives], c.forward[:, gives]),
        (flows.bus[takes], -1.0, c.backward[:, takes]),
    ]
    if (linked := flows.source >= 0).any():
        ways.append((flows.source[linked], -1.0, c.forward[:, linked]))
        ways.append((flows.source[linked], flows.efficiency[:, linked], c.backward[:, linked]))
    if made.unit.size:
        ways.append((made.bus, made.while_on, c.on[:, made.unit]))
        ways.append((made.bus, made.per_output, c.power[:, made.unit]))
    if system.losses.b0.any():
        ways.append((np.zeros_like(units.bus), -system.losses.b0, c.power))
    for rule, sign in ((Rule.SHORTFALL, 1.0), (Rule.SURPLUS, -1.0)) if c.slack else ():
        buses, slack = c.slack_of(rule)
        ways.append((buses, sign, slack))
    rates = np.hstack([rate + np.zeros(columns.shape) for _, rate, columns in ways])
    return np.concatenate([way[0] for way in ways]), rates, np.hstack([way[2] for way in ways])
