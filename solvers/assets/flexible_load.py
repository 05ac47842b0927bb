"""A flexible load is a backward flow, and a reservoir that counts the energy served."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import accumulate
from typing import TYPE_CHECKING

from solvers.assets.base import Asset, Decision, Remedy, by_step
from solvers.assets.moment import Handover, Moment
from solvers.core.specs import FlowSpec, Rank, ReservoirSpec, Rule, Series
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.horizon import SAME_INSTANT, seconds_between
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import as_list, at
from solvers.schema.state import FlexibleLoadState, State

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [FlexibleLoadAsset(problem, index, builder) for index in range(len(problem.flexible_loads))]


def _window(problem: Problem, load: FlexibleLoad) -> Series:
    """Its p_max, but nothing in the steps that end after a deadline. Step 0 is never closed."""
    if (deadline := problem.deadline_of(load)) is None:
        return load.p_max
    due = _hours_until(problem, deadline) + SAME_INSTANT / 3600
    ends = accumulate(problem.hours())
    return [at(load.p_max, step) if end <= due or step == 0 else 0.0 for step, end in enumerate(ends)]


def _hours_until(problem: Problem, instant: datetime) -> float:
    assert problem.start is not None
    return seconds_between(problem.start, instant) / 3600


class FlexibleLoadAsset(Asset):
    def __init__(self, problem: Problem, index: int, builder: "Builder") -> None:
        super().__init__(problem)
        self.index, self.load = index, problem.flexible_loads[index]
        load, least = self.load, self.load.p_min or 0.0
        self._window = _window(problem, load)
        flow = FlowSpec(
            name=load.name,
            bus=builder.bus(load.bus),
            most_backward=self._window,
            backward_minimum=least,
            unbroken=bool(load.uninterruptible),
            in_progress=load.in_progress(),
            followed=self.followed(load.name, sign=-1),
        )
        self.flow = builder.add_flow(flow)
        served = ReservoirSpec(
            flow=self.flow,
            initial=0.0,
            floor=0.0,
            ceiling=load.energy + least * problem.step_hours,
            final_low=load.energy,
            is_load=True,
        )
        builder.add_limit(
            Rule.FINAL_LOW, builder.add_reservoir(served), Rank.TARGET, "flexible_load", load.name
        )

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        yield "flexible_loads", self.load.name, 0.0 - plan.flows[:, self.flow]

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        load = self.load
        if (miss.kind, miss.name) != ("flexible_load", load.name):
            return None
        limits = [f"{load.name}: energy {self.energy(load.energy)}"]
        if deadline := self.problem.deadline_of(load):
            limits.append(f"{load.name}: due by {deadline.isoformat()}")
        window = sum(at(self._window, t) * hours for t, hours in enumerate(self.problem.hours()))
        if window < load.energy:
            limits.append(f"{load.name}: its p_max admits {self.energy(window)}")
        return f"{load.name} is {self.energy(miss.amount)} short of its energy", limits

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        load = self.load
        for missing in by_step(misses, "flexible_load", load.name).values():
            energy, place = (
                max(load.energy - missing, 0),
                self.place_of("flexible_loads", self.index, load.name, "energy"),
            )
            words = (
                f"Lower the energy of {load.name} to {self.energy(energy)}, unless you can widen its supply"
            )
            yield Remedy(f"flexible_load {load.name}", "target", words, [(place, energy)])


def record_state(moment: Moment, state: State) -> None:
    """What is owed counts from what was asked, so energy that the plan misses stays owed."""
    for load in moment.problem.flexible_loads if moment.unfinished else ():
        if not load.energy and not load.own("energy"):
            continue  # nothing was asked, so a later request's energy is new and must stand
        power = moment.schedule.flexible_loads[load.name]
        served, planned = moment.split(power)
        owed = load.energy - served
        if abs(owed - planned) <= moment.tolerance:
            owed = planned
        entry = FlexibleLoadState(energy=owed if owed > 1e-3 * moment.tolerance else 0)
        if load.uninterruptible:
            entry.running = (
                power[len(moment.elapsed) - 1] > load.p_min / 2 if moment.elapsed else load.running
            )
        deadline = moment.problem.deadline_of(load)
        if deadline and _hours_until(moment.problem, deadline) > sum(moment.elapsed) + SAME_INSTANT / 3600:
            entry.renews_at = deadline
        state.flexible_loads[load.name] = entry


def hand_over(handover: Handover, state: State) -> None:
    """A changed energy is a new need. An unchanged one is asked once for each horizon's length, and is due
    at the end of the plan that asked for it."""
    before = handover.earlier.initial_state.flexible_loads if handover.earlier.initial_state else {}
    for was, load in handover.shared("flexible_loads", state.flexible_loads):
        entry = state.flexible_loads[load.name]
        entry.renews_at = None
        if was.own("energy") != load.own("energy"):
            entry.running = entry.running if entry.energy else None
            entry.energy = None
            continue
        renews_at = before.get(load.name, entry).renews_at or handover.earlier_end
        if handover.start >= renews_at and any(as_list(load.p_max)):
            entry.running = entry.running if entry.energy else None
            entry.energy = (entry.energy or 0) + load.own("energy")
        elif renews_at != handover.later_end:
            entry.renews_at = renews_at


def warnings(problem: Problem) -> Iterator[str]:
    for load in problem.flexible_loads:
        most = max(as_list(load.p_max))
        if most and load.own("energy") and not load.energy:
            yield (
                f"The state says that {load.name} is already served, so its energy of "
                f"{load.own('energy'):g} {problem.units.power}h is not planned. "
                "If that is a new need, give it in initial_state."
            )
        asked = load.own("energy")
        if problem.followed_plan is not None and asked and load.energy > asked * (1 + 1e-6):
            added = f"{load.energy - asked:g} {problem.units.power}h"
            yield (
                f"The state adds {added} to the energy of {load.name}. "
                "Unless initial_state gave that, it was not served by its deadline, and is still owed."
            )
        if 0 < most < load.p_min:
            yield f"{load.name} cannot run: its p_min is above its p_max in every step."
