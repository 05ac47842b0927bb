"""When a simple rule runs the generators. It decides from the state and the last step's measurements."""

from solvers.operation.backtest.plant.engines import Engine, cheapest_to_cover
from solvers.operation.backtest.plant.stores import Store


def needed(engines: list[Engine], gap: float, kept_on: list[Engine]) -> list[Engine]:
    """Those that cannot stop or are kept on, and the cheapest others that cover the rest of the gap."""
    running = [engine for engine in engines if engine.ranges and (engine in kept_on or not engine.can_stop)]
    others = [engine for engine in engines if engine not in running]
    return running + cheapest_to_cover(others, gap - sum(engine.reach() for engine in running))


def cheaper_than(price: float, engines: list[Engine], load: float) -> list[Engine]:
    """In merit order, those that serve what is left of the load for less than the grid would."""
    chosen = []
    for engine in engines:
        if engine.reach() > 0 and load > 0:
            served = min(load, engine.reach())
            if engine.spec.cost_at(engine.within_reach(served)) < price * served:
                chosen.append(engine)
                load -= served
    return chosen


def in_merit_order(engines: list[Engine]) -> list[Engine]:
    """By the cost of their energy at full output."""
    return sorted(engines, key=lambda e: e.spec.cost_at(e.spec.p_max) / e.spec.p_max if e.spec.p_max else 0)


def fullness(stores: list[Store]) -> float:
    """The share of their charge bands that they hold together."""
    size = sum((store.spec.soc_max - store.spec.soc_min) * store.spec.capacity for store in stores)
    held = sum((store.soc - store.spec.soc_min) * store.spec.capacity for store in stores)
    return held / size if size else 1.0
