"""On, start and stop columns, minimum times, and the prices of starts and stops."""

from dataclasses import dataclass

import numpy as np

from solvers.core.arrays import Bools, Ints
from solvers.core.costs import Switching
from solvers.core.fixings import Fixings
from solvers.core.notions import Units
from solvers.core.plan import Infeasible, Plan
from solvers.core.system import System
from solvers.methods.exact.model.labels import EVERY, About
from solvers.methods.exact.model.program import Program, Term

_MOST_MATCHES = 300_000  # pairs of a stop and a start that may each get a column


@dataclass(frozen=True, kw_only=True)
class MergedPlan(Plan):
    """For groups of identical units: `running` says how many of each are on, and `power` is their mean."""

    starts: Ints  # (T, U): how many start


class Commitment:
    """Columns are (T, U). Those of a unit with no choice are fixed, and vanish before a solve.

    A column may stand for `count` identical units, and then says how many of them are on, start or stop.
    """

    def __init__(self, program: Program, system: System, fixings: Fixings, count: Ints) -> None:
        self._program, self._system, self._fixings, self.count = program, system, fixings, count
        must_run, may_run, was_running = fixings.must_run, fixings.may_run, system.units.was_running
        self.free = may_run & ~must_run
        self.choosing = choosing = np.asarray(self.free.any(axis=0))
        ran = np.vstack([was_running, must_run[:-1]])
        self._started, self._stopped = must_run & ~ran & ~choosing, ran & ~must_run & ~choosing
        if count.size and (
            (must_run & ~may_run).any() or _too_soon(system.units, self._started, self._stopped)
        ):
            raise Infeasible
        cells = About(step=EVERY, unit=EVERY)
        self.on = program.columns("on", must_run * count, may_run * count, integer=self.free, **cells)
        initial = program.columns("initial_on", was_running * count, was_running * count, unit=EVERY)
        self.ran = np.vstack([initial, self.on[:-1]])
        may_have_run = np.vstack([was_running, may_run[:-1]])
        self.may_start = self._started | (choosing & may_run & ~ran)
        self.may_stop = self._stopped | (choosing & may_have_run & ~must_run)
        # One of a group may start as another stops, so its starts do not follow from how many are on.
        self.start = program.columns(
            "start", self._started * count, self.may_start * count, integer=count > 1, **cells
        )
        self.stop = program.columns("stop", self._stopped * count, self.may_stop * count, **cells)
        if choosing.any():
            self._minimum_times()

    def starts_of(self, plan: Plan) -> Ints:
        """(T, groups): a plan's values for the integer ones among the start columns."""
        assert isinstance(plan, MergedPlan)
        return plan.starts[:, self.count > 1]

    def _minimum_times(self) -> None:
        """No more have started lately than are on, nor stopped than are off (Rajan and Takriti 2005)."""
        program, units, choosing = self._program, self._system.units, self.choosing
        on, start, stop = self.on[:, choosing], self.start[:, choosing], self.stop[:, choosing]
        cells = About(step=EVERY, unit=choosing)
        program.rows("switch", 0, 0, (1, on), (-1, self.ran[:, choosing]), (-1, start), (1, stop), **cells)

        stays_on = program.rows("min_up", -np.inf, 0, (-1, on), **cells)
        step, earlier, unit = _steps_until(units.earliest_stop[:, choosing])
        outages = np.cumsum(~units.available[:, choosing], axis=0)
        unbroken = outages[step, unit] == outages[earlier, unit]
        program.add(stays_on[step, unit][unbroken], 1, start[earlier, unit][unbroken])

        count = np.broadcast_to(self.count[choosing], on.shape)
        stays_off = program.rows("min_down", -np.inf, count, (1, on), **cells)
        step, earlier, unit = _steps_until(units.earliest_start[:, choosing])
        program.add(stays_off[step, unit], 1, stop[earlier, unit])

    def priced(self, switching: Switching) -> tuple[list[Term], float]:
        """The starts and stops that are still open as terms, and the others as a constant."""
        if switching.is_free():
            return [], 0.0
        choosing, coldest = self.choosing, switching.start[:, -1]
        terms: list[Term] = [
            (coldest[choosing], self.start[:, choosing]),
            (switching.stop[choosing], self.stop[:, choosing]),
        ]
        tiered = np.flatnonzero(choosing & (switching.start != coldest[:, None]).any(axis=1))
        for u in tiered.tolist():
            warm_until = np.searchsorted(switching.begins, switching.begins + _last_tier_hours(switching, u))
            pairs = (warm_until - self._system.units.earliest_start[:, u]).clip(0).sum()
            if (np.diff(switching.start[u]) >= 0).all() and pairs * len(tiered) <= _MOST_MATCHES:
                terms.append(self._matched_starts(switching, u, warm_until))
            else:
                terms += [
                    self._warmer_starts(switching, u, tier) for tier in range(1, switching.start.shape[1])
                ]
        if choosing.all():
            return terms, 0.0
        charges = switching.charges(self._fixings.must_run).sum(axis=0) * self.count
        return terms, float(charges[~choosing].sum())

    def _matched_starts(self, switching: Switching, u: int, warm_until: Ints) -> Term:
        """A column for each stop and a start soon after it, which earns that tier's discount.

        It is the tightest form for prices that rise with the time off (Knueven, Ostrowski and Watson 2020).
        """
        program, begins, steps = self._program, switching.begins, self._system.steps
        start_step, stop_step, _ = _steps_until(warm_until[:, None])
        allowed = start_step >= self._system.units.earliest_start[stop_step, u]
        start_step, stop_step = start_step[allowed], stop_step[allowed]
        off_for = begins[start_step] - begins[stop_step]
        # The stop before step 0 comes last among the stops.
        first_starts = np.flatnonzero(begins - switching.stopped_at[u] < _last_tier_hours(switching, u))
        start_step = np.concatenate([start_step, first_starts])
        stop_step = np.concatenate([stop_step, np.full(len(first_starts), steps)])
        off_for = np.concatenate([off_for, begins[first_starts] - switching.stopped_at[u]])

        most = self.count[u] * self.may_start[start_step, u]
        matches = program.columns("restart", 0, most, unit=u, number=stop_step, step=start_step)
        starts = program.rows("restart_needs_start", -np.inf, 0, (-1, self.start[:, u]), unit=u, step=EVERY)
        stopped_before = np.append(np.zeros(steps), self.count[u])
        stops = program.rows("restart_needs_stop", -np.inf, stopped_before, unit=u, step=EVERY)
        program.add(stops[:-1], -1, self.stop[:, u])
        program.add(starts[start_step], 1, matches)
        program.add(stops[stop_step], 1, matches)
        tier = np.searchsorted(switching.off_hours[u], off_for, side="right") - 1
        return switching.start[u, tier] - switching.start[u, -1], matches

    def _warmer_starts(self, switching: Switching, u: int, tier: int) -> Term:
        """Columns that are 1 at a start before this tier, bounded on the side that the price pushes to."""
        program, start, stop, begins = self._program, self.start[:, u], self.stop[:, u], switching.begins
        difference, hours = (
            switching.start[u, tier - 1] - switching.start[u, tier],
            switching.off_hours[u, tier],
        )
        if difference == 0:
            return 0.0, start
        still_warm = begins - switching.stopped_at[u] < hours
        about = About(unit=u, number=tier, step=EVERY)
        warm = program.columns("warm_start", 0, np.full(len(begins), self.count[u]), **about)
        step, earlier, _ = _steps_until(np.searchsorted(begins, begins + hours)[:, None])
        step, earlier = step[step > earlier], earlier[step > earlier]
        if difference < 0:
            program.rows("warm_needs_start", -np.inf, 0, (1, warm), (-1, start), **about)
            most = still_warm * self.count[u]
            rows = program.rows("warm_needs_stop", -np.inf, most, (1, warm), **about)
            program.add(rows[step], -1, stop[earlier])
        else:
            terms = (1, warm[still_warm]), (-1, start[still_warm])
            program.rows("warm_at_first", 0, np.inf, *terms, unit=u, number=tier, step=still_warm)
            after_stop = (1, warm[step]), (-1, start[step]), (-1, stop[earlier])
            program.rows("warm_after_stop", -1, np.inf, *after_stop, unit=u, number=tier, step=step)
        return difference, warm


def _last_tier_hours(switching: Switching, u: int) -> float:
    hours = switching.off_hours[u]
    return float(hours[np.isfinite(hours)][-1])


def _steps_until(end: Ints) -> tuple[Ints, Ints, Ints]:
    """For a table of (step, unit): every step from each cell's own up to its `end`, with that cell."""
    lengths = (end - np.arange(len(end))[:, None]).clip(0).ravel()
    cell = np.repeat(np.arange(end.size), lengths)
    own_step, unit = np.divmod(cell, end.shape[1])
    return own_step + np.arange(len(cell)) - (np.cumsum(lengths) - lengths)[cell], own_step, unit


def _too_soon(units: Units, started: Bools, stopped: Bools) -> bool:
    """Whether fixed starts and stops break a minimum time."""
    if not (started.any() and stopped.any()):
        return False
    step = np.arange(len(started))[:, None]
    on_until = np.maximum.accumulate(np.where(started, units.earliest_stop, 0))
    off_until = np.maximum.accumulate(np.where(stopped, units.earliest_start, 0))
    return bool(((stopped & units.available & (step < on_until)) | (started & (step < off_until))).any())
