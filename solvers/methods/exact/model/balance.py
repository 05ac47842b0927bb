"""What each column gives to the buses, and each island's balance."""

from collections.abc import Iterator

import numpy as np

from solvers.core.arrays import Bools, Floats, Ints, sums_by
from solvers.core.network import LineLimits
from solvers.core.specs import Rule
from solvers.methods.exact.model.columns import Columns
from solvers.methods.exact.model.labels import EVERY

_ENTRIES_AT_ONCE = 4_000_000
_PASSES = 3


class Balance:
    """N kinds of column give to a bus, each at its own rate. `rows` is (T, islands)."""

    def __init__(self, c: Columns) -> None:
        self._c, system = c, c.system
        self._bus, self._rate, self._columns = _injections(c)
        self._island = system.network.island[self._bus]
        self._load = system.network.by_island(system.buses.load)
        self.rows = c.program.rows("balance", self._load, self._load, step=EVERY, island=EVERY)
        c.program.add(self.rows[:, self._island], self._rate, self._columns)
        #: (T, B): the row of the part of an island that a bus is in, while that is cut off; else -1.
        self.cut_off_rows = None if system.network.lines.available.all() else self._add_cut_off_parts()

    def injections(self, x: Floats) -> Floats:
        """(T, B): each bus's supply less its load. B-losses, at the reference, move no line."""
        load = self._c.system.buses.load
        return sums_by(self._bus, self._rate * x[self._columns], load.shape[1]) - load

    def add_injections(self, rows: Ints) -> None:
        """Add what each bus is given to its row, (T, B), if that is not -1."""
        rows = rows[:, self._bus]
        self._c.program.add(rows[rows >= 0], self._rate[rows >= 0], self._columns[rows >= 0])

    def _add_cut_off_parts(self) -> Ints:
        """Each part that has lost its lines to its island's first bus balances by itself as well."""
        network, load = self._c.system.network, self._c.system.buses.load
        rows, references = np.full(load.shape, -1), np.unique(network.island, return_index=True)[1]
        for steps, topology in network.periods:
            cut_off = np.flatnonzero(~np.isin(topology.island, topology.island[references]))
            if cut_off.size:
                cells = np.ix_(steps, cut_off)
                _, first, part = np.unique(topology.island[cut_off], return_index=True, return_inverse=True)
                own = sums_by(part, load[cells], len(first))
                rows[cells] = self._c.program.rows("cut_off", own, own, step=steps, bus=cut_off[first])[
                    :, part
                ]
        self.add_injections(rows)
        return rows

    def width(self) -> int:
        """The entries of a row of shift factors. Those that it is made of, one for each bus, count too."""
        return len(self._bus) + len(self._c.system.network.island) // 20

    def most_moved(self) -> Floats:
        """(T,): the most that all columns together could give and take."""
        return (np.abs(self._rate) * self._c.program.highs()[self._columns]).sum(axis=1)

    def shift_factor_entries(self, limits: LineLimits, used: Bools) -> Iterator[tuple[Ints, Floats, Ints]]:
        """What the `used` columns add to the flow that each limit bounds: limits, values and columns."""
        factors, place = self._c.system.network.shift_factors(limits, self._bus)
        step, rate = limits.step, self._rate * used[self._columns]
        for block in np.array_split(np.arange(len(step)), 1 + len(step) * len(self._bus) // _ENTRIES_AT_ONCE):
            values = factors[place[block]] * rate[step[block]]
            row, kind = np.nonzero(values)
            yield block[row], values[row, kind], self._columns[step[block][row], kind]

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
