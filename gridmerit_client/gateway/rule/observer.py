"""What the meters say over several cycles: the demand, and which assets do not follow their setpoints."""

from collections.abc import Mapping

#: Shares of an asset's range: a change that counts as a move, and an error that counts as not following.
_MOVED, _ASTRAY = 0.001, 0.02


class Observer:
    """The demand is the grid's flow plus what the assets really give, so no error ever adds up.

    That sum is wrong if its terms are of different moments: a battery's answer to a load would be counted
    on top of that load, again and again. So it is taken anew only from meters that have caught up.
    """

    def __init__(self, settle_seconds: float, smoothing_seconds: float) -> None:
        self._settle_seconds, self._smoothing_seconds = settle_seconds, smoothing_seconds
        self._demand: dict[str | None, float] = {}
        self._taken_at, self._waited = 0.0, False
        #: Of the assets under control, in the last cycle: what each gave, and what it was then to give.
        self._measured: Mapping[str, float] = {}
        self._expected: Mapping[str, float] = {}
        self._asked: Mapping[str, float] = {}
        #: For each asset that is off its setpoint: whether it is below it, and since when.
        self._astray: dict[str, tuple[bool, float]] = {}

    def demand(
        self,
        now: float,
        seen: Mapping[str | None, float],
        grid_at: float,
        read_at: Mapping[str, float],
        powers: Mapping[str, float],
        spans: Mapping[str, float],
    ) -> Mapping[str | None, float]:
        """By side. `seen` is by the newest readings, and the last three are of the assets under control."""

        def differs(name: str, other: Mapping[str, float], share: float) -> bool:
            return abs(powers[name] - other.get(name, powers[name])) > share * spans[name]

        is_old = grid_at <= self._taken_at or any(
            read_at[name] <= self._taken_at and differs(name, self._expected, _ASTRAY) for name in powers
        )
        # The grid's meter may be a cycle behind an asset that has just moved.
        waits = not self._waited and any(differs(name, self._measured, _MOVED) for name in powers)
        self._measured, self._waited = powers, waits
        if self._demand.keys() != seen.keys():
            self._demand, self._taken_at = dict(seen), now
        elif not (is_old or waits):
            elapsed, self._taken_at = now - self._taken_at, now
            share = elapsed / (elapsed + self._smoothing_seconds) if self._smoothing_seconds else 1.0
            self._demand = {key: old + share * (seen[key] - old) for key, old in self._demand.items()}
        return self._demand

    def stuck(self, now: float, powers: Mapping[str, float], spans: Mapping[str, float]) -> dict[str, bool]:
        """Those that have had time to follow and have not, each with whether it gives too little."""
        for name, asked in self._asked.items():
            short = powers[name] < asked
            if abs(powers[name] - asked) <= _ASTRAY * spans[name]:
                self._astray.pop(name, None)
            elif name not in self._astray or self._astray[name][0] != short:
                self._astray[name] = short, now
        since = now - self._settle_seconds
        return {name: short for name, (short, began) in self._astray.items() if began <= since}

    def note(self, asked: Mapping[str, float], expected: Mapping[str, float]) -> None:
        """What the assets are told in this cycle, and what they will really give."""
        self._asked, self._expected = asked, expected
