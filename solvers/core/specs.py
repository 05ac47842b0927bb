"""How an asset describes itself to the core: one unit, flow or reservoir at a time, in plain Python.

`builder.py` stacks these into the arrays of `notions.py`. Nothing here loads NumPy, because the assets'
modules also serve clients that only read a result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

#: One value for all steps, or one for each.
Series = float | Sequence[float]
Flags = bool | Sequence[bool]
Point = tuple[float, float]

#: An account is a pollutant's name, or this for money. No pollutant's name is empty.
MONEY = ""

#: Durations that differ by less than this share of a step are equal.
TIME_SLACK = 1e-9


class Rank(IntEnum):
    """The order in which limits are defended: a later rank gives way before an earlier one."""

    RUNNING = 0  # a unit that has to run and cannot
    PHYSICS = 1  # a ramp or a floor that the initial state has already put out of reach
    BALANCE = 2
    RESERVE = 3
    CAP = 4
    TARGET = 5
    DEFAULT_TARGET = 6  # one that the request did not state


class Rule(Enum):
    """The families of constraint that can be given slack."""

    MUST_RUN = auto()  # of a unit, in hours
    RAMP = auto()  # of a unit, in power
    SHORTFALL = auto()  # of a bus, in power
    SURPLUS = auto()
    RESERVE = auto()  # in power. Item 0 is the system's own, and item 1 + p is product p
    CAP = auto()  # over the horizon
    FLOOR = auto()  # of a reservoir, in energy
    TARGET = auto()
    FINAL_LOW = auto()  # of a reservoir, at the horizon's end
    FINAL_HIGH = auto()


AT_THE_END = frozenset({Rule.CAP, Rule.FINAL_LOW, Rule.FINAL_HIGH})


class Limit(NamedTuple):
    """A constraint that may give way, and what a miss of it is called."""

    rule: Rule
    item: int  # which unit, bus, reserve, cap or reservoir
    rank: Rank
    kind: str
    name: str | None


class Role(IntEnum):
    """What a flow is for, where that decides between plans or what gives way."""

    OTHER = 0
    SOURCE = 1  # better used than curtailed
    EXCHANGE = 2  # with the world outside, where a low peak is preferred
    SHED = 3  # demand left unserved, at a price
    SPILL = 4  # a surplus let go
    BID = 5  # a load that is served for its value


class Rate(NamedTuple):
    """Per hour:  poly . (1, P, P², P³) + valve |sin(frequency (P - origin))| + amplitude exp(growth P)."""

    poly: tuple[float, float, float, float]
    valve: float = 0.0
    frequency: float = 0.0
    origin: float = 0.0
    amplitude: float = 0.0
    growth: float = 0.0


class Piece(NamedTuple):
    """A closed range of output with one smooth cost."""

    low: float
    high: float
    cost: Rate


class Polyline(NamedTuple):
    """An amount per hour, as points joined by straight lines, and what one of it adds to each account."""

    points: Sequence[Sequence[float]]
    prices: dict[str, Series]


class Byproduct(NamedTuple):
    """While it runs, a unit gives  while_on + per_output x P  to a bus."""

    bus: int
    while_on: float
    per_output: float


@dataclass
class CommitmentSpec:
    initial_hours: float  # on for this long if positive, off if negative
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    start_costs: Sequence[Point] = ((0.0, 0.0),)  # each from so many hours off; the first from 0
    stop_cost: float = 0.0
    start_limit: float | None = None
    stop_limit: float | None = None


@dataclass
class UnitSpec:
    bus: int | None  # None if all its output goes through its byproducts
    p_min: float
    p_max: float
    pieces: list[Piece]  # in rising order; the gaps between them are prohibited
    emissions: dict[str, Rate] = field(default_factory=dict)  # the same on every piece
    polylines: list[Polyline] = field(default_factory=list)
    min_output: Series | None = None
    max_output: Series | None = None
    ramp_up: float | None = None  # per hour
    ramp_down: float | None = None
    initial_output: float | None = None
    was_running: bool = True
    available: Flags = True
    must_run: Flags = False
    commitment: CommitmentSpec | None = None  # None: it runs whenever it is available
    byproducts: list[Byproduct] = field(default_factory=list)
    followed: Sequence[float | None] | None = None  # its output in the plan being followed
    name: str = ""  # for a written model


class Prices(NamedTuple):
    """Per energy. A step's amount is the signed flow times the price for its direction."""

    forward: Series = 0.0
    backward: Series = 0.0


class WindowSum(NamedTuple):
    """A weighted sum of a flow's forward part in some steps, and the level that it is compared with."""

    steps: Sequence[int]  # one or more, rising
    weights: Sequence[float]
    level: float


class SurchargeSpec(NamedTuple):
    """A price on the largest excess among some sums, if that is positive."""

    price: float
    sums: Sequence[WindowSum]


class ProfileSpec(NamedTuple):
    """In the steps from `first` to just before `end`, a flow takes these powers once or nothing."""

    flow: int
    phases: Sequence[Sequence[float]]  # each of hours and power
    first: int
    end: int
    ends_by: float  # in hours from step 0; it may be beyond the horizon
    begun_hours: float | None = None  # for a run that began so long before step 0


class Owed(NamedTuple):
    """What a load has had by the end of a step, since the end of the step of the one before."""

    step: int
    least: float
    most: float


@dataclass
class FlowSpec:
    """A signed power, measured where it enters: forward gives to `bus`, and backward takes from it."""

    bus: int
    most_forward: Series = 0.0  # may be infinite
    most_backward: Series = 0.0
    least_forward: Series = 0.0
    prices: dict[str, Prices] = field(default_factory=dict)  # by account
    role: Role = Role.OTHER
    source: int | None = None  # a bus at its other end
    efficiency: Series = 1.0  # between the two buses, either way
    backward_minimum: float = 0.0  # it takes nothing, or at least this
    forward_minimum: float = 0.0  # it gives nothing, or at least this
    switch: int | None = None  # a unit without output, which runs just when the flow takes
    unbroken: bool = False  # it takes in one run of steps, for each amount that its reservoir is owed
    in_progress: bool = False  # the first such run has begun
    early: bool = False  # among plans of equal value, it takes as soon as it can
    surcharges: Sequence[SurchargeSpec] = ()
    quotas: Sequence[WindowSum] = ()  # none may exceed its level
    deviation: Series = 0.0  # of the error in most_forward
    must_take: bool = False  # least_forward follows most_forward when that errs
    followed: Sequence[float | None] | None = None  # its value in the plan being followed
    name: str = ""  # for a written model


class OfferSpec(NamedTuple):
    """A unit's or a flow's offer to a reserve product."""

    unit: int | None = None
    flow: int | None = None
    price: Series = 0.0  # per power and hour
    most: float | None = None
    floor: Series = 0.0  # of a flow: the power above which a downward award is counted


class ProductSpec(NamedTuple):
    name: str
    upward: bool
    required: Series
    offers: Sequence[OfferSpec]
    shortfall_cost: Series | None = None  # per power and hour. Without it, a shortfall is a miss


@dataclass
class ReservoirSpec:
    """A level of energy, which its flow fills when backward and drains when forward."""

    flow: int
    initial: float
    floor: float
    ceiling: float
    final_low: float
    final_high: float = math.inf
    fill_efficiency: float = 1.0
    drain_efficiency: float = 1.0
    leak_per_hour: float = 0.0  # as a share of the level
    usage: Series = 0.0  # power that leaves by another way
    targets: Series = 0.0  # least level at each step's end, where above 0
    final_value: float = 0.0  # money earned for each unit that the level ends above its start
    reserve_hours: float | None = None
    fill_curve: Sequence[Point] = ()  # of level and power, falling: the most that the flow takes
    is_load: bool = False  # it only counts energy served
    owed: Sequence[Owed] = ()  # for a load that is owed several amounts, one after the other
    overrun: float = 0.0  # a load's allowance, which is part of its ceiling and of each most
