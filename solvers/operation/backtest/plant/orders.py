"""What a plant is told to do in one step."""

from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from gridmerit_client.control import Band
from solvers.operation.backtest.plans import PlanInForce
from solvers.schema.asset import heat_name
from solvers.schema.operation import Control
from solvers.schema.problem import ASSET_FIELDS


class Orders(NamedTuple):
    #: By name. A store or a load without one is idle, a generator at its least, and the rest as they were.
    setpoints: Mapping[str, float]
    #: The generators that are to run, of those that may be off.
    running: Container[str]
    #: The assets that move to keep the grid's flow in the band, first to last.
    order: Sequence[str]
    band: Band
    #: By store: the charge at the step's end that only a limit of the site may take from it.
    keep: Mapping[str, float] = {}
    #: By bus: the demand to shed, where that is paid for.
    shed: Mapping[str, float] = {}


def orders_of(plan: PlanInForce, control: Control, step: int) -> Orders:
    k, decisions = step - plan.first, plan.decisions
    setpoints = {name: power.item(k) for field in ASSET_FIELDS for name, power in decisions[field].items()}
    for name, heat in decisions["heat"].items():
        setpoints[heat_name(name)] = heat.item(k)
    return Orders(
        setpoints,
        {name for name, on in decisions["running"].items() if on[k] > 0.5},
        control.order,
        Band(control.grid_min[k], control.grid_max[k], control.curtail_below[k]),
        shed={bus: power.item(k) for bus, power in decisions["unserved"].items() if power[k] > 0},
    )
