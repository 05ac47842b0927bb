"""One cycle's setpoints, from the plan and the fresh readings."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

from gridmerit_client.gateway.config import Config
from gridmerit_client.gateway.points import ACTIVE, RUNNING
from gridmerit_client.gateway.protocols.device import Reading
from gridmerit_client.gateway.rule.balance import Balance, Sides
from gridmerit_client.gateway.rule.observer import Observer
from gridmerit_client.gateway.rule.parts import Unit
from gridmerit_client.gateway.rule.scene import Scene
from gridmerit_client.gateway.rule.wiring import WHEN_NEEDED, Outline, mismatches
from gridmerit_client.gateway.status import Status
from gridmerit_client.gateway.timetable import Timetable


class Controller:
    def __init__(self, config: Config) -> None:
        self._config, self._channels = config, set(config.channels())
        #: By setpoint: all that its points can ask for.
        self._limits: dict[str, tuple[float, float]] = {}
        for _, name, point in config.writes():
            low, high = self._limits.get(name, (inf, -inf))
            self._limits[name] = min(low, point.limits[0]), max(high, point.limits[1])
        self._job: str | None = None
        self._mismatches: list[str] = []
        self._observer = Observer(config.settle_seconds, config.smoothing_seconds)
        #: What the observer's demand leaves out, and what it watches.
        self._observed: tuple[set[str], set[str]] | None = None

    def decide(
        self, plan: Timetable | None, readings: Mapping[str, Reading], now: float, clock: float
    ) -> Status:
        """`now` is the time of day, and `clock` the monotonic one."""
        values = {channel: reading.value for channel, reading in readings.items()}
        if plan is None:
            return self._safe(values, "there is no plan")
        if (step := plan.step_at(now)) is None:
            if now < plan.edges[0].timestamp():
                return self._safe(values, f"the plan begins at {plan.edges[0].isoformat()}; check the clock")
            return self._safe(values, f"the plan expired at {plan.edges[-1].isoformat()}")
        if plan.job != self._job:
            self._job, self._mismatches = plan.job, list(mismatches(self._config, Outline.of_plan(plan)))
        if self._mismatches:
            return self._safe(values, f"the file does not suit the site. {' '.join(self._mismatches)}")

        stale = self._channels - readings.keys()
        vital = [name for name, asset in plan.assets.items() if plan.islanded and asset.connected]
        if lacking := sorted(stale & {"grid", *vital}):
            return self._safe(values, f"there is no fresh reading of {', '.join(lacking)}")
        hours = max(self._config.settle_seconds, self._config.cycle_seconds) / 3600
        scene = Scene(plan, step, values, stale, self._limits, hours)
        setpoints = self._setpoints(scene, readings, clock)
        words = plan.words[step] if plan.words else "follow the setpoints"
        if lost := sorted(scene.lost & self._limits.keys()):
            words += f"; safe values for {', '.join(lost)}, for want of a fresh reading"
        return Status(values, setpoints, words, plan.job, plan.power_unit)

    def _safe(self, values: Mapping[str, float], why: str) -> Status:
        self._observed = None
        return Status(values, words=why)

    def _setpoints(self, scene: Scene, readings: Mapping[str, Reading], clock: float) -> dict[str, float]:
        plan, step = scene.plan, scene.step
        asked, balance = self._powers(scene, readings, clock)
        setpoints = {name: 0.0 for name in self._limits if name.rpartition(" ")[2] in WHEN_NEEDED}
        setpoints |= {name: planned[step] for name, planned in plan.setpoints.items()}
        setpoints |= {name: power * plan.assets[name].sign + 0.0 for name, power in asked.items()}
        setpoints |= {
            name: scene.sides[name].converter_power(balance.surplus[name]) for name in plan.converters
        }
        if not plan.islanded:
            setpoints["grid"] = balance.flow
        setpoints |= {name + RUNNING: float(running[step]) for name, running in plan.running.items()}
        for name in scene.lost:
            setpoints.pop(name, None)
            setpoints.pop(name + RUNNING, None)
        return setpoints | {ACTIVE: 1.0}

    def _powers(
        self, scene: Scene, readings: Mapping[str, Reading], clock: float
    ) -> tuple[dict[str, float], Balance]:
        """What each asset under control is asked for, and the site as it will then be."""
        plan, units = scene.plan, dict(scene.units)
        if self._observed != (observed := (set(units), set(scene.moved))):
            self._observer = Observer(self._config.settle_seconds, self._config.smoothing_seconds)
            self._observed = observed
        powers = {name: scene.measured[name] for name in scene.moved}
        read_at = {name: readings[name].at for name in scene.moved}
        spans = {name: scene.span(name) for name in scene.moved}
        grid_at = readings["grid"].at if "grid" in readings else clock
        demand = self._observer.demand(clock, scene.demand(), grid_at, read_at, powers, spans)
        sides = {key: replace(side, demand=demand.get(key, side.demand)) for key, side in scene.sides.items()}

        # One that cannot follow is still asked, so that it can come back. Those after it make up for it.
        asked, stuck = dict(scene.unmetered), self._observer.stuck(clock, powers, spans)
        balance = Balance(plan, scene.step, plan.band(scene.step), sides, units)
        for name in sorted(stuck, key=lambda name: plan.order.index(name) if name in plan.order else -1):
            asked[name], units[name] = balance.powers[name], _held(units[name], powers[name], stuck[name])
            balance = Balance(plan, scene.step, plan.band(scene.step), sides, units)
        asked = {name: balance.powers[name] for name in scene.moved} | asked
        sources = [name for name in scene.moved if plan.assets[name].kind == "renewable"]
        self._observer.note({name: asked[name] for name in powers.keys() - sources}, balance.powers)
        for name in self._limits.keys() & units.keys():
            if plan.assets[name].kind == "renewable":
                asked[name] = self._output_limit(scene, name, sides, units)
        return asked, balance

    def _output_limit(self, scene: Scene, name: str, sides: Sides, units: Mapping[str, Unit]) -> float:
        """No meter shows what a curtailed source could give. So the stores take up what it does give, and its
        limit is what the rule would leave it if it had all that it may. That does not depend on itself."""
        band, unit, highest = scene.plan.band(scene.step), units[name], self._limits[name][1]
        if not unit.asset.can_give_way or highest == inf:
            return highest
        tried = {**units, name: Unit(unit.asset, highest, min(scene.floor(name), highest), highest)}
        if band.curtail_below is not None and (band.grid_min is None or band.grid_min < band.curtail_below):
            # The plan curtails here before it stores, so the limit leaves no room for storing more.
            for other, store in units.items():
                if store.asset.store and band.grid_min is not None:
                    tried[other] = replace(
                        store, least=min(max(store.least, min(store.wanted, 0)), store.most)
                    )
            band = band._replace(grid_min=None)
        return Balance(scene.plan, scene.step, band, sides, tried).powers[name]


def _held(unit: Unit, power: float, is_short: bool) -> Unit:
    """It can go no further than it is."""
    if is_short:
        return replace(unit, least=min(unit.least, power), most=power)
    return replace(unit, least=power, most=max(unit.most, power))
