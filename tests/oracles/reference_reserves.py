"""The reference model's reserve products: an award for each asset, product and step."""

import math
from collections import defaultdict
from typing import NamedTuple

from tests.oracles.milp import Sum, total
from tests.oracles.reference_units import at


class Room(NamedTuple):
    """How far an asset could move one way in a step."""

    power: Sum
    ramp: float = math.inf  # per hour


def add_reserves(site, t):
    """What is awarded upward comes out of what `problem.reserve` counts."""
    model, problem, h = site.model, site.problem, site.hours[t]
    awarded = defaultdict(list)  # by direction and asset
    for product in problem.get("reserves", []):
        direction, rooms = product.get("direction", "up"), site.rooms[product.get("direction", "up"), t]
        offers, awards = product.get("offers", dict.fromkeys(rooms, 0)), []
        for name in [name for name in offers if name in rooms]:
            in_time = rooms[name].ramp * product.get("minutes", math.inf) / 60
            awards.append(model.variable(0, in_time))
            awarded[direction, name].append(awards[-1])
            site.cost.append(awards[-1] * (at(offers[name], t) * h))
        if "shortfall_cost" in product:
            short = model.variable()
            site.cost.append(short * (at(product["shortfall_cost"], t) * h))
        else:
            short = site.miss("reserve", h)
        model.equal(total(awards) + short, at(product["requirement"], t))
    for (direction, name), awards in awarded.items():
        model.at_most(total(awards), site.rooms[direction, t][name].power)
    if "reserve" in problem:
        left = [room.power - total(awarded["up", name]) for name, room in site.rooms["up", t].items()]
        model.at_most(at(problem["reserve"], t), total(left) + site.miss("reserve", h))
