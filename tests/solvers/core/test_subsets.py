import numpy as np
import pytest

from solvers.assets.lowering import Lowered
from solvers.core.fixings import nothing_fixed
from solvers.core.run import Run
from solvers.core.subsets import costs_of, system_of
from solvers.methods.exact.model.model import Model
from solvers.schema.problem import Problem
from tests.cases.tiny_sites import battery, unit


@pytest.mark.parametrize(
    ("kept", "units", "prices"), [([0, 2], [0, 1, -1, 1], [1, 3, 4, 6]), ([], [-1], [4])]
)
def test_the_offers_of_units_that_are_left_out_go_with_them(kept, units, prices):
    reserves = [
        {"name": "up", "requirement": 5, "offers": {"A": 1, "B": 2, "C": 3, "battery": 4}},
        {"name": "down", "direction": "down", "requirement": 5, "offers": {"B": 5, "C": 6}},
    ]
    problem = {"demand": [9], "generators": [unit(name, 0, 50) for name in "ABC"], "reserves": reserves}
    lowered = Lowered(Problem.model_validate(problem | {"storage": [battery(reserve_hours=1)]}))
    kept = np.array(kept, dtype=np.int64)
    system, costs = system_of(lowered.system, kept), costs_of(lowered.cost, kept)
    assert (system.offers.unit.tolist(), costs.awards[0].tolist()) == (units, prices)
    assert (Model(system, costs, nothing_fixed(system), Run(60)).reserves.rows[:, 1:] >= 0).all()
