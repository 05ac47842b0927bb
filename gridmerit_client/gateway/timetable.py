"""The service's timetable of a site, as the gateway reads it. Fields of later releases are ignored."""

from bisect import bisect_right
from datetime import datetime
from typing import Self

from pydantic import AwareDatetime, BaseModel, ConfigDict, model_validator

from gridmerit_client.control import Band

Bounds = list[float | None]
#: The gateway's clock may be this far behind the service's, and still follow a plan that has just begun.
EARLY_SECONDS = 60


class _Document(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)


class Store(_Document):
    capacity: float
    soc_min: float
    soc_max: float
    charge_efficiency: float
    discharge_efficiency: float
    charge_curve: list[tuple[float, float]] | None
    grid_charging: bool
    grid_export: bool
    not_for: list[str]


class Asset(_Document):
    kind: str
    least: list[float]
    most: list[float]
    least_draw: float
    can_give_way: bool
    connected: bool
    behind: str | None
    store: Store | None

    @property
    def sign(self) -> int:
        """1 if a positive setpoint supplies its bus."""
        return -1 if self.kind == "flexible_load" else 1


class Converter(_Document):
    towards_grid: bool
    reversible: bool
    p_max: list[float]
    efficiency: list[float]
    demand: list[float]
    spills: bool


class Timetable(_Document):
    job: str
    edges: list[AwareDatetime]
    power_unit: str
    islanded: bool
    setpoints: dict[str, list[float]]
    running: dict[str, list[bool]]
    order: list[str]
    grid_min: Bounds
    grid_max: Bounds
    curtail_below: Bounds
    words: list[str]
    import_limit: Bounds
    export_limit: Bounds
    assets: dict[str, Asset]
    converters: dict[str, Converter]

    def step_at(self, now: float) -> int | None:
        """None outside the plan."""
        if not self.edges[0].timestamp() - EARLY_SECONDS <= now < self.edges[-1].timestamp():
            return None
        return max(bisect_right(self.edges, now, key=datetime.timestamp) - 1, 0)

    def band(self, step: int) -> Band:
        return Band(self.grid_min[step], self.grid_max[step], self.curtail_below[step])

    @model_validator(mode="after")
    def _has_every_step(self) -> Self:
        series = [self.grid_min, self.grid_max, self.curtail_below, self.import_limit, self.export_limit]
        lengths = {*map(len, series), *map(len, self.setpoints.values()), *map(len, self.running.values())}
        for asset in self.assets.values():
            lengths |= {len(asset.least), len(asset.most)}
        if lengths != {len(self.edges) - 1}:
            raise ValueError("Its lists differ in length")
        return self
