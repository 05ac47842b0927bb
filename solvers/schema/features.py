"""What a problem may use that not every method takes.

A problem and its system each say which features they use, and a method lists those that it takes. So a
new feature goes to the exact method, and is refused for a metaheuristic, until another method lists it.
"""

from collections.abc import Iterator
from enum import Enum

from solvers.schema.base import Location


class Feature(Enum):
    """Each has the words for it, and the request's fields that bring it in."""

    CONVERTERS = "converters", ("converters",)
    BYPRODUCTS = "a byproduct", ("byproduct",)
    ISLANDS = "a bus that no line joins to the main bus", ("buses",)
    UNBROKEN_RUNS = "uninterruptible loads", ("uninterruptible",)
    ELASTIC_LIMITS = "best_effort: true", ("best_effort",)
    RAMP_LIMITED_RESERVE = "reserve_rule: ramp_limited", ("reserve_rule",)
    BANS = "grid_charging: false or grid_export: false", ("grid_charging", "grid_export")
    REGIONS = "cogenerators", ("cogenerators",)
    LINES = "lines", ("lines",)
    STORED_RESERVE = "a store that counts as reserve", ("reserve_hours",)
    SURCHARGES = "demand charges and tiers", ("demand_charges", "import_tiers")
    DAILY_ENERGY = "daily loads", ("daily",)
    RUN_RULES = "run rules on a load", ("min_up_hours", "min_down_hours", "max_starts", "start_cost")
    PROFILES = "a load's profile", ("profile",)
    EARLY_LOADS = "prefer: early", ("prefer",)
    CHARGE_CURVES = "a charge curve", ("charge_curve",)
    QUOTAS = "a cap on daily cycles", ("max_daily_cycles",)
    GUARDS = "not_for", ("not_for",)
    CONTINGENCIES = "contingencies", ("contingencies",)
    OVERLOADS = "a line's overload_cost", ("overload_cost",)
    LINE_OUTAGES = "a line that is not always available", ("available",)
    RESERVE_PRODUCTS = "reserve products", ("reserves",)
    PRICED_LOADS = "priced loads", ("priced_loads",)

    def __init__(self, words: str, fields: tuple[str, ...]) -> None:
        self.words, self.fields = words, fields


#: Places in a document, each with the feature that it uses.
Uses = Iterator[tuple[Location, Feature]]
