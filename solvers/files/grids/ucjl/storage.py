"""Storage units.

A request's store has one signed power, steady efficiencies, and a price only on its discharge. A unit that
needs more is a store on a bus of its own, and the rest of its rules are on the ways to and from that bus.
"""

from typing import Any, NamedTuple

from solvers.files.grids.ucjl.case import Case
from solvers.files.grids.ucjl.entries import Entry, Numbers, by_step, written

_BOTH_AT_ONCE = "Allow simultaneous charging and discharging"
_OWN_BUS = (
    "These storage units are each on a bus of their own. The assets NAME charge and NAME discharge, or NAME "
    "link, join it to the network, and have the unit's rates and costs"
)


class _Way(NamedTuple):
    """Charging or discharging. Powers are at the unit's bus, and costs are for a step."""

    least: Numbers
    most: Numbers
    cost: Numbers
    efficiency: Numbers


def _way(entry: Entry, word: str) -> _Way:
    way = _Way(
        entry.series(f"Minimum {word.lower()} rate (MW)", 0, 0),
        entry.series(f"Maximum {word.lower()} rate (MW)", least=0),
        entry.series(f"{word} cost ($/MW)"),
        entry.series(f"{word} efficiency", 1, 0.01),
    )
    if max(way.efficiency) > 1:
        raise entry.fault(f"'{word} efficiency' is above 1")
    # Where the least rate is above the most, only 0 is left.
    return way._replace(most=[most if most >= least else 0.0 for least, most in by_step(way.least, way.most)])


class Store:
    def __init__(self, case: Case, entry: Entry, name: str) -> None:
        self._case, self._entry, self._name = case, entry, name
        self._in, self._out = _way(entry, "Charge"), _way(entry, "Discharge")
        self._loss = entry.steady("Loss factor", 0, 0)
        if self._loss >= 1:
            raise entry.fault("'Loss factor' must be below 1")

    def add(self) -> None:
        bus, levels = self._case.bus_of(self._entry), self._levels()
        allowed = self._entry.flags(_BOTH_AT_ONCE, True)
        series = (allowed, self._in.least, self._out.least, self._in.efficiency, self._out.efficiency)
        self._case.spend(10 * max(len(allowed), *map(len, (*self._in, *self._out))))
        # Charging and discharging at once can only help to lose energy, to pass a least rate, or to be paid.
        where_it_matters = {
            is_allowed
            for is_allowed, least_in, least_out, gain_in, gain_out, paid in by_step(*series, self._pays())
            if least_in or least_out or gain_in * gain_out < 1 or paid
        }
        if len(where_it_matters) > 1:
            raise self._entry.unsupported(f"an {_BOTH_AT_ONCE!r} that changes over time for such a unit")
        store = self._two_way(bus) if True in where_it_matters else self._one_way(bus)
        if store["bus"] != bus:
            self._case.draft.remark(_OWN_BUS, [self._name])
        self._case.draft.add("storage", {"name": self._name} | store | levels, self._entry.label)

    def _pays(self) -> list[bool]:
        return [cost_in + cost_out < 0 for cost_in, cost_out in by_step(self._in.cost, self._out.cost)]

    def _levels(self) -> dict[str, Any]:
        entry = self._entry
        floor, ceiling = (
            entry.series("Minimum level (MWh)", 0, 0),
            entry.series("Maximum level (MWh)", least=0),
        )
        initial = entry.number("Initial level (MWh)", 0, 0)
        least_final = max(floor[-1], entry.number("Last period minimum level (MWh)", 0, 0))
        most_final = min(ceiling[-1], entry.number("Last period maximum level (MWh)", ceiling[-1], 0))
        if not (capacity := max(ceiling)):
            raise entry.fault("'Maximum level (MWh)' is 0. Remove the unit")
        if initial > capacity:
            raise entry.unsupported("an 'Initial level (MWh)' above 'Maximum level (MWh)'")
        if least_final > most_final or any(low > high for low, high in by_step(floor, ceiling)):
            raise entry.fault("a minimum level is above a maximum level")
        self._check_ceiling(initial, ceiling)
        levels = {
            "capacity": capacity,
            "soc_initial": initial / capacity,
            "soc_final": least_final / capacity,
        }
        fields: dict[str, Any] = dict(levels)
        if most_final < capacity:
            fields["soc_final_max"] = most_final / capacity
        if len(floor) == 1 and 0 < floor[0] <= initial:
            fields["soc_min"] = floor[0] / capacity
        elif any(floor):
            fields["soc_targets"] = written([level / capacity for level in floor])
        if self._loss:
            fields["self_discharge"] = 1 - (1 - self._loss) ** self._case.steps_an_hour
        return fields

    def _check_ceiling(self, level: float, ceiling: Numbers) -> None:
        """A store has one ceiling before its last step, so a lower one must be out of reach."""
        capacity = max(ceiling)
        for most, rate, efficiency in list(by_step(ceiling, self._in.most, self._in.efficiency))[:-1]:
            level = min((1 - self._loss) * level + rate * efficiency / self._case.steps_an_hour, capacity)
            if level > most:
                raise self._entry.unsupported("a 'Maximum level (MWh)' that changes over time and can bind")

    def _two_way(self, bus: str) -> dict[str, Any]:
        """A store without losses, and a way in and a way out that know nothing of each other."""
        inner = self._case.new_bus(self._name, self._entry)
        self._add_way("charge", self._in, bus, inner)
        self._add_way("discharge", self._out, bus, inner)
        taken = [most / efficiency for most, efficiency in by_step(self._out.most, self._out.efficiency)]
        return {"bus": inner, "charge_limit": written(self._in.most), "discharge_limit": written(taken)}

    def _one_way(self, bus: str) -> dict[str, Any]:
        entry, case = self._entry, self._case
        because = f"while {_BOTH_AT_ONCE!r} is false"
        for key, series in (
            ("Charge efficiency", self._in.efficiency),
            ("Discharge efficiency", self._out.efficiency),
            ("Minimum charge rate (MW)", self._in.least),
            ("Minimum discharge rate (MW)", self._out.least),
        ):
            if len(series) > 1:
                raise entry.unsupported(f"a {key!r} that changes over time {because}")
        if self._out.least[0] > self._in.least[0]:
            raise entry.unsupported(f"a 'Minimum discharge rate (MW)' above that for charging {because}")
        if any(self._pays()):
            raise entry.unsupported(
                f"a 'Charge cost ($/MW)' and 'Discharge cost ($/MW)' below 0 in all {because}"
            )
        store: dict[str, Any] = {
            "charge_limit": written(self._in.most),
            "discharge_limit": written(self._out.most),
            "charge_efficiency": self._in.efficiency[0],
            "discharge_efficiency": self._out.efficiency[0],
            "min_charge": self._in.least[0],
        }
        if any(self._in.cost) or len(self._out.cost) > 1:
            outer, bus = bus, case.new_bus(f"{self._name} terminal", entry)
            self._add_way("charge", self._in._replace(least=[0], efficiency=[1]), outer, bus)
            self._add_way("discharge", self._out._replace(least=[0], efficiency=[1]), outer, bus)
        else:
            store["cycle_cost"] = case.hourly(self._out.cost)
        if least := self._out.least[0]:
            outer, bus = bus, case.new_bus(self._name, entry)
            link = {"name": case.new_name(f"{self._name} link"), "from": bus, "to": outer, "p_min": least}
            link |= {"p_max": max(*self._in.most, *self._out.most, least), "reversible": True}
            case.draft.add("converters", link, entry.label)
        return {"bus": bus} | store

    def _add_way(self, word: str, way: _Way, outer: str, inner: str) -> None:
        """A generator bears the cost and the least rate, and a converter the loss."""
        case, label, inward = self._case, self._entry.label, word == "charge"
        name = f"{self._name} {word}"
        has_rules, has_loss = any(way.cost) or any(way.least), min(way.efficiency) < 1
        if has_rules:
            middle = case.new_bus(name, self._entry) if has_loss else inner
            start, end = (outer, middle) if inward else (middle, outer)
            case.draft.add("generators", self._generator(case.new_name(name), way, start, end), label)
            outer, name = middle, f"{name} loss"
        if has_loss or not has_rules:
            start, end = (outer, inner) if inward else (inner, outer)
            taken = [most / (1 if inward else gain) for most, gain in by_step(way.most, way.efficiency)]
            converter = {"name": case.new_name(name), "from": start, "to": end, "p_max": written(taken)}
            case.draft.add("converters", converter | {"efficiency": written(way.efficiency)}, label)

    def _generator(self, name: str, way: _Way, start: str, end: str) -> dict[str, Any]:
        """It gives to one bus what it takes from the other."""
        p_max = max(way.most)
        generator = {"name": name, "bus": end, "p_min": min(*way.least, p_max), "p_max": p_max}
        generator |= {
            "cost": {"linear": self._case.hourly(way.cost)},
            "byproduct": {"bus": start, "linear": -1},
        }
        if len(way.least) > 1:
            generator["min_output"] = [min(least, most) for least, most in by_step(way.least, way.most)]
        if len(set(way.most)) > 1:
            generator["max_output"] = way.most
        if any(way.least):
            generator |= {
                "commitment": {"initial_hours": -1},
                "available": written(list(map(bool, way.most))),
            }
        return generator
