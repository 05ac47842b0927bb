"""A simulated generator: whether it can start or stop, and the outputs that it can reach in a step."""

from math import inf

from solvers.operation.backtest.period import Period
from solvers.operation.backtest.plant.devices import ROUNDING, Device
from solvers.operation.backtest.plant.readings import readings
from solvers.operation.backtest.plant.sides import Side
from solvers.schema.curves import interpolate
from solvers.schema.state import GeneratorState


class Engine(Device):
    def __init__(self, period: Period, index: int, sides: dict[str | None, Side]) -> None:
        self.spec = spec = period.site.generators[index]
        super().__init__(spec.name, sides[spec.bus])
        rule, self._hours = spec.commitment, period.step_hours
        self._slack = 1e-9 * max(1, period.step_hours)
        self._available = readings(period, "generators", index, "available")
        self._must_run = readings(period, "generators", index, "must_run")
        self._floor = readings(period, "generators", index, "min_output")
        self._ceiling = readings(period, "generators", index, "max_output", absent=inf)
        self._rise = inf if spec.ramp_up is None else spec.ramp_up * self._hours
        self._fall = inf if spec.ramp_down is None else spec.ramp_down * self._hours
        self._first_most = self._at_a_switch(self._rise, rule.start_limit if rule else None)
        self._last_most = self._at_a_switch(self._fall, rule.stop_limit if rule else None)
        self._allowed = spec.allowed_ranges()
        self._curves, self._emission_prices = (
            spec.model_copy(update={"consumption": None}),
            period.site.emission_prices,
        )
        self._fuel_prices = spec.consumption and readings(period, "generators", index, "consumption", "price")
        #: The terms of its cost that are series, by their power of the output. `spec` is without them.
        places = enumerate(("generators", index, "cost", term) for term in ("constant", "linear"))
        self.offers = {degree: readings(period, *place) for degree, place in places if place in period.series}
        self._step = 0
        #: Hours on (positive) or off (negative) under commitment, and the last output if it is known.
        self._spell, self._before = rule.initial_hours if rule else 0.0, spec.output_before()
        self.on = self.can_stop = False
        #: The ranges of output that are open to it in this step. There are none if it cannot run.
        self.ranges: list[tuple[float, float]] = []

    def take(self, state: GeneratorState) -> None:
        if state.initial_hours is not None and self.spec.commitment:
            self._spell = state.initial_hours
        if state.initial_output is not None:
            self._before = state.initial_output

    def state(self) -> GeneratorState:
        hours = (round(self._spell, 12) or self._spell) if self.spec.commitment else None
        return GeneratorState(initial_output=self._before, initial_hours=hours)

    @property
    def ran(self) -> bool:
        return self._spell > 0 if self.spec.commitment else self._before != 0

    def find_range(self, step: int) -> None:
        rule, before, ran, self._step = self.spec.commitment, self._before, self.ran, step
        if not self._available[step]:
            self.ranges, self.can_stop = [], True
            return
        low, high = self._floor[step], self._ceiling[step]
        self.can_stop = rule is not None and not self._must_run[step]
        if not ran:
            high = min(high, self._first_most)
        elif before is not None:
            low, high = max(low, before - self._fall), min(high, before + self._rise)
            self.can_stop &= before * (1 - ROUNDING) <= self._last_most
        if rule and ran:
            self.can_stop &= self._spell + self._slack >= rule.min_up_hours
        elif rule and self._slack - self._spell < rule.min_down_hours:
            high = -inf
        self.ranges = [(max(low, a), min(high, b)) for a, b in self._allowed if max(low, a) <= min(high, b)]

    def begin(self, wanted: bool, setpoint: float) -> None:
        """It stays in the range that is nearest to its setpoint."""
        self.on = bool(self.ranges) and (wanted or not self.can_stop)
        if not self.on:
            self.least = self.most = 0.0
        elif len(self.ranges) == 1:
            self.least, self.most = self.ranges[0]
        else:
            self.least, self.most = min(self.ranges, key=lambda r: max(r[0] - setpoint, setpoint - r[1]))
        self.enter(setpoint)

    def end(self) -> None:
        self._before = self.power
        self._spell = max(self._spell, 0) + self._hours if self.on else min(self._spell, 0) - self._hours

    def reach(self) -> float:
        """The most that it could give in this step."""
        return self.ranges[-1][1] if self.ranges else 0.0

    def within_reach(self, power: float) -> float:
        return min(max(power, self.ranges[0][0]), self.reach())

    def hourly_cost(self, power: float) -> float:
        """At this step's offer and fuel price, with what its emissions cost."""
        spec, cost = self.spec, self._curves.cost_at(power)
        for degree, offer in self.offers.items():
            cost += offer[self._step] * power**degree
        if spec.consumption and self._fuel_prices:
            cost += interpolate(spec.consumption.points, power) * self._fuel_prices[self._step]
        return cost + sum(
            price * spec.emission_at(power, name) for name, price in self._emission_prices.items()
        )

    def cost_of_giving(self, power: float) -> float:
        """In this step and, if it has to start, for its shortest run."""
        rule, hourly = self.spec.commitment, self.hourly_cost(self.within_reach(power))
        if rule is None or self.ran:
            return hourly * self._hours
        tiers = rule.start_costs or [[0, rule.start_cost]]
        start = next((cost for hours, cost in reversed(tiers) if hours <= -self._spell), tiers[0][1])
        if rule.cold_start_cost is not None and -self._spell > (rule.cold_after_hours or 0):
            start = rule.cold_start_cost
        return start + rule.stop_cost + hourly * max(self._hours, rule.min_up_hours)

    def _at_a_switch(self, ramp: float, limit: float | None) -> float:
        """The most that it gives in a run's first or last step."""
        p_min = self.spec.p_min
        return max(p_min, ramp) if limit is None else min(limit, p_min + ramp)


def cheapest_to_cover(engines: list[Engine], power: float) -> list[Engine]:
    """The cheapest one that can give so much. Until one can, the largest are taken."""
    chosen: list[Engine] = []
    left = [engine for engine in engines if engine.reach() > 0]
    while left and power > 0:
        if enough := [engine for engine in left if engine.reach() >= power * (1 - ROUNDING)]:
            return [*chosen, min(enough, key=lambda engine: engine.cost_of_giving(power))]
        chosen.append(max(left, key=Engine.reach))
        left.remove(chosen[-1])
        power -= chosen[-1].reach()
    return chosen
