"""Stores: their power, their level, and what it is worth."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.schema.periods import period_edges
from solvers.schema.storage import Storage
from solvers.verifier import converters
from solvers.verifier.ledger import Ledger
from solvers.verifier.pieces import Pieces


def enter(ledger: Ledger) -> None:
    for s, store in enumerate(ledger.problem.storage):
        power = ledger.decisions["storage"][store.name]
        gained = ledger.stored[s] = _gained(ledger, store, power)
        _check_power(ledger, store, power)
        _check_band(ledger, store, power, gained)
        _check_targets(ledger, store, gained)
        if store.charge_curve:
            most = np.interp(store.soc_initial + gained / store.capacity, *np.array(store.charge_curve).T)
            ledger.check("charge_curve", -power - most, [store.name])
        if store.max_daily_cycles is not None:
            _check_cycles(ledger, store, power, store.max_daily_cycles * store.capacity)
        if store.not_for:
            _check_not_for(ledger, store, power)
        ledger.give(store.name, store.bus, power)
        ledger.costs["storage"] += store.cycle_cost * np.maximum(power, 0) * ledger.hours
        ledger.costs["stored_energy"][-1] -= (store.final_value or 0) * gained[-1]
        if store.reserve_hours and ledger.asks_reserve:
            _enter_room(ledger, store, power, gained, store.reserve_hours)


def _enter_room(ledger: Ledger, store: Storage, power: Floats, gained: Floats, hours: float) -> None:
    """Either way, no more than its level at the step's end could keep up for these hours."""
    lasting = (gained - _above_start(store, store.soc_min)) * store.discharge_efficiency / hours
    ledger.hold("up", [store], np.minimum(ledger.row(store.discharge_limit) - power, lasting))
    if ledger.asks_downward:
        lasting = (_above_start(store, store.soc_max) - gained) / store.charge_efficiency / hours
        ledger.hold("down", [store], np.minimum(ledger.row(store.charge_limit) + power, lasting))


def _above_start(store: Storage, soc: float) -> float:
    """Levels are counted from the initial one, which keeps small flows exact in a very large store."""
    return (soc - store.soc_initial) * store.capacity


def _gained(ledger: Ledger, store: Storage, power: Floats) -> Floats:
    """Energy at each step's end, less that at the start."""
    removed = np.where(power > 0, power / store.discharge_efficiency, power * store.charge_efficiency)
    added = -(removed + ledger.row(store.usage)) * ledger.hours
    if not store.self_discharge:
        return added.cumsum()
    initial, gained = store.soc_initial * store.capacity, [0.0]
    for hours, energy in zip(ledger.hours.tolist(), added.tolist(), strict=True):
        lost = (initial + gained[-1]) * (1 - (1 - store.self_discharge) ** hours)
        gained.append(gained[-1] - lost + energy)
    return np.array(gained[1:])


def _check_power(ledger: Ledger, store: Storage, power: Floats) -> None:
    name = [store.name]
    ledger.check("charge_limit", -power - ledger.row(store.charge_limit), name)
    ledger.check("discharge_limit", power - ledger.row(store.discharge_limit), name)
    if store.min_charge:
        ledger.check("min_charge", np.minimum(-power, store.min_charge + power), name)
    if not (store.grid_charging and store.grid_export):
        _check_bans(ledger, store, power)


def _check_bans(ledger: Ledger, store: Storage, power: Floats) -> None:
    """Away from the grid's bus, only power that crosses a converter can be from the grid, or for it."""
    problem, name = ledger.problem, [store.name]
    if not problem.grid:
        return
    imported = ledger.decisions["grid"]["grid"]
    from_grid, to_grid = np.minimum(-power, imported), np.minimum(power, -imported)
    beside = problem.joined_buses(store.bus)
    if (problem.grid.bus or problem.bus) not in beside:
        entering, leaving = converters.crossing(ledger, beside)
        from_grid, to_grid = np.minimum(from_grid, entering), np.minimum(to_grid, leaving)
    if not store.grid_charging:
        ledger.check("grid_charging", from_grid, name)
    if not store.grid_export:
        ledger.check("grid_export", to_grid, name)


def _check_cycles(ledger: Ledger, store: Storage, power: Floats, most: float) -> None:
    """Each day's excess is noted in its last step."""
    step, day, seconds = Pieces.of(ledger.horizon, period_edges(ledger.horizon, "day"))
    excess = np.bincount(day, power[step].clip(0) * seconds / 3600) - most
    excess[0] += min(store.discharged_today, most)
    by_step = np.zeros(ledger.steps)
    np.maximum.at(by_step, step[day.searchsorted(np.arange(len(excess)), side="right") - 1], excess)
    ledger.check("max_daily_cycles", by_step, [store.name], ledger.energy_unit)


def _check_not_for(ledger: Ledger, store: Storage, power: Floats) -> None:
    loads, stores = ledger.decisions.get("flexible_loads", {}), ledger.decisions["storage"]
    drawn = np.max([loads[name] if name in loads else -stores[name] for name in store.not_for], axis=0)
    beyond = power - ledger.demand[0].clip(0)
    ledger.check(
        "not_for", np.where(drawn > ledger.tolerance, beyond, np.minimum(beyond, drawn)), [store.name]
    )


def _check_band(ledger: Ledger, store: Storage, power: Floats, gained: Floats) -> None:
    """A store that starts beyond an edge is held by it once it is back inside, or is used as if it were."""
    tolerance, name = ledger.tolerance, [store.name]
    floor: Floats | float = _above_start(store, store.soc_min)
    ceiling: Floats | float = _above_start(store, store.soc_max)
    if store.soc_initial < store.soc_min:
        held = np.logical_or.accumulate((gained > floor + tolerance) | (power > tolerance))
        floor = np.where(held, floor, _above_start(store, 0))
    if store.soc_initial > store.soc_max:
        held = np.logical_or.accumulate((gained < ceiling - tolerance) | (power < -tolerance))
        ceiling = np.where(held, ceiling, 0)
    ledger.check("soc_min", floor - gained - ledger.missed("soc_min", name), name, ledger.energy_unit)
    ledger.check("soc_max", gained - ceiling, name, ledger.energy_unit)


def _check_targets(ledger: Ledger, store: Storage, gained: Floats) -> None:
    name = [store.name]
    if store.soc_targets is not None or store.ready:
        targets = ledger.row(store.targets(ledger.horizon))
        short = _above_start(store, targets) - gained - ledger.missed("charge_target", name)
        ledger.check("soc_target", short * (targets > 0), name, ledger.energy_unit)
    too_low = _above_start(store, store.least_final()) - gained[-1]
    if not store.least_final():  # what its usage takes it below empty is already a miss of its floor
        too_low -= np.ravel(ledger.missed("soc_min", name))[-1]
    too_high = gained[-1] - _above_start(store, store.most_final())
    excess = max(too_low, too_high) - ledger.missed_in_all("final_charge", store.name)
    ledger.check_total("soc_final", excess, store.name, ledger.energy_unit)
