"""Checking anyone's schedule: the question and the verdict."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from solvers.schema.base import (
    MANY,
    ONE,
    PER_STEP,
    Faults,
    Flag,
    Input,
    Location,
    Name,
    Number,
    Output,
    about,
    object_or_not,
    refuse_any,
    suggest,
)
from solvers.schema.problem import ASSET_FIELDS
from solvers.schema.request import Question
from solvers.schema.result import MISS_KINDS, Miss, ObjectiveValue
from solvers.schema.totals import Totals

MAX_MISSES = 200_000

Powers = Annotated[list[Number], PER_STEP]
_DERIVED = about("Accepted so that a result's schedule can be sent back; recomputed, not read.", None)


class ProposedStorage(Input):
    power: Annotated[Powers, about("At the bus, discharge positive.", [0, 0, 0], "power")]
    soc: Annotated[Any, _DERIVED] = None


class ProposedCogenerator(Input):
    power: Annotated[Powers, about("Given to its bus.", [0, 0, 0], "power")]
    heat: Annotated[Powers, about("Given to its heat bus.", [0, 0, 0], "power")]


class ProposedBus(Input):
    unserved: Annotated[Powers | None, about("Default 0.", [0, 0, 0], "power")] = None
    spilled: Annotated[Powers | None, about("Default 0.", [0, 0, 0], "power")] = None
    demand: Annotated[Any, _DERIVED] = None
    marginal_price: Annotated[Any, _DERIVED] = None


class ProposedReserve(Input):
    awards: Annotated[
        dict[Name, Powers], about("By asset. One that is left out has none.", {"G1": [10, 10, 10]}, "power")
    ]
    price: Annotated[Any, _DERIVED] = None
    shortfall: Annotated[Any, _DERIVED] = None


class ProposedMiss(Input, Miss):
    """A miss to allow, as a result lists it."""

    model_config = ConfigDict(extra="forbid", from_attributes=True)


class ProposedSchedule(Input):
    """The decisions of a schedule, in the shape of a result's."""

    generators: Annotated[dict[Name, Powers], about("Every unit's.", {"G1": [140, 150, 155]}, "power")] = {}
    running: Annotated[
        dict[Name, Annotated[list[Flag], PER_STEP]],
        about("Default: available and, under commitment, producing.", {"G1": [True, True, True]}),
    ] = {}
    renewables: Annotated[dict[Name, Powers], about("Default: the forecast.", {}, "power")] = {}
    grid: Annotated[Powers | None, about("Import positive. Default 0.", [0, 0, 0], "power")] = None
    storage: Annotated[
        dict[
            Name,
            Annotated[
                Annotated[Powers, Tag(ONE)] | Annotated[ProposedStorage, Tag(MANY)],
                Discriminator(object_or_not),
            ],
        ],
        about("Every store's power, as a list or as {power}.", {}, "power"),
    ] = {}
    flexible_loads: Annotated[dict[Name, Powers], about("Every load's draw.", {}, "power")] = {}
    unserved: Annotated[Powers | None, about("Default 0.", [0, 0, 0], "power")] = None
    spilled: Annotated[Powers | None, about("Default 0.", [0, 0, 0], "power")] = None
    converters: Annotated[dict[Name, Powers], about("Every converter's flow.", {}, "power")] = {}
    cogenerators: Annotated[dict[Name, ProposedCogenerator], about("Every cogenerator's.", {})] = {}
    buses: Annotated[dict[Name, ProposedBus], about("Shed and spilled on the other buses.", {})] = {}
    priced_loads: Annotated[dict[Name, Powers], about("Every priced load's draw.", {}, "power")] = {}
    reserves: Annotated[
        dict[Name, ProposedReserve], about("By product. Default: the cheapest awards that are possible.", {})
    ] = {}
    overloads: Annotated[Any, _DERIVED] = None
    consumption: Annotated[Any, _DERIVED] = None
    lines: Annotated[Any, _DERIVED] = None
    byproducts: Annotated[Any, _DERIVED] = None
    timestamps: Annotated[Any, _DERIVED] = None
    demand: Annotated[Any, _DERIVED] = None
    losses: Annotated[Any, _DERIVED] = None
    cost: Annotated[Any, _DERIVED] = None
    emissions: Annotated[Any, _DERIVED] = None
    marginal_price: Annotated[Any, _DERIVED] = None

    def by_name(self, field: str) -> dict[str, Any]:
        """One field's lists, whether each is given bare or as {power}."""
        return {name: getattr(entry, "power", entry) for name, entry in getattr(self, field).items()}


class VerifyRequest(Question):
    """A problem, an objective and a schedule to check against them."""

    schedule: Annotated[ProposedSchedule, about("To be checked.", {"generators": {"G1": [140, 150, 155]}})]
    misses: Annotated[
        list[ProposedMiss],
        Field(max_length=MAX_MISSES, fail_fast=True),
        about("The schedule is judged against the problem less these.", []),
    ] = []

    @model_validator(mode="after")
    def _schedule_fits(self) -> Self:
        refuse_any((("schedule", *place), detail) for place, detail in self._misfits())
        refuse_any((("misses", *place), detail) for place, detail in self._stray_misses())
        return self

    def _misfits(self) -> Faults:
        problem, schedule = self.problem, self.schedule
        lists: list[tuple[Location, Any]] = [
            (("grid",), schedule.grid),
            (("unserved",), schedule.unserved),
            (("spilled",), schedule.spilled or None),  # a stored result may hold an empty list
        ]
        for field in (*ASSET_FIELDS, "running", "buses"):
            assets = getattr(problem, "generators" if field == "running" else field)
            names, given = dict.fromkeys(asset.name for asset in assets), schedule.by_name(field)
            for name in [name for name in given if name not in names][:5]:
                what = "further bus" if field == "buses" else "asset"
                yield (field, name), f"The problem has no such {what}. {suggest(name, names)}"
            for name in names:
                if name not in given and field not in ("running", "renewables", "buses"):
                    yield (field, name), "Field required"
                if field != "buses":
                    lists.append(((field, name), given.get(name)))
        lists += [(("cogenerators", name, "heat"), unit.heat) for name, unit in schedule.cogenerators.items()]
        for name, bus in schedule.buses.items():
            lists += [(("buses", name, "unserved"), bus.unserved), (("buses", name, "spilled"), bus.spilled)]
        yield from self._stray_awards()
        for product, reserve in schedule.reserves.items():
            lists += [(("reserves", product, "awards", name), held) for name, held in reserve.awards.items()]
        for place, values in lists:
            if values is not None and len(values) != problem.steps:
                yield place, f"Has {len(values)} values, but demand has {problem.steps}"

    def _stray_awards(self) -> Faults:
        products = [product.name for product in self.problem.reserves]
        assets = dict.fromkeys(asset.name for _, _, asset in self.problem.assets())
        for product, reserve in self.schedule.reserves.items():
            if product not in products:
                yield ("reserves", product), f"The problem has no such product. {suggest(product, products)}"
            for name in [name for name in reserve.awards if name not in assets][:5]:
                place = ("reserves", product, "awards", name)
                yield place, f"The problem has no such asset. {suggest(name, assets)}"

    def _stray_misses(self) -> Faults:
        problem = self.problem
        names: dict[str, set[str | None]] = {field: set() for field in ASSET_FIELDS}
        for field, _, asset in problem.assets():
            names[field].add(asset.name)
        names |= {
            "reserves": {None, *(product.name for product in problem.reserves)},
            "buses": {None, *problem.bus_names()},
            "emission_caps": {*problem.emission_caps},
        }
        for i, miss in enumerate(self.misses):
            holder, timed, *_ = MISS_KINDS[miss.kind]
            held_on = miss.kind == "must_run" and miss.name in names["flexible_loads"]
            if miss.name not in names[holder] and not held_on:
                null = "be null, or " if holder == "reserves" else ""
                yield (i, "name"), f"Must {null}name one of the problem's {holder}"
            if timed and (miss.step is None or not 0 <= miss.step < problem.steps):
                yield (i, "step"), f"A miss of kind {miss.kind} needs a step from 0 to {problem.steps - 1}"


class Violation(Output):
    constraint: Annotated[str, about("The rule that is broken.", "ramp_up")]
    asset: Annotated[str | None, about("The asset or pollutant; null for the whole site.", "DG1")]
    step: Annotated[int | None, about("Null for a rule over the horizon.", 1)]
    amount: Annotated[float, about("By how much.", 0.1, "power, energy, emission or h")]
    message: Annotated[str, about("For people.", "DG1 rises too fast by 0.1 MW in step 1")]


class Verdict(Output):
    feasible: Annotated[bool, about("No constraint is off by more than the tolerance.", False)]
    violations: Annotated[list[Violation], about("In step order; at most 1,000.", [])]
    max_violation: Annotated[float, about("The largest miss of any constraint.", 0.3, "power")]
    tolerance: Annotated[float, about("1e-6 x the larger of peak demand and any power.", 1.6e-5, "power")]
    objective: Annotated[ObjectiveValue, about("The schedule's value.", {"kind": "cost", "value": 11_306})]
    totals: Annotated[Totals, about("Sums over the horizon.", {"cost": 11_306})]
