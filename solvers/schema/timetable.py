"""A whole plan with its limits, for a controller that has to go on without the service."""

from datetime import datetime
from typing import Annotated, Literal

from solvers.schema.base import Output, about

Bounds = list[float | None]
Kind = Literal["generator", "renewable", "storage", "flexible_load", "cogenerator"]


class StoreLimits(Output):
    """What narrows a store's power, as in the request."""

    capacity: Annotated[float, about("Energy held when full.", 40, "energy")]
    soc_min: Annotated[float, about("Floor of the charge band.", 0.1, "fraction")]
    soc_max: Annotated[float, about("Ceiling of the charge band.", 0.9, "fraction")]
    charge_efficiency: Annotated[float, about("Stored over drawn.", 0.95, "fraction")]
    discharge_efficiency: Annotated[float, about("Given over removed.", 0.95, "fraction")]
    charge_curve: Annotated[
        list[list[float]] | None,
        about("[soc, power]: the most that it charges at.", [[0.8, 5], [1, 1]], "fraction, power"),
    ]
    grid_charging: Annotated[bool, about("False: no charging while the site imports.", True)]
    grid_export: Annotated[bool, about("False: no discharging while the site exports.", True)]
    not_for: Annotated[list[str], about("While one of these draws, it gives no more than the demand.", [])]


class AssetLimits(Output):
    """How far an asset may be from its setpoint, with that setpoint's sign."""

    kind: Annotated[Kind, about("What it is.", "storage")]
    least: Annotated[list[float], about("In each step. 0 for a generator that is off.", [-15], "power")]
    most: Annotated[list[float], about("In each step. A renewable's is its forecast.", [15], "power")]
    least_draw: Annotated[float, about("It draws nothing, or at least this.", 0, "power")] = 0
    can_give_way: Annotated[bool, about("A curtailable renewable, or a load that can wait.", False)] = False
    connected: Annotated[
        bool, about("Whether it is on the grid's bus, or behind one of `converters`.", True)
    ] = True
    behind: Annotated[str | None, about("The converter between it and the grid's bus.", "inverter")] = None
    store: Annotated[StoreLimits | None, about("Only of a store.", None)] = None


class LinkLimits(Output):
    """A converter that carries whatever the buses behind it need, or have left."""

    towards_grid: Annotated[bool, about("Whether a positive flow reaches the grid's bus.", True)]
    reversible: Annotated[bool, about("Whether the flow may be negative.", True)]
    p_max: Annotated[list[float], about("The most that enters it, in each step.", [10], "power")]
    efficiency: Annotated[list[float], about("Given over taken, in each step.", [0.97], "ratio")]
    demand: Annotated[list[float], about("What is planned to be used or spilled behind it.", [0], "power")]
    spills: Annotated[bool, about("Whether a surplus behind it may be let go.", False)]


class Timetable(Output):
    """Each list has a value for each step. Null is no bound."""

    edges: Annotated[
        list[datetime],
        about(
            "Each step's start, and then the plan's end.",
            ["2026-10-25T13:15:00+01:00", "2026-10-25T13:30:00+01:00"],
        ),
    ]
    power_unit: Annotated[str, about("The label of every power.", "kW")]
    islanded: Annotated[bool, about("Whether the site has no grid.", False)]
    setpoints: Annotated[dict[str, list[float]], about("By name.", {"battery": [4]}, "power")]
    running: Annotated[dict[str, list[bool]], about("On or off by name.", {"diesel": [False]})]
    order: Annotated[list[str], about("The assets that move, first to last.", ["battery"])]
    grid_min: Annotated[Bounds, about("They move to keep the grid's flow above this.", [0], "power")]
    grid_max: Annotated[Bounds, about("And below this.", [165], "power")]
    curtail_below: Annotated[Bounds, about("Renewables give way below this flow.", [-50], "power")]
    words: Annotated[list[str], about("What the band does, for people. May be empty.", ["hold"])]
    import_limit: Annotated[Bounds, about("The most that the site may import.", [200], "power")]
    export_limit: Annotated[Bounds, about("The most that it may export.", [50], "power")]
    assets: Annotated[dict[str, AssetLimits], about("By name. Renewables are curtailed in this order.", {})]
    converters: Annotated[dict[str, LinkLimits], about("Those that move with the assets behind them.", {})]
