"""A store is a flow that goes both ways, and the reservoir that it fills and drains."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from solvers.assets.allowances import energy_by_period, used_since
from solvers.assets.base import Asset, Change, Decision, Remedy, Situation, by_step, figure, scaled
from solvers.assets.moment import Handover, Moment
from solvers.core.specs import MONEY, FlowSpec, Prices, Rank, ReservoirSpec, Role, Rule, WindowSum
from solvers.schema.periods import period_began, period_edges
from solvers.schema.problem import Problem
from solvers.schema.result import Miss
from solvers.schema.series import as_list, at
from solvers.schema.state import State, StorageState
from solvers.schema.storage import Storage

if TYPE_CHECKING:
    from solvers.core.builder import Builder
    from solvers.core.plan import Plan
    from solvers.core.system import System

#: A store that loses more than this share an hour was probably given a percentage.
_SUSPECT_SELF_DISCHARGE = 0.1
#: The rules that hold discharging back, each with the value that lifts it.
_ON_DISCHARGING: dict[str, object] = {"max_daily_cycles": None, "not_for": []}


def lower(problem: Problem, builder: "Builder") -> list[Asset]:
    return [StorageAsset(problem, index, builder) for index in range(len(problem.storage))]


class StorageAsset(Asset):
    def __init__(self, problem: Problem, index: int, builder: "Builder") -> None:
        super().__init__(problem)
        self.index, self.store = index, problem.storage[index]
        store, capacity = self.store, self.store.capacity
        self._targets = store.targets(problem.horizon()) if store.ready else store.soc_targets
        flow = FlowSpec(
            name=store.name,
            bus=builder.bus(store.bus),
            most_forward=store.discharge_limit,
            most_backward=store.charge_limit,
            prices={MONEY: Prices(forward=store.cycle_cost)},
            backward_minimum=store.min_charge or 0.0,
            quotas=self._daily_quotas(),
            followed=self.followed(store.name),
        )
        self.flow = builder.reserve_flows[store.name] = builder.add_flow(flow)
        reservoir = ReservoirSpec(
            flow=self.flow,
            initial=store.soc_initial * capacity,
            floor=store.soc_min * capacity,
            ceiling=store.soc_max * capacity,
            final_low=store.least_final() * capacity,
            final_high=store.most_final() * capacity,
            fill_efficiency=store.charge_efficiency,
            drain_efficiency=store.discharge_efficiency,
            leak_per_hour=store.self_discharge or 0.0,
            usage=store.usage or 0.0,
            targets=scaled(self._targets or 0.0, capacity),
            final_value=store.final_value or 0.0,
            reserve_hours=store.reserve_hours,
            fill_curve=[(soc * capacity, power) for soc, power in store.charge_curve or ()],
        )
        self.reservoir = builder.add_reservoir(reservoir)
        self._rank_the_limits(builder)
        for link in builder.flows_with(Role.EXCHANGE):
            if not store.grid_charging:
                builder.ban(forward=link, backward=self.flow)
            if not store.grid_export:
                builder.ban(forward=self.flow, backward=link)
        if store.not_for:
            builder.guard(self.flow, store.not_for)

    def _daily_quotas(self) -> list[WindowSum]:
        store = self.store
        if store.max_daily_cycles is None:
            return []
        horizon, most = self.problem.horizon(), store.max_daily_cycles * store.capacity
        return energy_by_period(horizon, period_edges(horizon, "day"), most, store.discharged_today)

    def _rank_the_limits(self, builder: "Builder") -> None:
        store = self.store
        least = Rank.TARGET if store.final_is_stated() else Rank.DEFAULT_TARGET
        drains = store.usage or store.self_discharge
        if store.least_final() > min(store.soc_min, store.soc_initial) or drains:  # else it cannot be missed
            builder.add_limit(Rule.FINAL_LOW, self.reservoir, least, "final_charge", store.name)
        if store.soc_final_max is not None:
            builder.add_limit(Rule.FINAL_HIGH, self.reservoir, Rank.TARGET, "final_charge", store.name)
        elif store.soc_initial > store.soc_max:
            builder.add_limit(Rule.FINAL_HIGH, self.reservoir, least, "final_charge", store.name)
        if self._targets:
            builder.add_limit(Rule.TARGET, self.reservoir, Rank.TARGET, "charge_target", store.name)
        if drains:
            builder.add_limit(Rule.FLOOR, self.reservoir, Rank.PHYSICS, "soc_min", store.name)

    def decisions(self, plan: "Plan") -> Iterator[Decision]:
        yield "storage", self.store.name, plan.flows[:, self.flow]

    def binding_limits(self, situation: Situation) -> Iterator[str]:
        store, tolerance = self.store, situation.system.tolerance
        field, sign = ("discharge_limit", 1) if situation.rising else ("charge_limit", -1)
        limit, level = at(getattr(store, field), situation.step), situation.levels[self.reservoir]
        if situation.is_at(sign * situation.plan.flows[situation.step, self.flow], limit):
            yield f"{store.name}: {field} {self.power(limit)}"
        elif situation.rising and level <= store.soc_min * store.capacity + tolerance:
            yield f"{store.name}: empty at soc_min"
        elif not situation.rising and level >= store.soc_max * store.capacity - tolerance:
            yield f"{store.name}: full at soc_max"
        elif situation.rising:
            yield from self._rules(*_ON_DISCHARGING)
        else:
            yield from self._rules("charge_curve")

    def _rules(self, *fields: str) -> Iterator[str]:
        """Those of these limits that it has. Which of them binds is not plain from one step."""
        store = self.store
        if "max_daily_cycles" in fields and store.max_daily_cycles is not None:
            yield f"{store.name}: max_daily_cycles {figure(store.max_daily_cycles)}"
        if "not_for" in fields and store.not_for:
            yield f"{store.name}: not_for {', '.join(store.not_for)}"
        if "charge_curve" in fields and store.charge_curve:
            soc, power = store.charge_curve[-1]
            yield f"{store.name}: charge_curve, down to {self.power(power)} at a charge of {soc:g}"

    def explain(self, miss: Miss) -> tuple[str, list[str]] | None:
        store, amount = self.store, self.energy(miss.amount)
        if miss.name != store.name:
            return None
        if miss.kind == "final_charge":
            limit = f"{store.name}: final charge from {store.least_final():g} to {store.most_final():g}"
            limits = [limit, *self._rules("charge_curve", "max_daily_cycles")]
            return f"{store.name} misses its final charge by {amount}", limits
        if miss.kind == "charge_target":
            target = at(self._targets, miss.step or 0)
            field = "soc_targets" if target == at(store.soc_targets, miss.step or 0) else "ready"
            limits = [f"{store.name}: {field} {target:g}", *self._rules("charge_curve")]
            return f"{store.name} is {amount} short of its charge target", limits
        if miss.kind == "soc_min":
            fault = f"usage or self-discharge takes {store.name} {amount} below its floor"
            return fault, [f"{store.name}: soc_min {store.soc_min:g}"]
        return None

    def remedies(self, misses: Sequence[Miss], system: "System", plan: "Plan") -> Iterator[Remedy]:
        store, place = self.store, ("storage", self.index)
        if any(miss.kind == "shortfall" for miss in misses):
            for field, lifted in _ON_DISCHARGING.items():
                if getattr(store, field) != lifted:
                    words = f"Lift the {field} of {store.name}"
                    yield Remedy("shortfall", "store rules", words, [((*place, field), lifted)])
        if not any(miss.name == store.name for miss in misses):
            return
        socs = (system.levels(plan)[:, self.reservoir] / store.capacity).tolist()
        reached = [max(int(soc * 1e6 + 1e-3) / 1e6, 0.0) for soc in socs]
        if by_step(misses, "final_charge", store.name):
            yield self._final_remedy(socs[-1], reached[-1])
        if steps := by_step(misses, "charge_target", store.name):
            yield self._target_remedy({step: reached[step] for step in steps})
        if by_step(misses, "soc_min", store.name):
            trouble, words = f"soc_min {store.name}", f"Lower the soc_min of {store.name} to {min(reached):g}"
            yield Remedy(trouble, "floor", words, [((*place, "soc_min"), min(reached))])
            yield Remedy(trouble, "usage", f"Remove the usage of {store.name}", [((*place, "usage"), 0)])

    def _target_remedy(self, reached: dict[int, float]) -> Remedy:
        """`reached` is the charge in each step that misses its target."""
        store, place, horizon = self.store, ("storage", self.index), self.problem.horizon()
        changes: list[Change] = []
        targets = as_list(store.soc_targets or 0.0, horizon.steps)
        if any(targets[step] > soc for step, soc in reached.items()):
            lowered = [min(target, reached.get(step, target)) for step, target in enumerate(targets)]
            changes.append(((*place, "soc_targets"), lowered))
        for k, entry in enumerate(store.ready):
            soc = min((reached[step] for step in entry.steps(horizon) if step in reached), default=entry.soc)
            if soc < entry.soc:
                changes.append(((*place, "ready", k, "soc"), soc))
        names = ("soc in ready" if changed[2] == "ready" else "soc_targets" for changed, _ in changes)
        fields = " and the ".join(dict.fromkeys(names))
        words = f"Lower the {fields} of {store.name} to what it can reach ({reached[min(reached)]:g})"
        return Remedy(f"charge_target {store.name}", "target", words, changes)

    def _final_remedy(self, soc: float, reached: float) -> Remedy:
        store, place = self.store, ("storage", self.index)
        changes: list[Change]
        if soc < store.least_final():
            words = f"Lower the soc_final of {store.name} to {reached:g}"
            changes = [(self.place_of("storage", self.index, store.name, "soc_final"), reached)]
            if reached < store.soc_min:
                words += ", and its soc_min with it"
                changes.append(((*place, "soc_min"), reached))
        else:
            most = min(round(reached + 1e-6, 6), 1.0)
            fields = [
                f for f in ("soc_max", "soc_final_max") if (v := getattr(store, f)) is not None and v < most
            ]
            words = f"Raise the {' and '.join(fields)} of {store.name} to {most:g}"
            changes = [((*place, field), most) for field in fields]
        return Remedy(f"final_charge {store.name}", "target", words, changes)


def record_state(moment: Moment, state: State) -> None:
    for store in moment.problem.storage:
        target = store.least_final() if moment.unfinished and not store.is_open_ended() else None
        state.storage[store.name] = StorageState(soc_initial=_charge(store, moment), soc_final=target)
        if store.max_daily_cycles is not None:
            state.storage[store.name].discharged_today = _discharged_today(store, moment)


def _discharged_today(store: Storage, moment: Moment) -> float:
    midnight = period_began(moment.problem.horizon(), "day", 1, moment.seconds)
    given = [max(power, 0.0) for power in moment.schedule.storage[store.name].power]
    return used_since(moment, midnight, store.discharged_today, given)


def _charge(store: Storage, moment: Moment) -> float:
    if not moment.elapsed:
        return store.soc_initial
    planned, step = moment.schedule.storage[store.name], moment.step
    soc = planned.soc[step - 1] if step else store.soc_initial
    if moment.hours_in:
        # Worked back from the step's end, so that the rest of the step leads to exactly the planned level.
        power, left = planned.power[step], moment.hours[step] - moment.hours_in
        removed = power / store.discharge_efficiency if power > 0 else power * store.charge_efficiency
        change = -(removed + at(store.usage, step)) * left / store.capacity
        back = (planned.soc[step] - change) / max((1 - store.self_discharge) ** left, 1e-300)
        soc = min(max(back, min(soc, planned.soc[step])), max(soc, planned.soc[step]))
    inside = min(max(soc, store.soc_min), store.soc_max)
    is_rounding = inside != soc and abs(inside - soc) * store.capacity <= moment.tolerance
    return inside if is_rounding else soc


def hand_over(handover: Handover, state: State) -> None:
    """The plan's target is carried only while the request asks for the same."""

    def asked(store: Storage) -> tuple[float | None, ...]:
        band = store.soc_min, store.soc_max, store.soc_final_max
        return store.own("soc_final"), store.own("soc_initial"), store.final_value is None, *band

    for was, store in handover.shared("storage", state.storage):
        if asked(was) != asked(store):
            state.storage[store.name].soc_final = None
        if was.own("discharged_today") != store.own("discharged_today"):
            state.storage[store.name].discharged_today = None


def warnings(problem: Problem) -> Iterator[str]:
    for store in problem.storage:
        name = store.name
        if not store.soc_min <= store.soc_initial <= store.soc_max:
            barred = "discharge" if store.soc_initial < store.soc_min else "charge"
            yield (
                f"{name} starts at a charge of {store.soc_initial:g}, outside its band of "
                f"{store.soc_min:g} to {store.soc_max:g}. It does not {barred} until it is back inside."
            )
        stated = store.own("soc_final")
        if stated is not None and store.least_final() < stated - 1e-9:
            yield f"initial_state lowers the soc_final of {name} from {stated:g} to {store.least_final():g}."
        if store.self_discharge > _SUSPECT_SELF_DISCHARGE:
            yield f"{name} loses {store.self_discharge:.0%} an hour. Is self_discharge a percentage?"
        if 0 < max(as_list(store.charge_limit)) < store.min_charge:
            yield f"{name} cannot charge: its min_charge is above its charge_limit in every step."
        if store.reserve_hours and problem.reserve is None and not problem.reserves:
            yield f"The reserve_hours of {name} has no effect, because the problem asks for no reserve."
