"""When a simple rule runs the generators. It decides from the state and the last step's measurements."""

from math import inf

from solvers.operation.backtest.plant.engines import Engine, cheapest_to_cover
from solvers.operation.backtest.plant.stores import Store


def needed(engines: list[Engine], gap: float, kept_on: list[Engine]) -> list[Engine]:
    """Those that cannot stop or are kept on, and the cheapest others that cover the rest of the gap."""
    running = [engine for engine in engines if engine.ranges and (engine in kept_on or not engine.can_stop)]
    others = [engine for engine in engines if engine not in running]
    return running + cheapest_to_cover(others, gap - sum(engine.reach() for engine in running))


def worth_running(
    engines: list[Engine], load: float, import_price: float, export_price: float
) -> list[Engine]:
    """In merit order, those that at some output cost less than the grid, for what is left of the load."""
    chosen = []
    for engine in engines:
        if engine.ranges:
            outputs = engine.within_reach(load), engine.reach()
            worth = [
                min(power, load) * import_price + max(power - load, 0) * export_price for power in outputs
            ]
            if any(engine.hourly_cost(power) < value for power, value in zip(outputs, worth, strict=True)):
                chosen.append(engine)
                load = max(load - engine.reach(), 0.0)
    return chosen


def added_cost(engine: Engine) -> float:
    """Per energy, of raising it from its least output to its most."""
    low, high = engine.within_reach(0.0), engine.reach()
    return (engine.hourly_cost(high) - engine.hourly_cost(low)) / (high - low) if high > low else inf


def in_merit_order(engines: list[Engine]) -> list[Engine]:
    return sorted(engines, key=cost_at_full_output)


def cost_at_full_output(engine: Engine) -> float:
    """Per energy."""
    p_max = engine.spec.p_max
    return engine.hourly_cost(p_max) / p_max if p_max else 0


def fullness(stores: list[Store]) -> float:
    """The share of their charge bands that they hold together."""
    size = sum((store.spec.soc_max - store.spec.soc_min) * store.spec.capacity for store in stores)
    held = sum((store.soc - store.spec.soc_min) * store.spec.capacity for store in stores)
    return held / size if size else 1.0
