"""About how much memory a solve takes, from the problem alone, so that a service can refuse it beforehand.

The figures are bytes for each step, at the peak of a solve and with Clarabel's process counted.
`python -m benchmarks.limits` sets the estimate beside what each shape really takes.
"""

from solvers.core.network import MOST_FACTORS_KEPT
from solvers.core.outages import AT_ONCE
from solvers.schema.connectivity import steps_by_lines_out
from solvers.schema.contingencies import outages_of
from solvers.schema.flexible_load import FlexibleLoad
from solvers.schema.generator import Generator
from solvers.schema.problem import Problem
from solvers.schema.profile import hours_of
from solvers.schema.request import EXACT_METHODS
from solvers.schema.reserves import offers_of
from solvers.schema.series import as_list
from solvers.schema.storage import Storage

_LIBRARIES = 300_000_000  # in all, and not for each step
_BUS_OR_LINE = 1_500
_FLOW = 4_000  # a renewable, a converter, a load, the grid, or shedding at one bus
_UNIT = 7_000
_STORE = 12_000
_COGENERATOR = 40_000
_SEGMENT = 2_500  # of a cost curve
_AWARD = 1_500  # an asset's, in one reserve product
_CHOICE = 14_000  # on or off, or one piece of a curve
_ENTRY = 250  # of a row that looks back over many steps, or of the loss matrix
_SHIFT_FACTOR = 100  # in all: a metaheuristic keeps one for each line and bus
_OUTAGE_FACTOR, _FLOW_AFTER_OUTAGE = 8, 100  # in all: one that is kept, and one that is being worked on
#: With any binary, the whole model goes to the mixed-integer solver, which keeps several copies of it.
_BESIDE_BINARIES = 1.5


def solve_bytes(problem: Problem, algorithm: str) -> int:
    buses = 1 + len(problem.buses)
    flows = len(problem.renewables) + len(problem.converters) + len(problem.flexible_loads) + 1
    flows += len(problem.priced_loads)
    flows += buses if problem.unserved_energy_cost is not None else sum(bus.spill for bus in problem.buses)
    continuous = _FLOW * flows + _UNIT * len(problem.generators) + _STORE * len(problem.storage)
    continuous += _SEGMENT * sum(map(_segments, problem.generators))
    continuous += _AWARD * sum(len(offers_of(problem, product)) for product in problem.reserves)
    discrete = sum(_unit_choices(unit, problem) for unit in problem.generators)
    discrete += _CHOICE * (sum(map(_store_choices, problem.storage)) + _grid_choices(problem))
    discrete += sum(_load_choices(load, problem) for load in problem.flexible_loads)
    discrete += _CHOICE * sum(bool(link.p_min) * (1 + link.reversible) for link in problem.converters)
    discrete += _COGENERATOR * len(problem.cogenerators)

    each_step = continuous * (_BESIDE_BINARIES if discrete else 1) + discrete
    each_step += _BUS_OR_LINE * (buses + len(problem.lines)) + _bill(problem)
    each_step += _BUS_OR_LINE * sum(line.overload_cost is not None for line in problem.lines)
    if problem.losses and problem.losses.b:
        each_step += _ENTRY * len(problem.generators) ** 2
    factors = 0 if algorithm in EXACT_METHODS else buses * len(problem.lines)
    return round(_LIBRARIES + problem.steps * each_step + _SHIFT_FACTOR * factors + _networks(problem))


def _networks(problem: Problem) -> int:
    """In bytes, and in all. Each set of available lines is factorised, and has its own outages' factors."""
    lines, layouts = len(problem.lines), len(steps_by_lines_out(problem.lines, problem.steps))
    factors = lines * sum(len(outage.lines) for outage in outages_of(problem))
    kept, at_once = min(factors * layouts, MOST_FACTORS_KEPT), min(factors * problem.steps, AT_ONCE)
    return _BUS_OR_LINE * lines * (layouts - 1) + _OUTAGE_FACTOR * kept + _FLOW_AFTER_OUTAGE * at_once


def _segments(unit: Generator) -> int:
    points = len(unit.cost_points or ()) + len(unit.consumption.points if unit.consumption else ())
    return points + (unit.hourly_cost() is not None)


def _unit_choices(unit: Generator, problem: Problem) -> float:
    """In bytes. Each minimum time, and each tier of start costs, looks back over its own length."""
    rippled = any(fuel.cost.valve_amplitude for fuel in unit.fuel_ranges())
    size: float = _CHOICE * (rippled + len(unit.prohibited_zones) + max(len(unit.fuels or ()) - 1, 0))
    if rule := unit.commitment:
        hours = [rule.min_up_hours, rule.min_down_hours, rule.cold_after_hours or 0]
        hours += [off_for for off_for, _ in rule.start_costs or ()]
        size += _CHOICE + _looking_back(hours, problem)
    return size


def _looking_back(hours: list[float], problem: Problem) -> float:
    return _ENTRY * sum(min(each / problem.step_hours, problem.steps / 2) for each in hours)


def _store_choices(store: Storage) -> int:
    outside = not store.soc_min <= store.soc_initial <= store.soc_max
    bans = (not store.grid_charging) + (not store.grid_export) + bool(store.not_for)
    return bool(store.min_charge) + outside + bans + len(store.charge_curve or ())


def _load_choices(load: FlexibleLoad, problem: Problem) -> float:
    """In bytes. Each start of a profile has an entry in every step of its run."""
    if load.profile:
        return _CHOICE + _looking_back([hours_of(load.profile)], problem)
    size: float = _CHOICE * (bool(load.p_min) + load.uninterruptible)
    if load.has_run_rules():
        size += _UNIT + _CHOICE + _looking_back([load.min_up_hours, load.min_down_hours], problem)
    return size


def _bill(problem: Problem) -> int:
    """In bytes. A demand charge has a row in each step, and a tier an entry."""
    if not (grid := problem.grid):
        return 0
    return _BUS_OR_LINE * len(grid.demand_charges) + _ENTRY * len(grid.import_tiers)


def _grid_choices(problem: Problem) -> int:
    """Where export pays more than import costs, the link has to choose. At a negative price, stores do."""
    if not (grid := problem.grid):
        return 0
    bought = as_list(grid.import_price, problem.steps)
    sold = as_list(0.0 if grid.export_price is None else grid.export_price, problem.steps)
    return any(earned > paid for paid, earned in zip(bought, sold, strict=True))
