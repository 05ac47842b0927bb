"""A method takes only the features that it lists, and a request knows which ones its system will use."""

from solvers.assets.lowering import Lowered
from solvers.core.features import features_of
from solvers.schema.features import Feature
from solvers.schema.problem import Problem
from solvers.schema.uses import uses_of
from tests.cases.random_bills import random_bill
from tests.cases.random_grids import random_grid
from tests.cases.random_mixes import random_mix


def test_validation_sees_every_feature_that_the_system_has():
    """Or a metaheuristic would accept a request and then fail on it."""
    seen = set()
    for site in [*map(random_mix, range(80)), *map(random_bill, range(40)), *map(random_grid, range(20))]:
        problem = Problem.model_validate(site)
        lowered = Lowered(problem)
        declared, used = (
            {feature for _, feature in uses_of(problem)},
            features_of(lowered.system, lowered.cost),
        )
        if Feature.REGIONS in declared:  # a cogenerator gives its power and heat as byproducts
            declared.add(Feature.BYPRODUCTS)
        assert used <= declared
        seen |= used
    # Elastic limits come later, when something gives way, and a priced load is a flow like any other.
    assert seen == set(Feature) - {Feature.ELASTIC_LIMITS, Feature.PRICED_LOADS}
