"""Which features a system uses, for choosing a method that takes them all."""

import numpy as np

from solvers.core.costs import CostFunction
from solvers.core.fixings import functions_of
from solvers.core.system import System
from solvers.schema.features import Feature


def features_of(system: System, costs: CostFunction) -> set[Feature]:
    flows, asks_for_reserve = system.flows, system.reserve.required.any()
    present = {
        Feature.CONVERTERS: (flows.source >= 0).any(),
        Feature.BYPRODUCTS: system.byproducts.unit.size,
        Feature.ISLANDS: system.network.islands > 1,
        Feature.UNBROKEN_RUNS: flows.unbroken.any(),
        Feature.ELASTIC_LIMITS: system.elastic,
        Feature.RAMP_LIMITED_RESERVE: asks_for_reserve and system.reserve.ramp_limited,
        Feature.BANS: system.bans.forward.size or system.bans.gated,
        Feature.REGIONS: system.regions,
        Feature.STORED_RESERVE: asks_for_reserve and system.reservoirs.reserve_per_level.any(),
        Feature.SURCHARGES: any(each.surcharges.price.any() for each in functions_of(system, costs)),
        Feature.DAILY_ENERGY: np.isfinite(system.reservoirs.target_high).any(),
        Feature.RUN_RULES: (flows.switch >= 0).any(),
        Feature.PROFILES: system.profiles,
        Feature.EARLY_LOADS: flows.early.any(),
        Feature.CHARGE_CURVES: system.fill_curves,
        Feature.QUOTAS: system.quotas.level.size,
        Feature.GUARDS: system.guards,
        Feature.RESERVE_PRODUCTS: system.products.upward.size,
    }
    return {feature for feature in Feature if present.get(feature)} | system.network.features()
