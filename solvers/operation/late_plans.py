"""A plan as it really ran, because it came into force late or its powers were measured.

It starts from the plan's own initial state, which has the newest readings. Until the plan came into force,
other setpoints take the place of its own. Measured powers take the place of either.
Instants are Unix seconds.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import accumulate, pairwise
from typing import NamedTuple

from solvers.assets.moment import Moment
from solvers.results.setpoints import span, step_hours
from solvers.results.states import edges_of, instant_of
from solvers.results.tables import setpoint_series
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.generator import Generator
from solvers.schema.horizon import SAME_INSTANT
from solvers.schema.places import find_series, replaced
from solvers.schema.problem import Problem, Units
from solvers.schema.result import Result, Schedule, StorageSchedule
from solvers.schema.series import at
from solvers.schema.storage import Storage


@dataclass(frozen=True)
class Orders:
    """What a site was told to do between each two `edges`, by name."""

    units: Units
    edges: list[float]
    powers: Mapping[str, Sequence[float | None]]
    running: Mapping[str, Sequence[bool]] = field(default_factory=dict)
    emission_rates: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @classmethod
    def of_result(cls, result: Result) -> "Orders":
        times, hours = span(result), step_hours(result)
        assert times is not None
        edges = list(accumulate((3600 * length for length in hours), initial=times[0].timestamp()))
        rates = {
            name: [amount / length for amount, length in zip(amounts, hours, strict=True)]
            for name, amounts in result.schedule.emissions.items()
        }
        return cls(result.units, edges, setpoint_series(result), result.schedule.running, rates)

    @classmethod
    def followed_by(cls, problem: Problem) -> "Orders":
        """What a re-plan keeps of the plan that it followed."""
        return cls(problem.units, _edges(problem), problem.followed_plan or {})

    def at(self, instant: float) -> dict[str, float]:
        """The powers that it has for an instant."""
        if not self.edges[0] <= instant < self.edges[-1]:
            return {}
        step = bisect_right(self.edges, instant) - 1
        return {name: power for name, powers in self.powers.items() if (power := powers[step]) is not None}


class Stint(NamedTuple):
    """A time in which other orders were in force, or none."""

    begins: float
    ends: float
    orders: Orders | None


class _Piece(NamedTuple):
    """A part of one of the plan's steps, in which no setpoint changed."""

    step: int
    hours: float
    hours_left: float  # of the step, after it
    own: bool  # whether the plan itself was in force
    orders: Orders | None  # if not
    their_step: int
    measured: Mapping[str, float]

    def as_planned(self, name: str) -> bool:
        return self.own and name not in self.measured

    def power(self, name: str) -> float | None:
        """By its meter, or by the other orders if they have one for this asset."""
        if name in self.measured:
            return self.measured[name]
        if self.orders is None or name not in self.orders.powers:
            return None
        return self.orders.powers[name][self.their_step]


def as_run(
    problem: Problem,
    schedule: Schedule,
    instant: datetime,
    stints: Sequence[Stint],
    meters: Orders | None = None,
) -> Moment:
    """At an instant inside the plan. An asset that had no setpoint is taken to have stood by."""
    edges = _edges(problem)
    cuts = _cuts(edges, [instant.timestamp(), *(meters.edges if meters else ())], stints)
    pieces = [_piece(problem, edges, begins, ends, stints, meters) for begins, ends in pairwise(cuts)]
    series = [(place, [values[piece.step] for piece in pieces]) for place, values in find_series(problem)]
    return Moment(
        replaced(problem, series),
        _as_run(problem, schedule, pieces),
        bisect_left(cuts, instant.timestamp() - SAME_INSTANT),
        uneven_hours=[piece.hours for piece in pieces],
    )


def _edges(problem: Problem) -> list[float]:
    start = instant_of(problem, 0).timestamp()
    return [start + edge for edge in edges_of(problem)]


def _cuts(edges: list[float], instants: list[float], stints: Sequence[Stint]) -> list[float]:
    """The plan's edges, these instants, and each time at which other orders changed."""
    times = [*edges, *instants]
    for begins, ends, orders in stints:
        times += [begins, ends, *(edge for edge in (orders.edges if orders else ()) if begins < edge < ends)]
    cuts = [edges[0]]
    for time in sorted(times):
        if cuts[-1] + SAME_INSTANT < time <= edges[-1]:
            cuts.append(time)
    return cuts


def _piece(
    problem: Problem,
    edges: list[float],
    begins: float,
    ends: float,
    stints: Sequence[Stint],
    meters: Orders | None,
) -> _Piece:
    middle = (begins + ends) / 2
    step = bisect_right(edges, middle) - 1
    stint = next((stint for stint in stints if stint.begins <= middle < stint.ends), None)
    orders = stint.orders if stint else None
    if orders and (
        orders.units.power != problem.units.power or not orders.edges[0] <= middle < orders.edges[-1]
    ):
        orders = None
    their_step = bisect_right(orders.edges, middle) - 1 if orders else 0
    hours, hours_left = (ends - begins) / 3600, (edges[step + 1] - ends) / 3600
    return _Piece(
        step, hours, hours_left, stint is None, orders, their_step, meters.at(middle) if meters else {}
    )


def _as_run(problem: Problem, schedule: Schedule, pieces: list[_Piece]) -> Schedule:
    """The parts of the schedule that a state depends on, with one value for each piece."""
    units = {unit.name: [_unit(unit, schedule, piece) for piece in pieces] for unit in problem.generators}
    hours = problem.hours()
    return schedule.model_copy(
        update={
            "generators": {name: [output for output, _ in course] for name, course in units.items()},
            "running": {name: [on for _, on in course] for name, course in units.items()},
            "storage": {store.name: _store(store, schedule, pieces) for store in problem.storage},
            "flexible_loads": {load.name: _load(load, schedule, pieces) for load in problem.flexible_loads},
            "grid": _powers("grid", schedule.grid, pieces),
            "emissions": {
                name: [
                    _emitted(problem, name, amounts[piece.step] / hours[piece.step], piece)
                    for piece in pieces
                ]
                for name, amounts in schedule.emissions.items()
            },
        }
    )


def _powers(name: str, planned: list[float], pieces: list[_Piece]) -> list[float]:
    return [planned[piece.step] if piece.as_planned(name) else piece.power(name) or 0.0 for piece in pieces]


def _unit(unit: Generator, schedule: Schedule, piece: _Piece) -> tuple[float, bool]:
    """Its output, and whether it ran. With no setpoint it stays as it was at the plan's start."""
    planned, was_running = schedule.generators[unit.name][piece.step], unit.was_running()
    if (measured := piece.measured.get(unit.name)) is not None:
        return unit.believed(measured), unit.runs_at(measured)
    if piece.own:
        return planned, schedule.running[unit.name][piece.step]
    if (output := piece.power(unit.name)) is None:
        held = planned if unit.initial_output is None else unit.initial_output
        return held if was_running else 0.0, was_running
    if piece.orders and unit.name in piece.orders.running:
        return output, piece.orders.running[unit.name][piece.their_step]
    return output, output > 0 or (was_running and unit.p_min == 0)


def _load(load: FlexibleLoad, schedule: Schedule, pieces: list[_Piece]) -> list[float]:
    """A run that cannot be broken goes on without a setpoint."""
    planned = schedule.flexible_loads[load.name]
    if load.in_progress():
        pieces = [piece._replace(own=piece.own or piece.power(load.name) is None) for piece in pieces]
    return _powers(load.name, planned, pieces)


def _store(store: Storage, schedule: Schedule, pieces: list[_Piece]) -> StorageSchedule:
    """It follows its setpoints as far as its band allows."""
    powers = _powers(store.name, schedule.storage[store.name].power, pieces)
    kept, soc, socs = 1 - store.self_discharge, store.soc_initial, []
    for power, piece in zip(powers, pieces, strict=True):
        # A step's flows do not leak within that step, so its pieces add up to just what was planned.
        weight = piece.hours / store.capacity / max(kept**piece.hours_left, 1e-300)
        idle = soc * kept**piece.hours - at(store.usage, piece.step) * weight
        removed = power / store.discharge_efficiency if power > 0 else power * store.charge_efficiency
        soc = min(max(idle - removed * weight, min(idle, store.soc_min)), max(idle, store.soc_max))
        soc = max(soc, 0.0)
        socs.append(soc)
    return StorageSchedule(power=powers, soc=socs)


def _emitted(problem: Problem, pollutant: str, planned_rate: float, piece: _Piece) -> float:
    """At the plan's own rate, where the other orders give none."""
    orders = piece.orders
    if orders and pollutant in orders.emission_rates and orders.units.emission == problem.units.emission:
        return orders.emission_rates[pollutant][piece.their_step] * piece.hours
    return planned_rate * piece.hours
