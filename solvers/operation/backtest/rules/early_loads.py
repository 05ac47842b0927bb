"""A flexible load that runs as early as it can."""

from math import ceil, inf

from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.readings import readings
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.profile import energy_of, hours_of
from solvers.schema.windows import Window

_ROUNDING = 1e-9  # relative


class EarlyLoad:
    """`load` has its state at the period's start. `stated` has its p_max as it was known beforehand."""

    def __init__(
        self, stated: Period, measured: Period, index: int, load: FlexibleLoad, windows: list[Window]
    ) -> None:
        self.name, self._load, self._hours = load.name, load, stated.step_hours
        self._stated, self._p_max = (
            readings(p, "flexible_loads", index, "p_max") for p in (stated, measured)
        )
        self._windows = windows[::-1]
        self._owed, self._starts, self._end = 0.0, 0, 0
        self._on, self._spell = load.was_running(), abs(load.initial_hours or inf)
        #: Hours into its programme, once that has begun in this window.
        self._into: float | None = None

    def wanted(self, step: int) -> float:
        if self._windows and self._windows[-1].first <= step:
            self._open(self._windows.pop())
        if step >= self._end or self._owed <= _ROUNDING * self._load.asked():
            return 0.0
        return self._of_profile(step) if self._load.profile else self._of_energy(step)

    def drew(self, power: float) -> None:
        self._owed -= power * self._hours
        if (on := power > self._load.p_min / 2) != self._on:
            self._on, self._spell, self._starts = on, 0.0, self._starts + on
        self._spell += self._hours
        if self._into is not None:
            self._into += self._hours

    def _open(self, window: Window) -> None:
        load = self._load
        self._owed, self._end = window.due, window.end
        continues = window.continues_run_of(load)
        self._starts = max(load.starts_so_far, continues) if window.first == 0 else 0
        self._into = load.hours_into_profile() if continues else None

    def _of_energy(self, step: int) -> float:
        load, hours = self._load, self._hours
        most_starts = 1 if load.uninterruptible else load.max_starts or inf
        if not self._on and (self._starts >= most_starts or self._spell < load.min_down_hours - _ROUNDING):
            return 0.0
        # It leaves p_min for each further step that its shortest run, or the rest of its energy, takes.
        left = max(load.min_up_hours - (self._spell if self._on else 0.0), 0.0)
        held = ceil(left / hours - _ROUNDING)
        most, owed = self._p_max[step], self._owed / hours
        further = max(held - 1, owed > most * (1 + _ROUNDING))
        return min(max(owed - further * load.p_min, load.p_min), most)

    def _of_profile(self, step: int) -> float:
        assert self._load.profile is not None
        if self._into is None:
            steps = ceil(hours_of(self._load.profile) / self._hours - _ROUNDING)
            later = range(min(steps, len(self._stated) - step))
            limits = [self._stated[step + k] if k else self._p_max[step] for k in later]
            if not limits[0] or any(self._mean(k * self._hours) > limits[k] * (1 + _ROUNDING) for k in later):
                return 0.0
            self._into = 0.0
        return self._mean(self._into)

    def _mean(self, into: float) -> float:
        profile = self._load.profile or []
        return (energy_of(profile, into + self._hours) - energy_of(profile, into)) / self._hours
