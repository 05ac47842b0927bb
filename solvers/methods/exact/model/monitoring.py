"""Which of the lines' limits to watch next, once a point has broken some."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.network import INTACT, LineLimits, Network
from solvers.core.outages import Check
from solvers.core.watch import Watch

#: Relieving one line loads others, so a line above this share of its limit gets its row as well.
_NEARLY_FULL = 0.95
#: An outage's limit that is wanted in one step is watched in each other in which it is above this share.
_FULL_ELSEWHERE = 0.9
#: Of the limits after outages, in each step. The worst few relieve most of the others.
_OUTAGES_A_ROUND = 30
_MOST_GUESSED = 2_000_000  # entries of the rows that the other steps could get


class Loading(NamedTuple):
    """(T, L) each: a point's flows, each line's largest after an outage where that is near its limit, and
    that outage."""

    flows: Floats
    after: Floats
    outage: Ints

    @classmethod
    def of(cls, network: Network, injections: Floats, check: Check) -> "Loading":
        flows = network.flows(injections)
        return cls(flows, *network.after_outages(flows, _NEARLY_FULL * network.lines.emergency_limit, check))


class Monitor:
    """For a point that pays for the overloads `allowed`, (T, L). `width` is the number of a row's shift
    factors, or None in the sparse form."""

    def __init__(
        self,
        network: Network,
        watch: Watch,
        loading: Loading,
        allowed: Floats,
        tolerance: float,
        width: int | None,
    ) -> None:
        self._network, self._watch, self._loading = network, watch, loading
        self._allowed, self._tolerance, self._width = allowed, tolerance, width

    def extend(self, with_rows: LineLimits, *, every_step: bool) -> bool:
        """True if the point breaks a limit that is not among those `with_rows`. The watch then has it."""
        limits, carried = self._nearly_full()
        room = self._room(limits)
        broken = carried > room + 1e-2 * self._tolerance
        if not broken.any() or self._watch.among(limits.chosen(broken), with_rows).all():
            return False
        fullest = np.argsort(-(carried + self._tolerance) / (room + self._tolerance), kind="stable")
        fullest = fullest[~self._watch.among(limits, self._watch.limits)[fullest]]
        wanted = self._worst_few(limits.chosen(fullest))
        # Every step's own limits have been seen, but only its worst outages.
        guesses = wanted if every_step else wanted.chosen(wanted.outage != INTACT)
        if guesses.step.size and len(self._allowed) > 1:
            wanted = wanted.joined(self._in_other_steps(guesses, every_step))
        self._watch.add(wanted)
        return True

    def _room(self, limits: LineLimits) -> Floats:
        return self._network.ratings(limits) + self._allowed[limits.step, limits.line]

    def _nearly_full(self) -> tuple[LineLimits, Floats]:
        """Each line's own limit and that after its worst outage, where it nears them, and what it carries."""
        network, (flows, after, outage) = self._network, self._loading
        lines = network.lines
        t, line = np.nonzero(np.abs(flows) > _NEARLY_FULL * lines.limit + self._allowed)
        limits, carried = network.limits(t, line, np.full(len(t), INTACT), flows[t, line]), flows[t, line]
        if len(network.outages):
            t, line = np.nonzero(np.abs(after) > _NEARLY_FULL * lines.emergency_limit + self._allowed)
            limits = limits.joined(network.limits(t, line, outage[t, line], after[t, line]))
            carried = np.append(carried, after[t, line])
        return limits, np.abs(carried)

    def _worst_few(self, limits: LineLimits) -> LineLimits:
        """The limits come fullest first. A round may add as many as a step has, so that they are few."""
        after = np.flatnonzero(limits.outage != INTACT)
        if self._width is None or not after.size:
            return limits
        after = after[np.argsort(limits.step[after], kind="stable")]
        step = limits.step[after]
        rank = np.arange(len(step)) - np.searchsorted(step, step)
        watched = np.bincount(self._watch.limits.step, minlength=step.max() + 1)
        left_out = after[rank >= np.maximum(_OUTAGES_A_ROUND, watched[step])]
        return limits.chosen(np.delete(np.arange(len(limits.step)), left_out))

    def _in_other_steps(self, limits: LineLimits, every_step: bool) -> LineLimits:
        """What binds in one step is a good guess for the others."""
        network, steps = self._network, len(self._allowed)
        kinds = np.unique(np.array(limits[1:]), axis=1)
        if kinds.shape[1] * steps * (self._width or 1) > _MOST_GUESSED:
            return limits
        others = LineLimits(np.repeat(np.arange(steps), kinds.shape[1]), *np.tile(kinds, steps))
        others = network.existing(others)
        if every_step:
            return others
        carried = network.carried(others, self._loading.flows)
        carried = np.where(others.side == 0, np.abs(carried), others.side * carried)
        level = _FULL_ELSEWHERE * network.ratings(others) + self._allowed[others.step, others.line]
        return others.chosen(carried > level)
