"""Whether a configuration suits a site: its names, and the meters that control needs."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.fields import dotted, suggest
from gridmerit_client.gateway.points import ACTIVE, RUNNING, SOC
from gridmerit_client.gateway.timetable import Timetable

#: A plan has these setpoints only where they are not 0.
WHEN_NEEDED = ("unserved", "spilled")
#: The kinds that the rule moves by what they really give.
METERED = ("storage", "generator", "renewable")
_KINDS = {
    "generators": "generator",
    "renewables": "renewable",
    "storage": "storage",
    "flexible_loads": "flexible_load",
    "priced_loads": "flexible_load",
    "cogenerators": "cogenerator",
    "converters": "converter",
}


class Outline(NamedTuple):
    #: Of every setpoint but the grid's.
    kinds: Mapping[str, str]
    islanded: bool
    power_unit: str
    #: The assets whose sum is an island's demand.
    on_the_island: Collection[str] = ()

    @classmethod
    def of_plan(cls, plan: Timetable) -> "Outline":
        kinds = dict.fromkeys(plan.setpoints.keys() - {"grid"}, "other")
        kinds |= {name: asset.kind for name, asset in plan.assets.items()}
        connected = [name for name, asset in plan.assets.items() if asset.connected and asset.kind in METERED]
        return cls(kinds, plan.islanded, plan.power_unit, connected if plan.islanded else ())

    @classmethod
    def of_problem(cls, problem: Mapping[str, Any]) -> "Outline":
        """For a site that has no plan yet."""
        kinds = {asset["name"]: kind for field, kind in _KINDS.items() for asset in problem.get(field) or ()}
        kinds |= {f"{name} heat": kind for name, kind in kinds.items() if kind == "cogenerator"}
        return cls(kinds, not problem.get("grid"), (problem.get("units") or {}).get("power", "MW"))


def mismatches(config: Config, site: Outline) -> Iterator[str]:
    channels, kinds = config.channels(), site.kinds
    stores = [name + SOC for name, kind in kinds.items() if kind == "storage"]
    switches = [name + RUNNING for name, kind in kinds.items() if kind == "generator"]
    known = [*kinds, *switches, ACTIVE, *([] if site.islanded else ["grid"])]
    if config.power_unit not in (None, site.power_unit):
        yield f"power_unit: The site's powers are in {site.power_unit}, not in {config.power_unit}."
    for place, channel, _ in config.reads():
        if channel.endswith(SOC) and channel not in stores:
            yield f"{dotted(place)}: The site has no such store. {suggest(channel, stores)}"
    written = set()
    for place, name, _ in config.writes():
        if name not in known and name.rpartition(" ")[2] not in WHEN_NEEDED:
            yield f"{dotted(place)}: The site has no setpoint '{name}'. {suggest(name, known)}"
        elif name not in written:
            needed = [name] * (kinds.get(name) in METERED) + [name + SOC] * (kinds.get(name) == "storage")
            for channel in needed:
                if channel not in channels:
                    yield f"{dotted(place)}: To control it, some device must read the channel '{channel}'."
        written.add(name)
    if written and not site.islanded and "grid" not in channels:
        yield "devices: To control the site, some device must read the channel 'grid'."
    for name in site.on_the_island if written else ():
        if name not in channels and name not in written:
            yield f"devices: An island's demand is the sum of its assets, so some device must read '{name}'."
