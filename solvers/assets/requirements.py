"""What is asked of the site as a whole: reserve, and caps on emission."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Remedy, by_step, figure, rounded_up
from solvers.assets.moment import Handover, Moment
from solvers.core.specs import Rank, Rule
from solvers.schema.horizon import seconds_between
from solvers.schema.problem import Problem
from solvers.schema.reserves import cut_off
from solvers.schema.result import Miss
from solvers.schema.series import at
from solvers.schema.state import State
from solvers.schema.tolerances import cap_tolerance

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    caps = [EmissionCap(problem, pollutant, builder) for pollutant in problem.emission_caps]
    if problem.reserve is not None or problem.reserves:
        ramp_limited = problem.reserve_rule == "ramp_limited"
        builder.set_reserve(problem.reserve or 0.0, cut_off(problem), ramp_limited=ramp_limited)
    return [*caps] if problem.reserve is None else [ReserveRequirement(problem, builder), *caps]


class ReserveRequirement(Asset):
    def __init__(self, problem: Problem, builder: "Builder") -> None:
        super().__init__(problem)
        builder.add_limit(Rule.RESERVE, 0, Rank.RESERVE, "reserve", None)

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        if (miss.kind, miss.name) != ("reserve", None):
            return None
        asked = at(self.problem.reserve, miss.step or 0)
        return f"reserve is short by {self.power(miss.amount)}", [f"reserve: {self.power(asked)}"]

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        if short := by_step(misses, "reserve", None):
            lowered = self.shifted(self.problem.reserve, {step: -amount for step, amount in short.items()})
            words = f"Lower reserve by up to {self.power(max(short.values()))}"
            yield Remedy("reserve", "lower", words, [(("reserve",), [max(value, 0) for value in lowered])])


class EmissionCap(Asset):
    def __init__(self, problem: Problem, pollutant: str, builder: "Builder") -> None:
        super().__init__(problem)
        self.pollutant, self.cap = pollutant, problem.emission_caps[pollutant]
        builder.add_cap(pollutant, self.cap, cap_tolerance(problem, pollutant, self.cap), "emission_cap")

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        if (miss.kind, miss.name) != ("emission_cap", self.pollutant):
            return None
        unit = self.problem.units.emission
        fault = f"the cap on {self.pollutant} is {figure(miss.amount)} {unit} too low"
        return fault, [f"{self.pollutant}: cap {figure(self.cap)} {unit}"]

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        state, name = self.problem.initial_state, self.pollutant
        place = (
            ("initial_state", "emission_caps")
            if state and name in state.emission_caps
            else ("emission_caps",)
        )
        for miss in misses:
            if (miss.kind, miss.name) == ("emission_cap", name):
                least = rounded_up(self.cap + miss.amount)
                words = f"Raise {'.'.join(place)}.{name} to at least {figure(least)}"
                yield Remedy(f"emission_cap {name}", "raise", words, [((*place, name), least)])


def record_state(moment: Moment, state: State) -> None:
    for name, cap in moment.problem.emission_caps.items() if moment.unfinished else ():
        amounts = moment.schedule.emissions[name]
        emitted, planned = moment.split(
            [amount / hours for amount, hours in zip(amounts, moment.hours, strict=True)]
        )
        left, rounding = cap - emitted, cap_tolerance(moment.problem, name, cap)
        state.emission_caps[name] = planned if left < planned <= left + rounding else left


def hand_over(handover: Handover, state: State) -> None:
    """A changed cap stands. If the horizon's end moves on, the added time brings its share of the cap."""
    earlier, later = handover.earlier.own_caps(), handover.later.own_caps()
    added = seconds_between(handover.earlier_end, handover.later_end)
    share = added / seconds_between(handover.start, handover.later_end)
    for name, left in list(state.emission_caps.items()):
        if earlier.get(name) != later.get(name) or name not in handover.later.pollutants():
            del state.emission_caps[name]
        elif name in later and share > 0:
            state.emission_caps[name] = max(left, min(left + share * later[name], later[name]))
